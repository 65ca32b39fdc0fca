"""Runs the simulated members on one queue of wake-ups, wherever their exchange is."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Final, Protocol

from curbstone.desks.agenda import Agenda, Timer
from curbstone.desks.audience import Audience
from curbstone.desks.desk import Desk
from curbstone.desks.staged_desk import StagedDesk
from curbstone.desks.strategy import seat
from curbstone.markets.days import Traders
from curbstone.markets.members.cast import USUAL_PRICES, Cast, Seat
from curbstone.markets.members.stock import TURN_S, Look, Stock
from curbstone.matching.stage import Stage
from curbstone.messages.commands import Command
from curbstone.messages.events import Event, PhaseEvent

_TURN: Final = timedelta(seconds=TURN_S)


class Host(Protocol):
    """An exchange, as the crowd reaches it."""

    def look(self, symbol: str) -> Look: ...

    def desk(self, agenda: Agenda, place: Seat, symbol: str) -> Desk: ...

    def operate(self, command: Command) -> None: ...


class Crowd:
    """The members of some listed securities. They start when it is made, and act as its `agenda` is worked through."""

    def __init__(
        self, host: Host, now: datetime, symbols: list[str], seed: int, cast: Cast, impact: float, id_prefix: str
    ) -> None:
        self.agenda = Agenda(now)
        self._host = host
        self._stocks = [
            Stock(symbol, USUAL_PRICES[symbol], host.look(symbol), now, seed, impact, self._operate)
            for symbol in symbols
        ]
        self.agenda.add(now + _TURN, Timer(self.look, _TURN, None))
        for stock in self._stocks:
            for number, place in enumerate(cast(stock)):
                desk = host.desk(self.agenda, place, stock.symbol)
                desk.id_prefix, desk.blotter.keeps_fills = f"{id_prefix}{number}-", False
                seat(place.strategy, desk)
                desk.blotter.callbacks["on_fill"] = partial(_tell_both, stock, place.strategy.on_fill)
                self.agenda.add(now, Timer(place.strategy.on_start, None, None))

    def look(self) -> None:
        for stock in self._stocks:
            stock.see(self._host.look(stock.symbol), self.agenda.now)

    def _operate(self, command: Command) -> None:
        """It waits its turn as a member's command does, so that no member acts while the exchange is at work."""
        self.agenda.add(self.agenda.now, Timer(partial(self._host.operate, command), None, None))


def _tell_both(stock: Stock, on_fill: Callable[[dict[str, Any]], None], fill: dict[str, Any]) -> None:
    stock.note_fill(fill)
    on_fill(fill)


class StagedCrowd(Traders):
    """The crowd as a script, for an exchange whose books it can read directly."""

    def __init__(
        self, symbols: list[str], seed: int, cast: Cast, impact: float = 1.0, id_prefix: str = "demo-"
    ) -> None:
        super().__init__()
        self._terms = (symbols, seed, cast, impact, id_prefix)
        self._crowd: Crowd | None = None
        self._desks: dict[str, list[StagedDesk]] = {symbol: [] for symbol in symbols}
        self._audiences: dict[str, Audience] = {}

    def start_day(self, stage: Stage) -> None:
        self._stage = stage
        if self._crowd is None:
            self._crowd = Crowd(self, stage.now, *self._terms)
            for symbol, desks in self._desks.items():
                self._audiences[symbol] = Audience(stage.engine, desks)
                self._audiences[symbol].has_started = True
        # Timers that fell due overnight wait for their first turn of the day.
        agenda = self._crowd.agenda
        while (due := agenda.next_time()) is not None and due < stage.now:
            agenda.wake_next(stage.now)

    def next_time(self) -> datetime | None:
        return None if self._crowd is None else self._crowd.agenda.next_time()

    def play(self, stage: Stage) -> None:
        assert self._crowd is not None
        self._crowd.agenda.now = stage.now
        self._crowd.agenda.wake_next()

    def hear(self, stage: Stage, events: list[Event]) -> None:
        if self._crowd is None:
            return
        self._crowd.agenda.now, has_new_phase = stage.now, False
        for event in events:
            audience = self._audiences.get(event.symbol)
            if audience is not None:
                audience.take(event)
                has_new_phase = has_new_phase or type(event) is PhaseEvent
        if has_new_phase:
            self._crowd.look()
        for audience in self._audiences.values():
            audience.tell_quotes()

    def look(self, symbol: str) -> Look:
        book = self._stage.engine.books[symbol]
        return Look(book.phase, book.day.times, book.step, book.last_sale, book.previous_close, book.upper_band)

    def desk(self, agenda: Agenda, place: Seat, symbol: str) -> Desk:
        desk = StagedDesk(agenda, place.member, place.role, timedelta(), [symbol], self._stage, self)
        desk.drops_late_cancels = True
        self._desks[symbol].append(desk)
        return desk

    def operate(self, command: Command) -> None:
        self.hear(self._stage, self._stage.send(command))
