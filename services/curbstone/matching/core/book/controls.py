"""What all of an engine's books share: the rules, the buffer, market-wide switches and the timers."""

from datetime import datetime
from heapq import heappush

from curbstone.matching.core.book.journal import EventBuffer
from curbstone.matching.core.book.rules import Rules
from curbstone.matching.core.book.state import ControlState


class MarketControls:
    def __init__(self, rules: Rules, buffer: EventBuffer, state: ControlState) -> None:
        self.rules = rules
        self.buffer = buffer
        self.state = state
        # Whether any member has a limit or is killed.
        self.guards_members = bool(state.limits or state.killed)
        # The current command's own time. It is later than the buffer's while overdue timers fire.
        self.command_time = buffer.time
        # A heap of (when, symbol, name). An entry counts only while its book still has that timer.
        self.timers: list[tuple[datetime, str, str]] = []

    def schedule(self, when: datetime, symbol: str, name: str) -> None:
        heappush(self.timers, (when, symbol, name))
