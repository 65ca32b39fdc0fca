"""One security's auction interest in price order, so that pricing need not look at orders far from the market."""

from bisect import bisect_left, insort
from typing import Final

from curbstone.messages.prices import PRICE_MAX
from curbstone.rulebook.auction_limits import Bucket, PriceTests
from curbstone.rulebook.auction_price import Terms, as_elected

# Each bucket is in one group. A d-Quote is counted twice, since the feed shows it at one price or the other, and so is
# a pegged e-Quote.
PLAIN: Final = 0
AT_BASE_PRICE: Final = 1
AT_DISCRETION: Final = 2
UNELECTED: Final = 3


class _Ladder:
    """The buckets of one side, kind and group, by rank. A higher rank trades, or is elected, at more prices."""

    def __init__(self, buys: bool, kind: int, group: int) -> None:
        self.buys = buys
        self.kind = kind
        self.group = group
        self.ranks: list[int] = []
        self.levels: dict[int, dict[Bucket, int]] = {}

    def rank(self, price: int) -> int:
        if self.group == UNELECTED:
            return -price if self.buys else price
        return (price or PRICE_MAX) if self.buys else -price

    def add(self, bucket: Bucket, shares: int) -> None:
        rank = self.rank(bucket[3] or bucket[2])
        level = self.levels.get(rank)
        if level is None:
            level = self.levels[rank] = {}
            insort(self.ranks, rank)
        total = level.pop(bucket, 0) + shares
        if total:
            level[bucket] = total
        elif not level:
            del self.levels[rank]
            del self.ranks[bisect_left(self.ranks, rank)]

    def sort_key_of(self, price: int) -> int:
        """Returns the index in `ranks` from which the levels trade, or are elected, at this price."""
        return bisect_left(self.ranks, self.rank(price))


class Depth:
    """The shares that could take part in an auction, summed into buckets at their own limits."""

    def __init__(self) -> None:
        self._ladders: dict[tuple[bool, int, int], _Ladder] = {}

    def add(self, bucket: Bucket, group: int, shares: int) -> None:
        key = (bucket[0], bucket[1], group)
        ladder = self._ladders.get(key)
        if ladder is None:
            ladder = self._ladders[key] = _Ladder(bucket[0], bucket[1], group)
        ladder.add(bucket, shares)

    def has(self, kinds: tuple[int, ...]) -> bool:
        return any(ladder.ranks and ladder.kind in kinds for ladder in self._ladders.values())

    def everything(self, tests: PriceTests) -> dict[Bucket, int]:
        """Returns all the interest, just as matching counts it."""
        found: dict[Bucket, int] = {}
        for ladder in self._ladders.values():
            if ladder.group != AT_BASE_PRICE:
                for level in ladder.levels.values():
                    for bucket, shares in level.items():
                        _count(found, tests.applied_to(bucket), shares)
        return found

    def floor_interest_at(self, buys: bool, price: int, tests: PriceTests) -> int:
        """Returns the shares of one side's d-Quotes and pegged e-Quotes that could trade at this price."""
        found: dict[Bucket, int] = {}
        for ladder in self._ladders.values():
            if ladder.group == AT_DISCRETION and ladder.buys == buys:
                for rank in ladder.ranks[ladder.sort_key_of(price) :]:
                    _take_level(found, ladder.levels[rank], tests)
        return sum([shares for bucket, shares in found.items() if (bucket[2] >= price if buys else bucket[2] <= price)])

    def near_market(
        self, kinds: tuple[int, ...], d_quotes: int, electing: int, terms: Terms, tests: PriceTests
    ) -> dict[Bucket, int]:
        """Returns the interest that can affect the price, with the stops that `electing` elects, if it is not 0.

        That is all which reaches the reference or the last sale, and then just enough of each ladder to outweigh the
        other side. At a price further out no more would trade and the book would not clear, so none there is chosen.
        """
        ladders = [each for each in self._ladders.values() if each.kind in kinds]
        found: dict[Bucket, int] = {}
        for ladder in ladders:
            if ladder.group == UNELECTED and electing:
                for rank in ladder.ranks[ladder.sort_key_of(electing) :]:
                    for bucket, shares in ladder.levels[rank].items():
                        _count(found, tests.applied_to(as_elected(bucket, terms.closing)), shares)

        ladders = [each for each in ladders if each.group in (PLAIN, d_quotes)]
        anchors = (terms.reference, terms.last_sale or terms.reference)
        places = [
            each.sort_key_of(min(anchors) if each.buys else max(anchors)) if terms.reference else 0 for each in ladders
        ]
        for ladder, place in zip(ladders, places, strict=True):
            for rank in ladder.ranks[place:]:
                _take_level(found, ladder.levels[rank], tests)
        totals = [0, 0]
        for bucket, shares in found.items():
            totals[bucket[0]] += shares
        for ladder, place in zip(ladders, places, strict=True):
            opposite = totals[not ladder.buys]
            while place and opposite >= 0:
                place -= 1
                opposite -= _take_level(found, ladder.levels[ladder.ranks[place]], tests)
        return found


def _take_level(found: dict[Bucket, int], level: dict[Bucket, int], tests: PriceTests) -> int:
    """Adds a level's buckets to `found`, and returns the shares that no price test moved away from that level."""
    unmoved = 0
    for bucket, shares in level.items():
        tested = tests.applied_to(bucket)
        _count(found, tested, shares)
        if tested is not None and tested[2] == bucket[2]:
            unmoved += shares
    return unmoved


def _count(found: dict[Bucket, int], bucket: Bucket | None, shares: int) -> None:
    if bucket is not None:
        found[bucket] = found.get(bucket, 0) + shares
