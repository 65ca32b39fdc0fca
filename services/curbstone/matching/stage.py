"""The one way in which a market with its own clock moves through time, whether it is served or run offline.

A `Script` says when it next has something to do, and does it on a `Stage`. The stage decides only the pace.
"""

from datetime import datetime
from typing import Any

from mypy_extensions import mypyc_attr

from curbstone.matching.core.engine import Engine
from curbstone.messages.commands import Command
from curbstone.messages.events import Event


class Bookmark:
    """How far a stored exchange had got with its script."""

    def __init__(self, played: int, last_command: Command | None, memory: Any) -> None:
        # These are how many of the script's commands the store accounts for, and the last of them.
        self.played = played
        self.last_command = last_command
        # This is what `Script.memory` gave for the last stored batch.
        self.memory = memory


@mypyc_attr(allow_interpreted_subclasses=True)
class Script:
    """A source of commands that have times of their own. This one has none, and the others extend it."""

    def __init__(self) -> None:
        # The script has run out, though it may still have a day to close. If `error` is set, that is why.
        self.ended = True
        self.error: str | None = None

    def begin(self, now: datetime, bookmark: Bookmark) -> None:
        """Goes on from the bookmark, at a start and after any failure. It may block."""

    def next_time(self) -> datetime | None:
        """Returns when `play` is next due, or None if that is never or is not known yet."""
        return None

    def play(self, stage: "Stage") -> None:
        """Does the one thing that `next_time` has just said is due, and moves on."""

    def hear(self, stage: "Stage", events: list[Event]) -> None:
        """Takes the events that the script did not cause itself, and may answer them at once."""

    def memory(self) -> Any:
        """Returns, as JSON values, whatever a restart could not learn from the books."""
        return None

    def close(self) -> None:
        """Ends any work in the background."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Stage:
    """The base of the exchanges that a script can play in. A script only reads the engine's books."""

    def __init__(self, engine: Engine, now: datetime) -> None:
        self.engine = engine
        self.now = now

    def send(self, command: Command) -> list[Event]:
        """Applies one of the script's commands now, and returns its events."""
        return []

    def deadline_by(self, moment: datetime) -> datetime | None:
        """Returns the exchange's own next deadline, if it is no later than that."""
        return None

    def tick(self, deadline: datetime) -> list[Event]:
        """Lets the exchange do what is due by then, and returns its events."""
        return []

    def step(self, script: Script, horizon: datetime | None) -> bool:
        """Moves on to the next thing that is due, and does it. Returns False if there is none by the horizon.

        At one instant the exchange's own deadlines come first. Without a horizon, time stops where the script does.
        """
        upcoming = script.next_time()
        if upcoming is not None and horizon is not None and upcoming > horizon:
            upcoming = None
        until = horizon if upcoming is None else upcoming
        if until is None:
            return False
        deadline = self.deadline_by(until)
        if deadline is not None:
            if deadline > self.now:
                self.now = deadline
            script.hear(self, self.tick(deadline))
        elif upcoming is not None:
            if upcoming >= self.now:
                self.now = upcoming
            script.play(self)
        return deadline is not None or upcoming is not None
