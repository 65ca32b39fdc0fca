"""Plays the demo in an exchange that has its own clock."""

from collections.abc import Collection
from datetime import datetime, timedelta
from functools import partial
from typing import Final

from curbstone.demo.scenarios import ROLES, demo_members, venue_put_back
from curbstone.markets.crowd import StagedCrowd
from curbstone.markets.members.cast import USUAL_PRICES, listing_of
from curbstone.matching.core.engine import Engine
from curbstone.matching.stage import Bookmark, Script, Stage
from curbstone.messages.commands import Cancel, Command, Open, Resume
from curbstone.messages.events import Event

_STEP: Final = timedelta(milliseconds=1)
READY_WITHIN: Final = 30 * _STEP


def opening(symbol: str, phase: str) -> list[Command]:
    """Returns what would make the security trade now. Nothing does after the day's close."""
    return [Open(symbol=symbol)] if phase == "pre_open" else [Resume(symbol=symbol)] * (phase in ("halted", "paused"))


class DemoScript(Script):
    """After a restart it withdraws its old orders, and goes on from the last prices."""

    def __init__(self, seed: int, scenarios: Collection[str] = ()) -> None:
        super().__init__()
        self.ended = False
        self._seed, self._cast = seed, partial(demo_members, scenarios)

    def begin(self, now: datetime, bookmark: Bookmark) -> None:
        self._crowd = StagedCrowd(list(USUAL_PRICES), self._seed, self._cast, id_prefix=f"demo-{bookmark.played}-")
        # The steps are a moment apart, since a new listing may be in its opening auction at first.
        self._steps = [(now, self._prepare), (now + _STEP, self._crowd.start_day), (now + 2 * _STEP, self._open)]

    def next_time(self) -> datetime | None:
        return min(filter(None, (self._crowd.next_time(), self._steps[0][0] if self._steps else None)), default=None)

    def play(self, stage: Stage) -> None:
        if self._steps and self._steps[0][0] == self.next_time():
            self._steps.pop(0)[1](stage)
        else:
            self._crowd.play(stage)

    def hear(self, stage: Stage, events: list[Event]) -> None:
        self._crowd.hear(stage, events)

    def _prepare(self, stage: Stage) -> None:
        listings = [listing_of(symbol) for symbol in USUAL_PRICES if symbol not in stage.engine.books]
        for command in (*_withdrawals(stage.engine), *venue_put_back(), *listings):
            stage.send(command)

    def _open(self, stage: Stage) -> None:
        for symbol in USUAL_PRICES:
            for command in opening(symbol, stage.engine.books[symbol].phase):
                self.hear(stage, stage.send(command))


def _withdrawals(engine: Engine) -> list[Command]:
    return [
        Cancel(symbol=symbol, member=order.member, client_order_id=order.client_order_id)
        for symbol in USUAL_PRICES
        if symbol in engine.books
        for order in engine.books[symbol].orders.open_orders()
        if order.member in ROLES
    ]
