"""Notices a database that has gone back while Kafka has not, and goes on from it when the operator says so."""

import zlib
from collections import defaultdict
from collections.abc import Collection
from typing import Final

import msgspec

from curbstone.bus.interface import Lease
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.bus import KafkaBus
from curbstone.bus.kafka.client.sender import Record
from curbstone.bus.kafka.records.marks import Mark, newest_marks
from curbstone.bus.kafka.records.oversized import RECORD_BYTES_MAX
from curbstone.messages.batch import MATCHING, Log
from curbstone.runtime.clock import wall_clock
from curbstone.store.errors import StoreUnusable, StoreWentBack
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import Head
from curbstone.store.log.writer import LogWriter, create_logs

# This maps each symbol to each of its streams' last sequence.
Sequences = dict[str, dict[str, int]]


class _Numbered(msgspec.Struct):
    """The fields of an event that give its place."""

    symbol: str
    stream: str
    sequence: int


_NUMBERED: Final = msgspec.json.Decoder(_Numbered)


async def refuse_a_restore(store: StoreReader, bus: KafkaBus, services: Collection[str]) -> None:
    """Raises `StoreWentBack` if Kafka holds events of these services that the store does not."""
    # Kafka is read first. Whatever is published was committed before, so trading meanwhile cannot look like a restore.
    marks = await newest_marks(bus.connection, services, bus.partitions)
    await store.database.call(_compare, store, marks)


def _compare(store: StoreReader, marks: dict[Log, Mark]) -> None:
    heads = store.heads()
    for log, mark in marks.items():
        head = heads.get(log, Head())
        if mark.number > head.number or _checksum(store, log, mark.number) != mark.checksum:
            raise StoreWentBack(log, head.number, mark.number)
        if mark.number == head.number and head.next_offset < mark.restored_to_offset:
            # The same backup has been restored again, so the commands that were skipped would run.
            raise StoreWentBack(log, head.number, mark.number)


def _checksum(store: StoreReader, log: Log, number: int) -> int:
    return zlib.crc32(store.batch(log, number).events) if number else 0


async def accept_restore(store: StoreReader, bus: KafkaBus) -> str:
    """Skips the commands that came after the backup, and tells the consumers which events no longer stand."""
    try:
        await refuse_a_restore(store, bus, topics.OF_SERVICE)
    except StoreWentBack:
        pass
    else:
        return "Kafka holds no event that the database lacks, so there is no restore to accept."
    create_logs(store.database, MATCHING, bus.partitions)
    offsets = [await _skip_commands(store, bus, partition) for partition in range(bus.partitions)]
    heads = store.heads()
    public: dict[tuple[str, int], list[Record]] = {}
    private: dict[tuple[str, int], list[Record]] = {}
    for service, whole in topics.OF_SERVICE.items():
        for partition in range(bus.partitions):
            log = Log(service, partition)
            last = heads.get(log, Head()).number
            sequences = _last_sequences(store, log, last)
            mark = Mark(last, _checksum(store, log, last), offsets[partition] if service == MATCHING else 0)
            private[whole, partition] = [(*_notice(partition, sequences), mark.headers())]
            for topic, (source, stream) in topics.PUBLIC.items():
                if source == service:
                    shown = {symbol: {stream: each[stream]} for symbol, each in sequences.items() if stream in each}
                    public[topic, partition] = [(*_notice(partition, shown), ())]
    # The marks go last, so that a run that is cut short leaves the start refused, and can be repeated.
    await bus.sender.send(public)
    await bus.sender.send(private)
    return "The restore is accepted. Later commands will not run again, and each topic has a `restored` record."


async def _skip_commands(store: StoreReader, bus: KafkaBus, partition: int) -> int:
    """Those commands were answered once. Running them again could give other trades, and route shares twice."""
    source = bus.commands(Lease(partition))
    try:
        identity, end = await source.identity(), await source.end_offset()
    finally:
        await source.close()
    LogWriter(store.database, Log(MATCHING, partition)).save_position(identity, end)
    return end


def _last_sequences(store: StoreReader, log: Log, last: int) -> Sequences:
    sequences: Sequences = defaultdict(dict)
    for batch in store.scan(log, 0, last):
        for event in _NUMBERED.decode_lines(batch.events):
            if event.sequence:
                sequences[event.symbol][event.stream] = event.sequence
    return sequences


def _notice(partition: int, sequences: Sequences) -> tuple[bytes, bytes]:
    symbol = f"*{partition}"
    place = {"symbol": symbol, "time": wall_clock(), "stream": "control", "sequence": 0}
    notice = msgspec.json.encode({"type": "restored", **place, "last_sequences": sequences})
    if len(notice) > RECORD_BYTES_MAX:
        raise StoreUnusable(f"partition {partition} has too many symbols for one record; use a new kafka_prefix")
    return symbol.encode(), notice
