"""Plays the simulated market in an exchange that has its own clock."""

from collections import deque
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import partial
from itertools import count
from typing import Final

from curbstone.demo.look import Look
from curbstone.demo.market import OPENING_TURNS_MAX, TURN_S, USUAL_CENTS, Crowd
from curbstone.demo.stock import ROLES
from curbstone.matching.core.engine import Engine
from curbstone.matching.stage import Bookmark, Script, Stage
from curbstone.messages.commands import Cancel, Command

_OPENING_TURN: Final = timedelta(milliseconds=1)
READY_WITHIN: Final = OPENING_TURNS_MAX * _OPENING_TURN


class DemoScript(Script):
    """The simulated market's turns. After a restart it withdraws its old orders, and goes on from the last prices."""

    def __init__(self, seed: int, scenarios: Collection[str] = ()) -> None:
        super().__init__()
        self.ended = False
        self._seed, self._scenarios = seed, scenarios

    def begin(self, now: datetime, bookmark: Bookmark) -> None:
        self._crowd = Crowd(self._seed, self._scenarios, (f"demo-{n}" for n in count(bookmark.played + 1)))
        self._this_turn = self._next_turn = now
        self._unsent: deque[Command] = deque()
        self._has_withdrawn = False

    def next_time(self) -> datetime | None:
        return self._this_turn if self._unsent else self._next_turn

    def play(self, stage: Stage) -> None:
        if self._unsent:
            command = self._unsent.popleft()
            if not isinstance(command, Cancel) or _is_open(stage.engine, command):
                stage.send(command)
        elif not self._has_withdrawn:
            self._has_withdrawn = True
            self._unsent += _withdrawals(stage.engine)
        else:
            self._this_turn = self._next_turn
            self._unsent += self._crowd.turn(partial(_look, stage.engine), self._this_turn)
            self._next_turn += timedelta(seconds=TURN_S) if self._crowd.is_ready else _OPENING_TURN


def _is_open(engine: Engine, cancel: Cancel) -> bool:
    return engine.books[cancel.symbol].orders.find(cancel.member, cancel.client_order_id) is not None


def _withdrawals(engine: Engine) -> list[Command]:
    return [
        Cancel(symbol=symbol, member=member, client_order_id=name)
        for symbol in USUAL_CENTS
        if symbol in engine.books
        for member in ROLES
        for name, order in engine.books[symbol].orders.by_member.get(member, {}).items()
        if order is not None
    ]


def _look(engine: Engine, symbol: str) -> Look | None:
    book = engine.books.get(symbol)
    if book is None:
        return None
    bids, offers = book.bids, book.offers
    quote = (bids.quoted_price(), bids.published_size, offers.quoted_price(), offers.published_size)
    return Look(
        book.phase, book.day.times, *quote, book.last_sale, book.previous_close, book.lower_band, book.upper_band
    )
