"""Merges market data files into one run of commands, day after day."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import repeat
from typing import Final

from curbstone.files.errors import InputError
from curbstone.formats.market_data import records
from curbstone.formats.market_data.records import Record
from curbstone.formats.market_data.source import HIDDEN_EXECUTIONS, Depth, Source
from curbstone.formats.replaying.order_flows import FLOWS, OrderFlow
from curbstone.formats.replaying.steps import HIDDEN, Step, StepWriter
from curbstone.messages.commands import AwayTrade, Close, Halt, ListSecurity, Open, Resume
from curbstone.messages.deadlines import DeadlineCheck
from curbstone.messages.prices import PRICE_MAX, format_price
from curbstone.messages.values import QUANTITY_MAX
from curbstone.rulebook.hours import CLOSE, day_of, next_midnight, on

_SHARES_NO_TIME: Final = "It shares no time with the other files, so it is replayed before or after them."
_NOTHING_WANTED: Final = "Nothing in it was replayed."


class Timeline:
    """The steps of a replay. A symbol is listed at its first record, and opens at its first record of each day."""

    def __init__(self, sources: Sequence[Source], with_hidden: bool = False) -> None:
        """Only a member can trade with a hidden execution, so those are steps only `with_hidden`."""
        self.sources = sources
        self._with_hidden = with_hidden
        # These count the executions of displayed orders in the files.
        self.source_trades = self.source_volume = 0
        self._out = StepWriter()
        self._listed: set[str] = set()
        # Each symbol that is open today is here, with whether the source has it halted.
        self._halted: dict[str, bool] = {}
        self._flows: dict[tuple[str, Depth], OrderFlow] = {}
        self._with_orders: set[str] = set()
        self._last_time: datetime | None = None
        self._day_ends: datetime | None = None
        self._midnight = DeadlineCheck()

    def steps(self, progress: Callable[[int, int], None] | None = None) -> Iterator[Step]:
        """`progress` is told a source's place in the list, and how many of its bytes are done."""
        out = self._out
        for source, record in self._merged(progress):
            time = record.time
            if self._day_ends is None or self._midnight.has_come(self._day_ends, time):
                self._end_day()
                self._day_ends = next_midnight(time)
            out.symbol, out.time, self._last_time = record.symbol, time, time
            if out.symbol not in self._halted:
                self._open(record)
            if skipped := self._take(source, record):
                source.skip(skipped)
            # A loop is quicker than `yield from` in compiled code.
            for step in out.steps:  # noqa: UP028
                yield step
            out.steps.clear()
        self._check_spans()

    def _merged(self, progress: Callable[[int, int], None] | None) -> Iterator[tuple[Source, Record]]:
        each_in_order = [
            zip(
                repeat(source),
                source.records(None if progress is None else partial(progress, number), self._with_hidden),
            )
            for number, source in enumerate(self.sources)
        ]
        return each_in_order[0] if len(each_in_order) == 1 else heapq.merge(*each_in_order, key=_time_of)

    def _end_day(self) -> None:
        if self._last_time is None:
            return
        time = max(self._last_time, on(day_of(self._last_time), CLOSE))
        self._out.time = time
        for symbol, halted in self._halted.items():
            self._out.symbol = symbol
            self._out.write(Close(symbol=symbol, time=time))
            # A halt would last overnight, and the next day's file says for itself whether there is one.
            if halted:
                self._out.write(Resume(symbol=symbol, time=time))
        self._halted, self._flows, self._with_orders = {}, {}, set()

    def _open(self, record: Record) -> None:
        symbol, time = record.symbol, record.time
        self._halted[symbol] = False
        if symbol in self._listed:
            self._out.write(Open(symbol=symbol, time=time))
            return
        self._listed.add(symbol)
        listing = ListSecurity(symbol=symbol, time=time, previous_close=None, phase="continuous")
        if isinstance(record, records.Listing):
            listing.round_lot, listing.etp, listing.tier = record.round_lot, record.etp, 2 if record.tier == 2 else 1
        self._out.write(listing)

    def _take(self, source: Source, record: Record) -> str | None:
        symbol = record.symbol
        if isinstance(record, records.Away):
            step = self._out.write(record.command)
            step.is_nbbo, step.is_auction = record.is_nbbo, record.is_auction
            step.stands_alone = symbol not in self._with_orders
        elif isinstance(record, records.HiddenExecution):
            if not (0 < record.price < PRICE_MAX and 0 < record.shares <= QUANTITY_MAX):
                return HIDDEN_EXECUTIONS
            price, shares = format_price(record.price), record.shares
            trade = AwayTrade(symbol=symbol, time=record.time, venue=HIDDEN, price=price, quantity=shares)
            self._out.write(trade).hidden_buys = record.buys
        elif isinstance(record, records.Status):
            if record.halted != self._halted[symbol]:
                self._halted[symbol] = record.halted
                self._out.write((Halt if record.halted else Resume)(symbol=symbol, time=record.time))
        elif not isinstance(record, records.Listing):
            if isinstance(record, records.Executed):
                self.source_trades += 1
                self.source_volume += record.shares
                # Nothing can trade here during a halt, so the shares simply leave.
                if self._halted[symbol]:
                    record = records.Reduced(symbol, record.time, record.order_id, record.shares)
            flow = self._flows.get((symbol, source.depth))
            if flow is None:
                flow = self._flows[symbol, source.depth] = FLOWS[source.depth](self._out)
                self._with_orders.add(symbol)
            return flow.take(record)
        return None

    def _check_spans(self) -> None:
        spans = {each: (a.first, a.last) for each in self.sources if (a := each.account).first and a.last}
        wanted = self.sources[0].choices.symbols if self.sources else ()
        if wanted and not spans:
            raise InputError(f"the files have nothing about {', '.join(wanted)}")
        for source in self.sources:
            if source not in spans:
                source.warn(_NOTHING_WANTED)
                continue
            first, last = spans[source]
            beside = [
                other for other, span in spans.items() if other is not source and span[0] <= last and first <= span[1]
            ]
            # One symbol's files for several days are no mistake.
            is_another_day = any(
                source.account.symbols.keys() & other.account.symbols and source.depth == other.depth
                for other, span in spans.items()
                if day_of(span[0]) != day_of(first)
            )
            if len(spans) > 1 and not (beside or is_another_day):
                source.warn(_SHARES_NO_TIME)
            for other in beside:
                if source.account.symbols.keys() & other.account.symbols:
                    _check_overlap(source, other)


def _time_of(entry: tuple[Source, Record]) -> datetime:
    return entry[1].time


def _check_overlap(source: Source, other: Source) -> None:
    """Warns if two files about one symbol at one time say the same kind of thing."""
    if "no_orders" not in (source.depth, other.depth):
        source.warn(f"It and {other.path.name} have orders for one symbol at once, which share one book.")
    elif source.account.venues_traded & other.account.venues_traded:
        source.warn(f"It and {other.path.name} both have one venue's trades, so some may count twice.")
