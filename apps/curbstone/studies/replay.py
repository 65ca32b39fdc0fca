"""`curbstone replay`: runs real order flow and away quotes through the cores, and compares with the source."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import BinaryIO

from curbstone.exchange.wiring import Wiring
from curbstone.formats.lobster import Flow
from curbstone.formats.taq import TaqFile
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import AwayQuote, Command, ListSecurity, NewOrder, SymbolCommand
from curbstone.messages.events import Event, Nbbo, Rejected, Routed, Trade
from curbstone.messages.prices import price_or_zero
from curbstone.rulebook.settings import Rulebook

Source = Flow | TaqFile


@dataclass
class Summary:
    """The totals of a replay, and how often its fills and NBBO agreed with the source's."""

    allocation: str
    symbols: list[str] = field(default_factory=list)
    messages: int = 0
    commands: int = 0
    trades: int = 0
    volume: int = 0
    routed: int = 0
    executions: int = 0
    same_order: int = 0
    same_order_in_full: int = 0
    whole_nbbos: int = 0
    same_nbbos: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    rejected: Counter[str] = field(default_factory=Counter)

    def rows(self) -> list[tuple[str, str]]:
        rows = [
            ("Symbols", ", ".join(self.symbols[:10]) + ", ..." * (len(self.symbols) > 10)),
            ("Allocation", self.allocation),
        ]
        counts = {"Messages": self.messages, "Commands": self.commands, "Trades": self.trades, "Volume": self.volume}
        rows += [(label, f"{count:,}") for label, count in (counts | {"Routed": self.routed}).items()]
        if self.executions:
            rows += [
                ("Executions of known orders", f"{self.executions:,}"),
                (
                    "Filled the same order as the source",
                    f"{self.same_order:,} ({self.same_order / self.executions:.1%})",
                ),
                ("  with all of their shares", f"{self.same_order_in_full:,}"),
            ]
        if self.whole_nbbos:
            rows += [
                ("Quotes that the feed calls the NBBO", f"{self.whole_nbbos:,}"),
                ("  equal to ours", f"{self.same_nbbos:,}"),
            ]
        rows += [(f"Skipped: {why}", f"{count:,}") for why, count in sorted(self.skipped.items())]
        return rows + [(f"Rejected: {why}", f"{count:,}") for why, count in sorted(self.rejected.items())]

    def count(self, source: Source, command: Command, events: list[Event], nbbo: Nbbo | None) -> None:
        trades = [event for event in events if type(event) is Trade]
        self.commands += 1
        self.trades += len(trades)
        self.volume += sum(trade.quantity for trade in trades)
        self.routed += sum(event.quantity for event in events if type(event) is Routed)
        self.rejected.update(event.reason for event in events if type(event) is Rejected)
        if (
            isinstance(source, Flow)
            and isinstance(command, NewOrder)
            and command.client_order_id in source.source_fills
        ):
            filled = source.source_fills.pop(command.client_order_id)
            same = sum(
                each.quantity for each in trades if filled in (each.buy_client_order_id, each.sell_client_order_id)
            )
            self.executions += 1
            self.same_order += same > 0
            self.same_order_in_full += same == command.quantity
        elif isinstance(source, TaqFile) and isinstance(command, AwayQuote) and source.whole_nbbo is command:
            self.whole_nbbos += 1
            self.same_nbbos += _prices(command) == _prices(nbbo)


def _prices(quote: AwayQuote | Nbbo | None) -> tuple[int, int]:
    return (0, 0) if quote is None else (price_or_zero(quote.bid_price), price_or_zero(quote.offer_price))


def merged(sources: Sequence[Source], progress: Callable[[int, int], None] | None) -> Iterator[tuple[Source, Command]]:
    """Merges the files' commands by time, each file in its own order, and lists each symbol before its first use."""

    def tagged(number: int, source: Source) -> Iterator[tuple[Source, Command]]:
        return ((source, command) for command in source.commands(progress and partial(progress, number)))

    listed: set[str] = set()
    for source, command in heapq.merge(*map(tagged, range(len(sources)), sources), key=lambda each: each[1].time or 0):
        if isinstance(command, SymbolCommand) and command.symbol not in listed:
            listed.add(command.symbol)
            yield (
                source,
                ListSecurity(symbol=command.symbol, previous_close=None, phase="continuous", time=command.time),
            )
        if not isinstance(command, ListSecurity):
            yield source, command


def replay(
    sources: Sequence[Source],
    rulebook: Rulebook,
    progress: Callable[[int, int], None] | None = None,
    events_out: BinaryIO | None = None,
) -> Summary:
    """Replays the sources. `progress` is told a source's place in the list, and how many of its bytes are read."""
    wiring, summary, nbbos = Wiring(rulebook), Summary(rulebook.allocation), {}
    for source, command in merged(sources, progress):
        events = wiring.apply_all([command])
        if events_out:
            events_out.write(encode_lines(events))
        nbbos.update({event.symbol: event for event in events if type(event) is Nbbo})
        summary.count(source, command, events, nbbos.get(getattr(command, "symbol", "")))
    summary.symbols = list(wiring.engine.books)
    for source in sources:
        summary.messages += source.message_count
        summary.skipped += source.skipped
    return summary
