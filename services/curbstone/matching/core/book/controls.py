"""The state that is not any one security's."""

from datetime import datetime
from heapq import heappush

from curbstone.matching.core.book.journal import EventBuffer
from curbstone.matching.core.book.rules import Rules
from curbstone.matching.core.book.state import ControlState


class MarketControls:
    """What all of an engine's books share: the rules, the event buffer, market-wide switches and the timers."""

    def __init__(self, rules: Rules, buffer: EventBuffer, state: ControlState) -> None:
        self.rules = rules
        self.buffer = buffer
        self.state = state
        # Orders skip the per-member checks unless some member has a limit or an active kill switch.
        self.guards_members = bool(state.limits or state.killed)
        # The current command's own time is later than the event buffer's while overdue timers fire.
        self.command_time = buffer.time
        # This is a heap of (when, symbol, name). An entry counts only while its book still has that timer.
        self.timers: list[tuple[datetime, str, str]] = []

    def schedule(self, when: datetime, symbol: str, name: str) -> None:
        heappush(self.timers, (when, symbol, name))
