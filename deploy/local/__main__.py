"""`make cluster`: everything on loopback with demo traffic, until Ctrl-C. Its data is then deleted."""

import signal
import subprocess
import sys
import threading
from contextlib import closing, suppress

from curbstone.demo.rest import Demo
from deploy.local.children import CURBSTONE, Missing, environment, free_port
from deploy.local.cluster import SERVICES, Cluster, infrastructure, scratch_folder


def report_exits(cluster: Cluster, stop: threading.Event) -> None:
    for service in cluster.exits(stop):
        print(
            f"{service.name} has exited; its log is {service.log}. With the variables above, "
            f"`curbstone service {service.name}` starts another.",
            flush=True,
        )


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    print("Starting Kafka and PostgreSQL...", flush=True)
    with (
        scratch_folder() as folder,
        infrastructure(folder, usual_ports=True) as parts,
        closing(Cluster(folder, *parts, schedule="demo")) as cluster,
    ):
        subprocess.run([*CURBSTONE, "migrate"], env=environment(**cluster.settings), check=True)
        fix_port = free_port(9878)
        for port, name in enumerate(SERVICES, 8000):
            service = cluster.add(name, port, fix_port if name == "order-entry" else None)
            print(f"{name:13} {service.url}", flush=True)
        print(f"{'FIX':13} 127.0.0.1:{fix_port}", flush=True)
        cluster.wait_until_ready()
        print(f"\nThe logs are in {folder}. To use curbstone or a consumer against this cluster:\n")
        for name, value in cluster.settings.items():
            print(f"export CURBSTONE_{name.upper()}={value}")
        stop = threading.Event()
        threading.Thread(target=report_exits, args=(cluster, stop), daemon=True).start()
        try:
            Demo(cluster.services[0].url, str(cluster.settings["operator_key"]), stop).run()
        finally:
            stop.set()
            print("Stopping the cluster, and deleting its data...", file=sys.stderr)


try:
    with suppress(KeyboardInterrupt):
        main()
except Missing as missing:
    sys.exit(str(missing))
