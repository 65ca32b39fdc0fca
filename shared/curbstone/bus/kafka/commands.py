"""Reads one partition of the commands topic."""

import logging
import time
from contextlib import AsyncExitStack
from typing import Any, Final

from aiokafka import TopicPartition
from aiokafka.errors import CorruptRecordException, UnsupportedCodecError
from cramjam import DecompressionError

from curbstone.bus.interface import BusUnavailable, Delivery
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.connection import DEADLINE_S, Connection, deadline
from curbstone.bus.kafka.client.sender import Sender
from curbstone.messages.codec import InvalidMessage, encode, read_command
from curbstone.messages.commands import Command, SymbolCommand
from curbstone.messages.events import DeadLetter
from curbstone.telemetry.metrics import meter

logger = logging.getLogger(__name__)

_dead_letters: Final = meter.create_counter("curbstone.dead_letters", description="Records set aside")

_CHECK_EVERY_S: Final = 2.0
_QUOTED_BYTES_MAX: Final = 16 << 10
# If Kafka has lost records, at most this many are read again. Matching remembers more command ids than that, so it
# knows those that it has applied as repeats.
_REREAD_MAX: Final = 50_000


class KafkaCommands:
    """The `CommandSource` for one partition. Records that are not valid commands go to the dead letters."""

    def __init__(self, connection: Connection, sender: Sender, partition: int, partitions: int) -> None:
        self.partition = partition
        self.backlog = 0
        self._connection = connection
        self._sender = sender
        self._partitions = partitions
        self._place = TopicPartition(connection.topic(topics.COMMANDS), partition)
        self._open = AsyncExitStack()
        self._consumer: Any = None
        self._topic_id = ""
        self._next_offset: int | None = None
        self._checked_at = 0.0
        self._stalled = False
        _dead_letters.add(0)

    async def identity(self) -> str:
        """Reconnects, and returns the cluster and topic. A reader calls this first, and again after any failure."""
        await self.close()
        state = await self._connection.describe()
        if topics.COMMANDS not in state.topics:
            raise BusUnavailable(f"the topic {self._place.topic} does not exist")
        self._topic_id = state.topics[topics.COMMANDS].id
        self._consumer = await self._open.enter_async_context(
            self._connection.consumer(isolation_level="read_committed")
        )
        self._consumer.assign([self._place])
        self._next_offset, self._stalled, self._checked_at = None, False, time.monotonic()
        return f"kafka:{state.id}:{self._place.topic}" + (f"#{self._topic_id}" if self._topic_id else "")

    async def close(self) -> None:
        await self._open.aclose()

    async def end_offset(self) -> int:
        async with deadline():
            return int((await self._consumer.end_offsets([self._place]))[self._place])

    async def read(self, offset: int, limit: int, timeout_s: float) -> Delivery:
        async with deadline(DEADLINE_S + timeout_s):
            if offset != self._next_offset:
                offset = await self._seek(offset)
            try:
                fetched = await self._consumer.getmany(timeout_ms=timeout_s * 1000, max_records=limit)
            except (CorruptRecordException, UnsupportedCodecError, DecompressionError) as error:
                return await self._pass_over(offset, error)
            records, position = fetched.get(self._place, []), int(await self._consumer.position(self._place))
            if records:
                self._stalled = False
            else:
                await self._check_progress(position)
        self._next_offset = None
        topic = self._connection.state.topics.get(topics.COMMANDS)
        if topic is not None and topic.id != self._topic_id:
            raise BusUnavailable(f"the topic {self._place.topic} has been made again")
        commands, letters = [], []
        for record in records:
            try:
                commands.append(self._command(record))
            except InvalidMessage as error:
                letters.append(self._letter(record.value or b"", str(error), record.offset))
        if letters:
            await self._send_letters(letters)
        # The consumer's position also passes aborted records, and the markers that end transactions.
        self._next_offset = position
        self.backlog = max(0, (self._consumer.highwater(self._place) or 0) - self._next_offset)
        return Delivery(commands, self._next_offset)

    async def _pass_over(self, offset: int, error: Exception) -> Delivery:
        """Sets aside the record at the offset, whose bytes cannot be had. Kafka has them until they expire."""
        self._next_offset = None
        await self._send_letters([self._letter(b"", f"The record cannot be unpacked: {error}", offset)])
        return Delivery([], offset + 1)

    async def dead_letter(self, command: Command, cause: str) -> None:
        await self._send_letters([self._letter(encode(command), cause, None)])

    def _command(self, record: Any) -> Command:
        command = read_command(record.value or b"")
        if command.command_id is None:
            raise InvalidMessage("Missing field `command_id`")
        if isinstance(command, SymbolCommand):
            home = topics.partition_of(command.symbol, self._partitions)
            if home != self.partition:
                advice = "use Java's partitioner, which librdkafka calls murmur2"
                raise InvalidMessage(f"{command.symbol} lives in partition {home}; {advice}")
        return command

    def _letter(self, value: bytes, cause: str, offset: int | None) -> DeadLetter:
        text = value[:_QUOTED_BYTES_MAX].decode(errors="backslashreplace")
        return DeadLetter(cause.encode(errors="replace").decode(), self._place.topic, self.partition, offset, text)

    async def _send_letters(self, letters: list[DeadLetter]) -> None:
        _dead_letters.add(len(letters))
        logger.warning("Set aside %d record(s) of %s, first because: %s", len(letters), self._place, letters[0].cause)
        await self._sender.send({(topics.DEAD_LETTERS, 0): [(None, encode(letter), ()) for letter in letters]})

    async def _seek(self, offset: int) -> int:
        first = (await self._consumer.beginning_offsets([self._place]))[self._place]
        end = await self.end_offset()
        if offset and not first <= offset <= end:
            logger.warning("%s holds offsets %d to %d, not %d: Kafka has lost records", self._place, first, end, offset)
        start: int = max(first, end - _REREAD_MAX if offset > end else offset)
        self._consumer.seek(self._place, start)
        return start

    async def _check_progress(self, offset: int) -> None:
        """Raises if the consumer has stopped fetching, which would otherwise look just like a quiet market."""
        if time.monotonic() - self._checked_at < _CHECK_EVERY_S:
            return
        self._checked_at = time.monotonic()
        end = await self.end_offset()
        position = await self._consumer.position(self._place)
        if end < offset or (end > position and self._stalled):
            raise BusUnavailable(f"{self._place} ends at {end}, and reading is stuck at {position}")
        self._stalled = end > position
