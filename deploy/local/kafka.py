"""An Apache Kafka cluster in KRaft mode, from its Maven jars."""

import asyncio
import base64
import shutil
import subprocess
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from aiokafka.conn import create_conn
from aiokafka.errors import KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from deploy.local.children import Child, free_port, free_ports, listens
from deploy.local.maven import classpath

_POM = Path(__file__).with_name("pom.xml")


class Broker(Child):
    """One node, which is both a broker and a controller. It can be killed, frozen and started again on its data."""

    def __init__(self, folder: Path, number: int, port: int, properties: dict[str, object], heap_mb: int) -> None:
        self.number, self.port = number, port
        self.address = f"127.0.0.1:{port}"
        self.data = folder / f"kafka-{number}"
        self._config = self.data.with_suffix(".properties")
        properties = properties | {"node.id": number, "log.dirs": self.data}
        self._config.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        jars = classpath("Kafka", _POM)
        self._java = ["java", f"-Xmx{heap_mb}m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", jars]
        quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
        super().__init__([*self._java, quiet, "kafka.Kafka", str(self._config)], self.data.with_suffix(".log"))

    def format(self, cluster_id: str) -> None:
        format_ = ["kafka.tools.StorageTool", "format", "-t", cluster_id, "-c", str(self._config)]
        subprocess.run([*self._java, *format_], check=True, capture_output=True)

    def is_ready(self) -> bool:
        return listens(self.port)


class Kafka:
    """A cluster of one or more brokers. Its methods act on all of them, and `brokers` gives each alone."""

    def __init__(self, folder: Path, port: int = 0, secure: dict[str, str] | None = None, brokers: int = 1) -> None:
        """`secure` adds a SASL_SSL listener to the first broker, at `secure_address`, with these broker properties."""
        secure_port, *ports = free_ports(1 + 2 * brokers)
        ports, controllers = ports[:brokers], [f"127.0.0.1:{each}" for each in ports[brokers:]]
        if port:
            ports[0] = free_port(port)
        self.secure_address = f"127.0.0.1:{secure_port}"
        common = {
            "process.roles": "broker,controller",
            "controller.quorum.voters": ",".join(f"{number}@{each}" for number, each in enumerate(controllers, 1)),
            "controller.listener.names": "CONTROLLER",
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": min(3, brokers),
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "group.initial.rebalance.delay.ms": 0,
            "log.cleaner.dedupe.buffer.size": 8 << 20,
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 6_000,
        }
        self.brokers: list[Broker] = []
        for number, (own_port, controller) in enumerate(zip(ports, controllers, strict=True), 1):
            own = secure if secure and number == 1 else {}
            listeners = f"PLAINTEXT://127.0.0.1:{own_port}" + (f",SASL_SSL://{self.secure_address}" if own else "")
            listening = {"listeners": f"{listeners},CONTROLLER://{controller}", "advertised.listeners": listeners}
            properties = {**common, **listening, **own}
            self.brokers.append(Broker(folder, number, own_port, properties, 512 if brokers == 1 else 320))
        self.address = ",".join(broker.address for broker in self.brokers)

    def launch(self) -> None:
        """Launches each broker that is not running."""
        if not self.brokers[0].data.exists():
            cluster_id = "C" + base64.urlsafe_b64encode(uuid.uuid4().bytes).decode()[1:22]
            with ThreadPoolExecutor() as pool:
                list(pool.map(lambda broker: broker.format(cluster_id), self.brokers))
        for broker in self.brokers:
            if not broker.running():
                broker.launch()

    def wait_until_ready(self, seconds: float = 120) -> None:
        """Waits until every broker listens, and every partition has all its replicas in sync."""
        for broker in self.brokers:
            broker.wait_until_ready(seconds)
        deadline = time.monotonic() + seconds
        while len(self.brokers) > 1 and not self._is_whole():
            if time.monotonic() > deadline:
                raise RuntimeError("Kafka's replicas did not get in sync")
            time.sleep(0.2)

    def start(self) -> None:
        self.launch()
        self.wait_until_ready()

    def kill(self) -> None:
        for broker in self.brokers:
            broker.kill()

    def erase(self) -> None:
        self.kill()
        for broker in self.brokers:
            shutil.rmtree(broker.data)

    def leaders(self, asking: Broker | None = None) -> Counter[int]:
        """Counts the partitions that each broker leads, by its number. The broker that is asked must be answering."""
        _, partitions = asyncio.run(_describe(asking or next(each for each in self.brokers if each.running())))
        return Counter(partition["leader"] for partition in partitions)

    def busiest(self) -> Broker:
        """Returns the broker that leads the most partitions."""
        leaders = self.leaders()
        return max(self.brokers, key=lambda broker: leaders[broker.number])

    def _is_whole(self) -> bool:
        try:
            views = [asyncio.run(_describe(broker)) for broker in self.brokers]
        except (KafkaError, OSError):
            return False
        return all(
            live == len(self.brokers) and all(len(each["isr"]) == len(each["replicas"]) for each in partitions)
            for live, partitions in views
        )


async def _describe(broker: Broker) -> tuple[int, list[dict[str, Any]]]:
    """Returns how many live brokers this one knows of, and every partition as it sees them."""
    async with asyncio.timeout(10):
        connection = await create_conn("127.0.0.1", broker.port)
        try:
            metadata = (await connection.send(MetadataRequest(None))).to_object()
        finally:
            connection.close()
    return len(metadata["brokers"]), [partition for topic in metadata["topics"] for partition in topic["partitions"]]
