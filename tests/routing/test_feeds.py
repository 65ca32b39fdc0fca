"""A venue's feed, on a bus that is slower than it."""

import asyncio

from curbstone.bus.interface import BusUnavailable
from curbstone.messages.commands import AwayQuote, WithdrawQuotes
from curbstone.routing import feeds
from curbstone.routing.venues import VenueUnavailable
from tests.support.waiting import until


class BusyVenue:
    """Quotes `count` times, and then loses its feed."""

    def __init__(self, count):
        self.count, self.read, self.closed = count, 0, False

    async def feed(self):
        try:
            for self.read in range(1, self.count + 1):  # noqa: B020
                yield AwayQuote(symbol="XYZ", venue="PEER", bid_price="20.00", bid_size=self.read)
                await asyncio.sleep(0)
            raise VenueUnavailable("the venue closed its feed")
        finally:
            self.closed = True


class HeldBus:
    """Finishes no send until it is told to `go`. With a `failure`, the first send then raises it."""

    def __init__(self, failure=None):
        self.sends, self.go, self.failure = [], asyncio.Event(), failure

    async def send(self, commands):
        await self.go.wait()
        failure, self.failure = self.failure, None
        if failure:
            raise failure
        self.sends.append(commands)


def feed_until_withdrawn(venue, bus, read_while_held):
    async def main():
        feeding = asyncio.create_task(feeds.feed(bus, "PEER", venue))
        async with asyncio.timeout(10):
            await until(lambda: venue.read >= read_while_held)
            assert venue.read == read_while_held
            bus.go.set()
            await until(lambda: bus.sends and type(bus.sends[-1][0]) is WithdrawQuotes and venue.closed)
        feeding.cancel()

    asyncio.run(main())
    return [quote.bid_size for sent in bus.sends[:-1] for quote in sent]


def test_the_feed_is_read_during_a_send_and_what_came_goes_in_one_send_before_the_withdrawal():
    bus = HeldBus()
    assert feed_until_withdrawn(BusyVenue(2_000), bus, 2_000) == list(range(1, 2_001))
    assert len(bus.sends) == 3


def test_only_so_many_quotes_wait(monkeypatch):
    monkeypatch.setattr(feeds, "_WAITING_MAX", 10)
    # One is being sent, ten wait, and one is in the reader's hands.
    assert feed_until_withdrawn(BusyVenue(100), HeldBus(), 12) == list(range(1, 101))


def test_a_failed_send_withdraws_the_quotes_and_drops_those_that_wait():
    assert feed_until_withdrawn(BusyVenue(50), HeldBus(BusUnavailable("Kafka does not answer")), 50) == []
