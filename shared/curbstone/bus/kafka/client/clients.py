"""Makes up for what aiokafka's producers and consumers lack. This is the one module that uses its private parts."""

import asyncio
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, Final

from aiokafka import AIOKafkaProducer
from aiokafka.conn import CloseReason
from aiokafka.errors import KafkaConnectionError, for_code
from aiokafka.protocol.group import HeartbeatRequest
from aiokafka.protocol.produce import ProduceRequest

_STOP_S: Final = 1.5
_RECENT_S: Final = 1.0
_NO_HEADERS: Final[list[tuple[str, bytes]]] = []


def fill(chunk: Any, records: Iterable[tuple[bytes | None, bytes, Sequence[tuple[str, bytes]]]]) -> int:
    """Puts as many records in a producer's empty batch as will fit, and returns how many.

    It goes straight to the batch's compiled builder, because the methods round that take longer than it does.
    """
    append, now, count = chunk._builder.append, time.time_ns() // 1_000_000, 0
    for key, value, headers in records:
        if append(count, now, key, value, list(headers) if headers else _NO_HEADERS) is None:
            break
        count += 1
    chunk._relative_offset = count
    return count


class SupervisedClient:
    """A producer or consumer that gives up on a broker as soon as Kafka has, and leaves no task behind when it ends.

    By itself, aiokafka waits out its request time-out on each connection to a frozen broker.
    """

    def __init__(self, client: Any) -> None:
        self.client = client
        self._refusal = ("", 0.0)
        self._is_producer = isinstance(client, AIOKafkaProducer)
        self._network = client.client if self._is_producer else client._client
        self._live: Collection[int] | None = None
        self._connecting: dict[asyncio.Timeout, int] = {}
        self._get_conn, self._network._get_conn = self._network._get_conn, self._connect_if_live
        self._send, self._network.send = self._network.send, self._send_and_note
        # This is called with the time at which a heartbeat was sent, once the group has accepted it.
        self.on_heartbeat: Callable[[float], None] | None = None

    def recent_refusal(self) -> str:
        """Returns Kafka's reason, if it has just refused a write. aiokafka retries most refusals in silence."""
        cause, refused_at = self._refusal
        return cause if time.monotonic() - refused_at < _RECENT_S else ""

    def keep_to(self, brokers: Collection[int]) -> None:
        """Fails whatever waits on any other broker, so that aiokafka looks up the new leaders and tries again."""
        self._live = brokers
        for timeout, broker in self._connecting.items():
            if broker not in brokers and not timeout.expired():
                timeout.reschedule(0)
        for (broker, _), link in list(self._network._conns.items()):
            if broker not in brokers and link.connected():
                link.close(CloseReason.CONNECTION_BROKEN)

    async def end(self) -> None:
        """Stops the client. A producer drops what it has not sent, and a consumer has a moment to leave its group."""
        if self._is_producer:
            self._fail_unsent()
            self.keep_to(())
        # The client stops in a task of its own, because `stop` can raise an inner task's CancelledError.
        stopping = asyncio.create_task(self.client.stop())
        await asyncio.wait([stopping], timeout=_STOP_S)
        self.keep_to(())
        await asyncio.wait([stopping], timeout=_STOP_S)
        fetcher = getattr(self.client, "_fetcher", None)
        left = [stopping, *([fetcher._fetch_task, *fetcher._pending_tasks] if fetcher else [])]
        for task in left:
            task.cancel()
        await asyncio.gather(*left, return_exceptions=True)
        await self._network.close()

    def _fail_unsent(self) -> None:
        accumulator = self.client._message_accumulator
        accumulator.fail_all(KafkaConnectionError("the producer was replaced after a failure"))
        for batch in chain(accumulator._pending_batches, *accumulator._batches.values()):
            # Looking at an error keeps asyncio from logging that nobody did.
            for future in (batch.future, batch._drain_waiter, *(each for each, _ in batch._msg_futures)):
                if not future.cancelled():
                    future.exception()
        # A batch that was sent once takes itself out of this set when it ends, even if it was waiting for a retry.
        accumulator._pending_batches.update(each for each in chain(*accumulator._batches.values()) if each.retry_count)
        # aiokafka's sending task would crash on a batch that has failed, whether it is waiting or up for a retry.
        accumulator._batches.clear()
        accumulator.reenqueue = lambda batch: None

    async def _connect_if_live(self, broker: int, *, group: int = 0) -> Any:
        link = self._network._conns.get((broker, group))
        if link is not None and link.connected():
            return link
        if self._live is None or broker in self._live:
            with suppress(TimeoutError):
                async with asyncio.timeout(None) as timeout:
                    self._connecting[timeout] = broker
                    try:
                        return await self._get_conn(broker, group=group)
                    finally:
                        del self._connecting[timeout]
        self._network.force_metadata_update()
        # Some of aiokafka's loops try again at once.
        await asyncio.sleep(0.02)
        return None

    async def _send_and_note(self, broker: int, request: Any, **options: Any) -> Any:
        sent_at = time.monotonic()
        response = await self._send(broker, request, **options)
        if type(request) is HeartbeatRequest:
            if self.on_heartbeat is not None and not response.error_code:
                self.on_heartbeat(sent_at)
        elif type(request) is ProduceRequest:
            for topic, partitions in response.topics:
                for partition, code, *_ in partitions:
                    if code:
                        self._refusal = (f"{for_code(code).message} from {topic}/{partition}", time.monotonic())
        return response
