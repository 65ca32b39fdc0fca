"""Makes and ends Kafka clients. With the broker down aiokafka waits for ever, so everything has a deadline."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Any, Final

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import KafkaError
from aiokafka.helpers import create_ssl_context

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka.client.brokers import Brokers
from curbstone.bus.kafka.client.clients import SupervisedClient
from curbstone.bus.kafka.client.metadata import ClusterState, DescribeCluster
from curbstone.bus.settings import KafkaSettings
from curbstone.files.errors import InputError

DEADLINE_S: Final = 4.0


@asynccontextmanager
async def deadline(seconds: float | None = DEADLINE_S) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        raise BusUnavailable("Kafka does not answer") from None
    except asyncio.CancelledError:
        task = asyncio.current_task()
        if task is not None and task.cancelling():
            raise
        raise BusUnavailable("the Kafka client gave up") from None
    except (KafkaError, OSError) as error:
        raise BusUnavailable(f"Kafka: {error}") from error


class Connection:
    """The way to the brokers, from which each Kafka client is made.

    Call `describe` regularly, since that is how the clients learn that a broker has gone.
    """

    def __init__(self, settings: KafkaSettings, topics: Sequence[str]) -> None:
        if not settings.kafka:
            raise InputError("set CURBSTONE_KAFKA to the brokers' addresses, such as 127.0.0.1:9092")
        self.settings, self.prefix = settings, settings.kafka_prefix
        protocol = settings.kafka_security_protocol
        self.options: dict[str, Any] = {
            "client_id": self.prefix,
            "security_protocol": protocol,
            "request_timeout_ms": 15_000,
        }
        if protocol.endswith("SSL"):
            self.options["ssl_context"] = _ssl_context(settings)
        if protocol.startswith("SASL"):
            if not settings.kafka_username or settings.kafka_password is None:
                raise InputError(f"{protocol} needs CURBSTONE_KAFKA_USERNAME and CURBSTONE_KAFKA_PASSWORD")
            self.options |= {
                "sasl_mechanism": settings.kafka_sasl_mechanism,
                "sasl_plain_username": settings.kafka_username,
                "sasl_plain_password": settings.kafka_password.get_secret_value(),
            }
        try:
            self.brokers = Brokers([address.strip() for address in settings.kafka.split(",")], self.options)
        except ValueError:
            raise InputError("write CURBSTONE_KAFKA as HOST:PORT, with commas between brokers") from None
        # This is the answer to the last `describe`.
        self.state = ClusterState("", -1, {}, {})
        self._describe = DescribeCluster(self.prefix, topics)
        self._clients: set[SupervisedClient] = set()
        self._ending: set[asyncio.Task[None]] = set()

    def topic(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    async def describe(self) -> ClusterState:
        async with deadline():
            self.state = await self.brokers.describe(self._describe)
        for client in self._clients:
            client.keep_to(self.state.brokers)
        return self.state

    async def producer(self, **options: Any) -> SupervisedClient:
        """Returns a started producer, which the caller must `end`."""
        return await self._start(AIOKafkaProducer, options)

    @asynccontextmanager
    async def consumer(self, on_heartbeat: Callable[[float], None] | None = None, **options: Any) -> AsyncIterator[Any]:
        # Positions live in the store, never in Kafka.
        own = {"enable_auto_commit": False, "auto_offset_reset": "none", "max_partition_fetch_bytes": 4 << 20}
        consumer = await self._start(AIOKafkaConsumer, own | options)
        consumer.on_heartbeat = on_heartbeat
        try:
            yield consumer.client
        finally:
            self.end(consumer)

    def end(self, client: SupervisedClient) -> None:
        """Stops the client in the background, so that its replacement need not wait."""
        if client in self._clients:
            self._clients.remove(client)
            task = asyncio.create_task(client.end())
            self._ending.add(task)
            task.add_done_callback(self._ending.discard)

    async def aclose(self) -> None:
        for client in list(self._clients):
            self.end(client)
        self.brokers.close()
        if self._ending:
            await asyncio.wait(self._ending)

    async def _start(self, kind: Any, options: dict[str, Any]) -> SupervisedClient:
        await self.describe()
        host, port = self.brokers.answering
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        client = SupervisedClient(kind(bootstrap_servers=address, **self.options | options))
        self._clients.add(client)
        try:
            async with deadline():
                await client.client.start()
        except BaseException:
            self.end(client)
            raise
        return client


def _ssl_context(settings: KafkaSettings) -> ssl.SSLContext:
    try:
        context: ssl.SSLContext = create_ssl_context(
            cafile=settings.kafka_ca_file, certfile=settings.kafka_certificate_file, keyfile=settings.kafka_key_file
        )
    except OSError as error:
        raise InputError(f"cannot load Kafka's TLS files: {error}") from None
    return context
