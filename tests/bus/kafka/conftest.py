import asyncio
import uuid
from contextlib import aclosing

import pytest

from curbstone.bus.kafka.bus import KafkaBus
from curbstone.bus.settings import KafkaSettings


@pytest.fixture
def on_kafka(parts):
    """Runs `test(bus)` on new topics of two partitions."""

    async def main(test):
        settings = KafkaSettings(kafka=parts[0].address, kafka_prefix=uuid.uuid4().hex, partitions=2)
        async with asyncio.timeout(60), aclosing(KafkaBus(settings)) as bus:
            await bus.prepare()
            await test(bus)

    return lambda test: asyncio.run(main(test))
