"""Services on a broker and a database."""

import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx

from deploy.local.children import CURBSTONE, Child, environment, free_port
from deploy.local.kafka import Kafka
from deploy.local.postgres import Postgres

SERVICES = ("order-entry", "matching", "routing", "auction", "surveillance")
_LOOK_EVERY_S = 0.2


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix="curbstone-"))
    folder.chmod(0o711)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def infrastructure(folder: Path, usual_ports: bool = False, brokers: int = 1) -> Iterator[tuple[Kafka, Postgres]]:
    """More than one broker is for trying faults, so then the database is reached through `Postgres.proxy` too."""
    with ExitStack() as stack:
        kafka = Kafka(folder, 9092 if usual_ports else 0, brokers=brokers)
        stack.callback(kafka.kill)
        kafka.launch()
        postgres = Postgres(folder, 5433 if usual_ports else 0)
        stack.callback(postgres.stop)
        postgres.start()
        stack.callback(postgres.proxy.kill)
        if brokers > 1:
            postgres.proxy.start()
        kafka.wait_until_ready()
        yield kafka, postgres


class Service(Child):
    """One instance of one of the five services."""

    def __init__(self, name: str, port: int, log: Path, env: dict[str, str], program: list[str]) -> None:
        self.name = name
        self.url = f"http://127.0.0.1:{port}"
        super().__init__([*program, "service", name, "--port", str(port)], log, env)

    def is_ready(self) -> bool:
        try:
            return httpx.get(f"{self.url}/readyz", trust_env=False, verify=False).is_success
        except httpx.TransportError:
            return False


class Cluster:
    """Services that share one set of topics and a new database."""

    def __init__(
        self, folder: Path, kafka: Kafka, postgres: Postgres, program: list[str] = CURBSTONE, **settings: object
    ) -> None:
        self.kafka, self.postgres, self._folder, self._program = kafka, postgres, folder, program
        self.settings = {
            "kafka": kafka.address,
            "database_url": postgres.new_database(),
            "operator_key": secrets.token_urlsafe(24),
        } | settings
        self.services: list[Service] = []

    def add(self, name: str, port: int = 0, fix_port: int | None = None) -> Service:
        """Launches one more instance, without waiting for it."""
        log = self._folder / f"{name}-{secrets.token_hex(2)}.log"
        env = environment(**{"fix_port": fix_port} | self.settings)
        service = Service(name, free_port(port), log, env, self._program)
        self.services.append(service)
        service.launch()
        return service

    def wait_until_ready(self) -> None:
        for service in self.services:
            if service.running():
                service.wait_until_ready()

    def exits(self, stop: threading.Event) -> Iterator[Service]:
        """Yields each service once it has exited, until `stop` is set."""
        running = list(self.services)
        while running and not stop.wait(_LOOK_EVERY_S):
            for service in [each for each in running if not each.running()]:
                running.remove(service)
                yield service

    def close(self) -> None:
        for service in self.services:
            service.signal(service.stop_signal)
        for service in self.services:
            service.wait()
