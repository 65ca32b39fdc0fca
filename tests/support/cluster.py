"""Starting the services of a cluster, and reading its topics."""

import asyncio
import re
import subprocess

import httpx
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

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


def administer(cluster, method, *arguments):
    """Calls one method of aiokafka's admin client, as an operator would use Kafka's own tools."""

    async def call():
        admin = AIOKafkaAdminClient(bootstrap_servers=cluster.kafka.address)
        await admin.start()
        try:
            return await getattr(admin, method)(*arguments)
        finally:
            await admin.close()

    return asyncio.run(call())


def configure_topics(cluster, names, configs):
    """Replaces all that is set on the topics."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, topic(cluster, name), configs) for name in names]
    administer(cluster, "alter_configs", resources)


def get(service, path):
    return httpx.get(f"{service.url}{path}", trust_env=False, verify=False)


def metric(service, name, label):
    """Returns the value of the series that has this label value, or None."""
    found = re.search(rf'^curbstone_{name}{{.*="{label}".*}} (\S+)$', get(service, "/metrics").text, re.MULTILINE)
    return found and float(found[1])


def stop_cleanly(cluster):
    cluster.close()
    for service in cluster.services:
        log = service.log.read_text()
        assert service.process.returncode == 0, log
        assert not any(text in log for text in ("Traceback", "was destroyed", "never retrieved", "Unclosed")), log
