"""Makes and ends Kafka clients. With the broker down aiokafka waits for ever, so everything has a deadline."""

import asyncio
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, Final

from aiokafka import AIOKafkaConsumer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError
from aiokafka.helpers import create_ssl_context

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.settings import KafkaSettings
from curbstone.files.text import InputError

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


async def end(client: Any) -> None:
    # The client stops in a task of its own, because `stop` can raise an inner task's CancelledError, which would end
    # ours.
    ending = asyncio.create_task(client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop())
    ending.add_done_callback(lambda task: task.cancelled() or task.exception())
    await asyncio.wait([ending], timeout=2)
    ending.cancel()


class Connection:
    """The options for reaching the brokers, from which each Kafka client is made."""

    def __init__(self, settings: KafkaSettings) -> None:
        if not settings.kafka:
            raise InputError("set CURBSTONE_KAFKA to the brokers' addresses, such as 127.0.0.1:9092")
        self.prefix = settings.kafka_prefix
        protocol = settings.kafka_security_protocol
        self.options: dict[str, Any] = {
            "bootstrap_servers": [address.strip() for address in settings.kafka.split(",")],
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

    def topic(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[Any]:
        async with _started(AIOKafkaAdminClient(**self.options)) as client:
            yield client

    @asynccontextmanager
    async def consumer(self, **options: Any) -> AsyncIterator[Any]:
        # Positions live in the store, never in Kafka.
        own = {"enable_auto_commit": False, "auto_offset_reset": "none", "max_partition_fetch_bytes": 4 << 20}
        async with _started(AIOKafkaConsumer(**self.options | own | options)) as client:
            yield client

    async def cluster_id(self) -> str:
        async with self.admin() as admin, deadline():
            return str((await admin.describe_cluster())["cluster_id"])


@asynccontextmanager
async def _started(client: Any) -> AsyncIterator[Any]:
    try:
        async with deadline():
            await client.start()
        yield client
    finally:
        await end(client)


def _ssl_context(settings: KafkaSettings) -> ssl.SSLContext:
    try:
        context: ssl.SSLContext = create_ssl_context(
            cafile=settings.kafka_ca_file, certfile=settings.kafka_certificate_file, keyfile=settings.kafka_key_file
        )
    except OSError as error:
        raise InputError(f"cannot load Kafka's TLS files: {error}") from None
    return context
