"""Plays the simulated market in an exchange that has its own clock."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from itertools import count
from typing import Final

from curbstone.demo.market import OPENING_TURNS_MAX, TURN_S, USUAL_CENTS, SimulatedMarket
from curbstone.demo.stock import ROLES
from curbstone.messages.commands import Cancel, Command
from curbstone.runtime.playback.script import Script, Stage

_OPENING_TURN: Final = timedelta(milliseconds=1)
READY_WITHIN: Final = OPENING_TURNS_MAX * _OPENING_TURN


class DemoScript(Script):
    """The simulated market's turns. After a restart it withdraws its old orders, and goes on from the last prices."""

    ended = False

    def __init__(self, seed: int, scenarios: Collection[str] = ()) -> None:
        self._seed, self._scenarios = seed, scenarios
        self._due: datetime | None = None

    def begin(self, now: datetime, played: int) -> None:
        self._market = SimulatedMarket(self._seed, self._scenarios, (f"demo-{n}" for n in count(played + 1)))
        self._due, self._has_withdrawn = now, False

    def next_time(self) -> datetime | None:
        return self._due

    def take(self, stage: Stage) -> Sequence[Command]:
        assert self._due is not None
        if not self._has_withdrawn:
            self._has_withdrawn = True
            return [
                Cancel(symbol=symbol, member=member, client_order_id=name)
                for symbol in USUAL_CENTS
                for member in ROLES
                for name in stage.open_orders(symbol, member)
            ]
        commands = self._market.turn(stage.look, self._due)
        self._due += timedelta(seconds=TURN_S) if self._market.is_ready else _OPENING_TURN
        return commands
