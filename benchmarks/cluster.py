"""The same load on five processes, Kafka and PostgreSQL, all on this machine."""

from contextlib import closing

from benchmarks.load import throughput
from benchmarks.rest import report
from benchmarks.servers import SETTINGS, admit, echo_rate
from deploy.local.children import Missing
from deploy.local.cluster import SERVICES, Cluster, infrastructure, scratch_folder


def run(flow):
    echo = echo_rate()
    try:
        with (
            scratch_folder() as folder,
            infrastructure(folder) as parts,
            closing(Cluster(folder, *parts, partitions=1, **SETTINGS)) as cluster,
        ):
            url = [cluster.add(name) for name in SERVICES][0].url  # noqa: RUF015
            cluster.wait_until_ready()
            key = admit(url)
            # Warms up the broker's compiler.
            throughput(url, key, 8, 1, 5)
            report(url, key, echo)
    except Missing as missing:
        print(f"Skipped. {missing}")
