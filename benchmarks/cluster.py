"""The same load on five processes, Kafka and PostgreSQL, all on this machine."""

from contextlib import closing

from benchmarks import fix
from benchmarks.latency_floor import floor
from benchmarks.load import percentiles, throughput
from benchmarks.rest import report
from benchmarks.servers import SETTINGS, admit
from deploy.local.children import Missing, free_port
from deploy.local.cluster import SERVICES, Cluster, infrastructure, scratch_folder


def run(flow):
    try:
        with (
            scratch_folder() as folder,
            infrastructure(folder) as parts,
            closing(Cluster(folder, *parts, partitions=1, **SETTINGS)) as cluster,
        ):
            fix_port = free_port()
            url = cluster.add("order-entry", fix_port=fix_port).url
            for name in SERVICES[1:]:
                cluster.add(name)
            cluster.wait_until_ready()
            key = admit(url)
            # Warms up the broker's compiler.
            throughput(url, key, 8, 1, 5)
            report(url, key)
            fix.report(url, fix_port, key)
            print(f"{'Two Kafka hops and a commit':34}{percentiles(floor(parts[0].address, parts[1].new_database()))}")
    except Missing as missing:
        print(f"Skipped. {missing}")
