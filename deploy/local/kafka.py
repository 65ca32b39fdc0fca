"""One Apache Kafka broker in KRaft mode, from its Maven jars."""

import base64
import shutil
import socket
import subprocess
import uuid
from pathlib import Path

from filelock import FileLock

from deploy.local.children import Child, Missing, free_port

_POM = Path(__file__).with_name("pom.xml")
_JARS = Path(__file__).parents[2] / ".cache" / "kafka"


def _classpath() -> str:
    if not shutil.which("java"):
        raise Missing("Kafka needs Java 17 or later: apt-get install default-jre-headless maven")
    _JARS.parent.mkdir(exist_ok=True)
    with FileLock(_JARS.with_suffix(".lock")):
        stamp = _JARS / "pom.xml"
        if not stamp.exists() or stamp.read_text() != _POM.read_text():
            if not shutil.which("mvn"):
                raise Missing("Kafka's jars are fetched with Maven: apt-get install maven")
            shutil.rmtree(_JARS, ignore_errors=True)
            fetch = ["mvn", "-q", "-B", "-f", str(_POM), "dependency:copy-dependencies", f"-DoutputDirectory={_JARS}"]
            subprocess.run(fetch, check=True)
            shutil.copy(_POM, stamp)
    return f"{_JARS}/*"


class Kafka(Child):
    def __init__(self, folder: Path, port: int = 0, secure: dict[str, str] | None = None) -> None:
        """`secure` adds a SASL_SSL listener at `secure_address`, with these broker properties."""
        self._port = free_port(port)
        self.address = f"127.0.0.1:{self._port}"
        self.secure_address = f"127.0.0.1:{free_port()}"
        self._data = folder / "kafka"
        self._config = folder / "kafka.properties"
        controller = f"127.0.0.1:{free_port()}"
        listeners = f"PLAINTEXT://{self.address}" + (f",SASL_SSL://{self.secure_address}" if secure else "")
        properties = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL",
            "log.dirs": self._data,
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "group.initial.rebalance.delay.ms": 0,
            "log.cleaner.dedupe.buffer.size": 8 << 20,
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 6_000,
        } | (secure or {})
        self._config.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        self._java = ["java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", _classpath()]
        quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
        super().__init__([*self._java, quiet, "kafka.Kafka", str(self._config)], folder / "kafka.log")

    def launch(self) -> None:
        if not self._data.exists():
            cluster_id = "C" + base64.urlsafe_b64encode(uuid.uuid4().bytes).decode()[1:22]
            format_ = ["kafka.tools.StorageTool", "format", "-t", cluster_id, "-c", str(self._config)]
            subprocess.run([*self._java, *format_], check=True, capture_output=True)
        super().launch()

    def is_ready(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0

    def erase(self) -> None:
        self.kill()
        shutil.rmtree(self._data)
