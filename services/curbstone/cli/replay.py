"""`curbstone replay`: real order flow through the core, and how closely it followed the source."""

from collections import Counter
from dataclasses import dataclass, field
from typing import BinaryIO

from curbstone.files.text import Progress
from curbstone.matching.core.engine import Engine
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import NewOrder
from curbstone.messages.events import Rejected, Trade
from curbstone.rulebook.settings import Rulebook
from curbstone.sources.lobster import Flow


@dataclass
class Summary:
    symbol: str
    allocation: str
    messages: int = 0
    commands: int = 0
    trades: int = 0
    volume: int = 0
    executions: int = 0
    same_order: int = 0
    same_order_in_full: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    rejected: Counter[str] = field(default_factory=Counter)

    def rows(self) -> list[tuple[str, str]]:
        share = f" ({self.same_order / self.executions:.1%})" if self.executions else ""
        return [
            ("Symbol", self.symbol),
            ("Allocation", self.allocation),
            ("Messages", f"{self.messages:,}"),
            ("Commands", f"{self.commands:,}"),
            ("Trades", f"{self.trades:,}"),
            ("Volume", f"{self.volume:,}"),
            ("Executions of known orders", f"{self.executions:,}"),
            ("Filled the same order as the source", f"{self.same_order:,}{share}"),
            ("  with all of their shares", f"{self.same_order_in_full:,}"),
            *((f"Skipped: {why}", f"{count:,}") for why, count in sorted(self.skipped.items())),
            *((f"Rejected: {why}", f"{count:,}") for why, count in sorted(self.rejected.items())),
        ]


def replay(
    flow: Flow, rulebook: Rulebook, progress: Progress | None = None, events_out: BinaryIO | None = None
) -> Summary:
    engine = Engine(rulebook)
    summary = Summary(flow.symbol, rulebook.allocation, skipped=flow.skipped)
    for command in flow.commands(progress):
        events = engine.apply(command)
        if events_out:
            events_out.write(encode_lines(events))
        trades = [event for event in events if isinstance(event, Trade)]
        summary.commands += 1
        summary.trades += len(trades)
        summary.volume += sum(trade.quantity for trade in trades)
        summary.rejected.update(event.reason for event in events if isinstance(event, Rejected))
        if isinstance(command, NewOrder) and command.client_order_id in flow.source_fills:
            source = flow.source_fills.pop(command.client_order_id)
            same = sum(t.quantity for t in trades if source in (t.buy_client_order_id, t.sell_client_order_id))
            summary.executions += 1
            summary.same_order += same > 0
            summary.same_order_in_full += same == command.quantity
    summary.messages = flow.message_count
    return summary
