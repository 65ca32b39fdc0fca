"""The store has no gap, and each topic holds its events in order, with any repeat the same byte for byte."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial
from zlib import crc32

from aiokafka import AIOKafkaConsumer, TopicPartition

from tools.chaos.checks.events import Place, read_place
from tools.chaos.report import Report

STREAMS = {
    "events": ("book", "market_data", "control"),
    "market-data": ("market_data",),
    "auctions": ("auction",),
    "floor": ("auction", "floor"),
    "alerts": ("surveillance",),
    "dead-letters": (),
}


class StoredEvents:
    """A digest of each stored event, by symbol and stream, in order of sequence."""

    def __init__(self, report: Report) -> None:
        self.digests: defaultdict[tuple[str, str], array[int]] = defaultdict(partial(array, "I"))
        self._report = report

    def take(self, place: Place, line: bytes) -> None:
        digests = self.digests[place.symbol, place.stream]
        if place.sequence == len(digests) + 1:
            digests.append(crc32(line))
        elif place.sequence:
            self._report.fail("gaps or repeats in the store", line)


class TopicCheck:
    """Compares one topic's records with the store."""

    def __init__(self, topic: str, stored: StoredEvents, report: Report) -> None:
        self._topic, self._report = topic, report
        self._stored = {key: digests for key, digests in stored.digests.items() if key[1] in STREAMS[topic]}
        self._last: Counter[tuple[str, str]] = Counter()

    def take(self, values: Iterable[bytes]) -> None:
        last, repeats = self._last, 0
        for value in values:
            if not STREAMS[self._topic]:
                self._report.fail(f"records in {self._topic}", value)
                continue
            place = read_place(value)
            key, sequence = (place.symbol, place.stream), place.sequence
            if not sequence:
                continue
            digests = self._stored.get(key, ())
            if sequence > len(digests) or digests[sequence - 1] != crc32(value):
                self._report.fail(f"records in {self._topic} that differ from the store", value)
            if sequence <= last[key]:
                repeats += 1
                continue
            if sequence > last[key] + 1:
                self._report.fail(f"gaps in {self._topic}", value)
            last[key] = sequence
        self._report.counts["records published again"] += repeats

    def finish(self) -> None:
        self._report.counts["records published"] += self._last.total()
        for key, digests in self._stored.items():
            if self._last[key] < len(digests):
                self._report.fail(f"streams whose end never reached {self._topic}", (key, self._last[key]))


async def check_topics(address: str, partitions: int, stored: StoredEvents, report: Report) -> None:
    async with AIOKafkaConsumer(bootstrap_servers=address, auto_offset_reset="earliest") as consumer:
        for topic in STREAMS:
            check = TopicCheck(topic, stored, report)
            places = [TopicPartition(f"curbstone.{topic}", number) for number in range(partitions)]
            consumer.assign(places)
            for place, end in (await consumer.end_offsets(places)).items():
                while await consumer.position(place) < end:
                    check.take(
                        record.value for record in (await consumer.getmany(place, timeout_ms=500)).get(place, ())
                    )
            check.finish()
