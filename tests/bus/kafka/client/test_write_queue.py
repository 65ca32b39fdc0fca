import asyncio

import pytest

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka.client.write_queue import WriteQueue


class HeldSender:
    """Each write waits for the test to give its outcome."""

    def __init__(self):
        self.writes, self.outcomes = [], asyncio.Queue()

    async def send(self, records):
        self.writes.append(records["commands", 0])
        if error := await self.outcomes.get():
            raise error


async def three_callers():
    sender = HeldSender()
    queue = WriteQueue(sender, "commands", 0)
    first = queue.add(["a"])
    await asyncio.sleep(0)
    return sender, queue, [first, queue.add(["b"]), queue.add(["c", "d"])]


def test_records_that_come_during_a_write_share_the_next_though_a_caller_gives_up():
    async def main():
        sender, _, callers = await three_callers()
        callers[1].cancel()
        for _ in range(2):
            sender.outcomes.put_nowait(None)
        await asyncio.gather(callers[0], callers[2])
        assert sender.writes == [["a"], ["b", "c", "d"]]

    asyncio.run(main())


def test_a_failed_write_fails_those_behind_it_and_the_queue_goes_on():
    async def main():
        sender, queue, callers = await three_callers()
        sender.outcomes.put_nowait(BusUnavailable("no broker"))
        for caller in callers:
            with pytest.raises(BusUnavailable, match="no broker"):
                await caller
        sender.outcomes.put_nowait(None)
        await queue.add(["e"])
        assert sender.writes == [["a"], ["e"]]

    asyncio.run(main())


def test_closing_leaves_no_caller_waiting():
    async def main():
        _, queue, callers = await three_callers()
        await queue.close()
        assert [type(caller.exception()) for caller in callers] == [BusUnavailable] * 3

    asyncio.run(main())
