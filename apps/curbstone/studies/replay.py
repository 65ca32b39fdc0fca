"""`curbstone replay`: runs a recorded market through the cores, and counts how closely it followed the source."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

from curbstone.formats.market_data.source import Source
from curbstone.formats.replaying.steps import Step
from curbstone.formats.replaying.timeline import Timeline
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import AwayQuote, NewOrder
from curbstone.messages.events import Event, Listed, Nbbo, PhaseEvent, Rejected, Routed, Trade
from curbstone.messages.prices import price_or_zero
from curbstone.rulebook.settings import Rulebook
from curbstone.studies.flows import Player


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
    source_trades: int = 0
    source_volume: int = 0
    trades_not_in_source: int = 0
    volume_not_in_source: int = 0
    executions: int = 0
    same_order: int = 0
    same_order_in_full: int = 0
    whole_nbbos: int = 0
    same_nbbos: int = 0
    pauses: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    rejected: Counter[str] = field(default_factory=Counter)

    def count(self, step: Step, events: list[Event], nbbos: dict[str, Nbbo]) -> None:
        self.commands += 1
        trades = [event for event in events if type(event) is Trade]
        volume = sum(trade.quantity for trade in trades)
        self.trades += len(trades)
        self.volume += volume
        for event in events:
            self._count_event(event, nbbos)
        command, filled = step.command, step.source_filled
        if filled is not None and isinstance(command, NewOrder):
            same = sum(
                each.quantity for each in trades if filled in (each.buy_client_order_id, each.sell_client_order_id)
            )
            self.executions += 1
            self.same_order += same > 0
            self.same_order_in_full += same == command.quantity
        else:
            self.trades_not_in_source += len(trades)
            self.volume_not_in_source += volume
        if step.is_nbbo and isinstance(command, AwayQuote):
            self.whole_nbbos += 1
            self.same_nbbos += _prices(command) == _prices(nbbos.get(command.symbol))

    def _count_event(self, event: Event, nbbos: dict[str, Nbbo]) -> None:
        if type(event) is Nbbo:
            nbbos[event.symbol] = event
        elif type(event) is Routed:
            self.routed += event.quantity
        elif type(event) is Rejected:
            self.rejected[event.reason] += 1
        elif type(event) is Listed:
            self.symbols.append(event.symbol)
        elif type(event) is PhaseEvent:
            self.pauses += event.phase == "paused"


def _prices(quote: AwayQuote | Nbbo | None) -> tuple[int, int]:
    return (0, 0) if quote is None else (price_or_zero(quote.bid_price), price_or_zero(quote.offer_price))


def replay(
    sources: Sequence[Source],
    rulebook: Rulebook,
    progress: Callable[[int, int], None] | None = None,
    events_out: BinaryIO | None = None,
) -> Summary:
    """Replays the sources. `progress` is told a source's place in the list, and how many of its bytes are done."""
    timeline, player, summary = Timeline(sources), Player(rulebook, recorded=True), Summary(rulebook.allocation)
    nbbos: dict[str, Nbbo] = {}
    for step in timeline.steps(progress):
        events = player.play(step)
        if events is not None:
            summary.count(step, events, nbbos)
            if events_out:
                events_out.write(encode_lines(events))
    summary.source_trades, summary.source_volume = timeline.source_trades, timeline.source_volume
    for source in sources:
        summary.messages += source.account.messages
        summary.skipped += source.account.skipped
    return summary
