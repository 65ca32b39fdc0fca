"""Starting the services of a cluster, and reading its topics."""

import subprocess

from tests.support.processes import Client, eventually, program


def start(cluster, *names):
    services = [cluster.add(name) for name in names]
    cluster.wait_until_ready()
    return Client(services[0].url, cluster.settings["operator_key"])


def topic(cluster, name):
    return f"{cluster.settings.get('kafka_prefix', 'curbstone')}.{name}"


def kcat(cluster, name, *flags, stdin=None):
    command = [program("kcat"), "-q", "-b", cluster.kafka.address, "-t", topic(cluster, name), *map(str, flags)]
    return subprocess.run(command, input=stdin, capture_output=True, check=True, timeout=60).stdout.decode()


def read_topic(cluster, name):
    return kcat(cluster, name, "-C", "-e")


def insist(request):
    return eventually(lambda: (answer := request()).status_code != 503 and answer, 90)
