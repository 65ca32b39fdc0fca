"""Runs one batch of commands through the engine, and counts what came of them."""

from datetime import datetime
from typing import Final

from curbstone.matching.core.engine import Engine
from curbstone.messages.commands import Command
from curbstone.messages.events import AuctionAbandoned, AuctionCalled, Event, Rejected
from curbstone.messages.kinds import TRADE

# A batch takes no more commands once it has this many events, however those multiply.
_EVENTS_ENOUGH: Final = 8_000
_REJECTED: Final = Rejected
_CALLED: Final = AuctionCalled
_ABANDONED: Final = AuctionAbandoned


class Matched:
    """A batch's events, with their counts for the metrics."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.commands = self.trades = self.shares = self.auctions = self.abandoned_auctions = 0
        self.rejections: dict[str, int] = {}

    def take(self, engine: Engine, commands: list[Command], now: datetime) -> None:
        """Stamps and applies commands until the batch is full. `self.commands` counts those that it has taken."""
        for command in commands:
            command.time = now
            for event in engine.apply(command):
                self.events.append(event)
                self._count(event)
            self.commands += 1
            if len(self.events) >= _EVENTS_ENOUGH:
                break
        # The engine must let go of the last command's events, or they could not be freed piece by piece.
        engine.buffer.events = []

    def _count(self, event: Event) -> None:
        if type(event) is TRADE:
            self.trades += 1
            self.shares += event.quantity
        elif type(event) is _REJECTED:
            self.rejections[event.reason] = self.rejections.get(event.reason, 0) + 1
        elif type(event) is _CALLED:
            self.auctions += 1
        elif type(event) is _ABANDONED:
            self.abandoned_auctions += 1

    def totals(self) -> dict[str, int]:
        return {
            "batches": 1,
            "commands": self.commands,
            "events": len(self.events),
            "trades": self.trades,
            "shares": self.shares,
            "auctions": self.auctions,
            "abandoned_auctions": self.abandoned_auctions,
        }
