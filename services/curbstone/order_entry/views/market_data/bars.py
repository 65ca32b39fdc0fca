"""Rolls sales into the bars that are saved, and makes the bars of any interval from those and the latest sales."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Any, Final, NamedTuple

from msgspec import Struct
from msgspec.structs import astuple, replace

from curbstone.messages.bars import BASE_SECONDS, Bar
from curbstone.messages.events import Sale, SaleBusted
from curbstone.messages.prices import parse_price
from curbstone.messages.times import UNIX_EPOCH
from curbstone.order_entry.views.orders.sort_keys import microseconds
from curbstone.rulebook.hours import interval_start

MINUTE_S: Final = 60
# Shorter bars are made from at most this many of the latest sales.
RECENT_SALES_MAX: Final = 20_000

_SECOND: Final = timedelta(seconds=1)


class SavedBar(Struct, gc=False):
    """A bar of `seconds` that starts at `start`, in microseconds. It has the sales up to market data `sequence`."""

    seconds: int
    start: int
    sequence: int
    bar: Bar

    def row(self, symbol: str) -> tuple[Any, ...]:
        return symbol, self.seconds, self.start, self.sequence, *astuple(self.bar)[1:]

    @classmethod
    def of_row(cls, row: Sequence[Any]) -> "SavedBar":
        _, seconds, start, sequence, *values = row
        return cls(seconds, start, sequence, Bar(UNIX_EPOCH + timedelta(microseconds=start), *values))


class Bars(Struct):
    """A symbol's bars, oldest first. An interval without a sale has none."""

    symbol: str
    interval: str
    bars: list[Bar]


class BarSelection(NamedTuple):
    """The bars that start from `start` and before `end`: the first `limit` of them, or with no `start` the latest."""

    symbol: str
    seconds: int
    limit: int
    start: datetime | None = None
    end: datetime | None = None

    @property
    def saved_seconds(self) -> int:
        """The length of the saved bars that these are made of."""
        return max(each for each in BASE_SECONDS if self.seconds % each == 0)

    def span(self) -> tuple[int, int]:
        """Returns, in microseconds, when the first bar that may be wanted starts and when the last one ends."""
        return (
            -(2**62) if self.start is None else self._boundary_from(self.start),
            2**62 if self.end is None else self._boundary_from(self.end),
        )

    def _boundary_from(self, time: datetime) -> int:
        start = interval_start(time, self.seconds).astimezone(UTC)
        # Half an interval more is well inside the next one, even if a day has 23 or 25 hours.
        return microseconds(
            start if start == time else interval_start(start + 1.5 * self.seconds * _SECOND, self.seconds)
        )

    def cut(self, bars: Iterable[Bar]) -> list[Bar]:
        start, end = self.span()
        within = [bar for bar in bars if start <= microseconds(bar.time) < end]
        return within[-self.limit :] if self.start is None else within[: self.limit]


def roll(latest: dict[int, SavedBar], sales: list[Sale], changed: dict[tuple[str, int, int], SavedBar]) -> None:
    """Adds one symbol's sales to its `latest` bar of each saved length, and notes the bars that change."""
    for minute, sequence, bar in _runs(sales, MINUTE_S):
        is_same_minute = MINUTE_S in latest and latest[MINUTE_S].start == minute
        for seconds in BASE_SECONDS:
            saved = latest.get(seconds)
            start = saved.start if saved and is_same_minute else microseconds(interval_start(bar.time, seconds))
            if saved is not None and saved.start == start and saved.bar.volume:
                saved.bar.absorb(bar)
                saved.sequence = sequence
            else:
                saved = latest[seconds] = SavedBar(seconds, start, sequence, replace(bar))
            changed[sales[0].symbol, seconds, start] = saved


def correct(latest: dict[int, SavedBar], bust: SaleBusted, changed: dict[tuple[str, int, int], SavedBar]) -> None:
    """Puts a bust's bars in the place of those that had its sale."""
    for seconds, bar in zip(BASE_SECONDS, (bust.minute_bar, bust.quarter_hour_bar, bust.day_bar), strict=True):
        saved = SavedBar(seconds, microseconds(bar.time), bust.sequence, replace(bar))
        changed[bust.symbol, seconds, saved.start] = saved
        if seconds not in latest or latest[seconds].start <= saved.start:
            latest[seconds] = saved


def from_saved(
    selection: BarSelection, saved: list[SavedBar], recent: list[Sale], busts: list[SaleBusted]
) -> list[Bar]:
    """Returns the selection's bars. `saved` is oldest first, and may have some of the rest in it already."""
    seconds, reached = selection.saved_seconds, max((each.sequence for each in saved), default=0)
    by_start, corrected = {each.start: each for each in saved}, dict[tuple[str, int, int], SavedBar]()
    for bust in busts:
        correct({}, bust, corrected)
    for (_, length, start), bar in corrected.items():
        if length == seconds and (start not in by_start or by_start[start].sequence < bar.sequence):
            by_start[start] = bar

    def is_in_a_corrected_bar(sale: Sale) -> bool:
        bar = corrected.get((sale.symbol, seconds, microseconds(interval_start(sale.time, seconds))))
        return bar is not None and sale.sequence < bar.sequence

    later = [sale for sale in recent if sale.sequence > reached and not (busts and is_in_a_corrected_bar(sale))]
    parts = [each.bar for each in by_start.values() if each.bar.volume] + [run[2] for run in _runs(later, MINUTE_S)]
    return selection.cut(_joined(sorted(parts, key=lambda bar: bar.time), selection.seconds))


def from_sales(selection: BarSelection, sales: list[Sale], are_all: bool) -> tuple[list[Bar], bool]:
    """Returns the selection's bars among the latest sales, and whether earlier sales would add nothing to them."""
    bars = _joined((run[2] for run in _runs(sales, selection.seconds)), selection.seconds)
    if are_all:
        return selection.cut(bars), True
    # The oldest bar may have had earlier sales.
    found = selection.cut(bars[1:])
    if selection.start is None:
        return found, len(found) == selection.limit
    return found, selection.span()[0] > microseconds(bars[0].time)


def _runs(sales: list[Sale], seconds: int) -> Iterator[tuple[int, int, Bar]]:
    """Yields the start, last sequence and bar of each interval of up to a minute. A bar has its first sale's time."""
    step = seconds * 1_000_000
    groups: Iterable[tuple[int, Iterable[Sale]]]
    if sales and sales[0].time == sales[-1].time:
        # Every order passes here, and the sales of one batch share their time in live trading.
        groups = [(microseconds(sales[0].time) // step, sales)]
    else:
        groups = groupby(sales, lambda sale: microseconds(sale.time) // step)
    for number, group in groups:
        run = list(group)
        prices, volume = {sale.price for sale in run}, sum([sale.quantity for sale in run])
        high, low = max(prices, key=parse_price), min(prices, key=parse_price)
        yield number * step, run[-1].sequence, Bar(run[0].time, run[0].price, high, low, run[-1].price, volume)


def _joined(parts: Iterable[Bar], seconds: int) -> list[Bar]:
    """Joins bars, oldest first, each of which lies within one interval of this length."""
    bars: list[Bar] = []
    for part in parts:
        time = interval_start(part.time, seconds)
        if bars and bars[-1].time == time:
            bars[-1].absorb(part)
        else:
            bars.append(replace(part, time=time))
    return bars
