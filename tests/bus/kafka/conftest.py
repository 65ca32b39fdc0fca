import asyncio
import uuid
from contextlib import aclosing

import pytest

from curbstone.bus.kafka.bus import KafkaBus
from curbstone.bus.settings import KafkaSettings


@pytest.fixture
def on_kafka(parts):
    """Runs `test(bus)` on new topics."""

    async def main(test, partitions):
        settings = KafkaSettings(kafka=parts[0].address, kafka_prefix=uuid.uuid4().hex, partitions=partitions)
        async with asyncio.timeout(60), aclosing(KafkaBus(settings)) as bus:
            await bus.prepare()
            await test(bus)

    return lambda test, partitions=2: asyncio.run(main(test, partitions))
