"""A recording as a script: its steps one after another, and each day's close."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Final

from mypy_extensions import mypyc_attr

from curbstone.formats.replaying.steps import HIDDEN, MAKER, TAKER, Step
from curbstone.markets.recorded_security import RecordedSecurity, on_our_tape
from curbstone.markets.supply import Supply, is_member
from curbstone.matching.core.book.book import Book
from curbstone.matching.stage import Script, Stage
from curbstone.messages.commands import AwayTrade, Close, Command, Halt, Open, Replace, Resume
from curbstone.messages.deadlines import DeadlineCheck
from curbstone.messages.events import Event
from curbstone.messages.kinds import ACCEPTED, CANCEL, NEW_ORDER
from curbstone.rulebook.hours import CLOSE, day_of, next_midnight, on

# A recording never uses an id twice, so offline the books can forget its finished ones, and memory stays flat.
_FORGET_EVERY: Final = 200_000


@mypyc_attr(allow_interpreted_subclasses=True)
class RecordedMarket(Script):
    """The base of the offline and the served form, which differ in where `more_steps` come from."""

    def __init__(self, is_offline: bool) -> None:
        super().__init__()
        self._is_offline = is_offline
        self._close_check = DeadlineCheck()
        self.start_over(None)

    def start_over(self, memory: Any) -> None:
        """Takes up where `memory` was made. `more_steps` must go on after the first `position` steps."""
        self.ended = False
        self.error = None
        self._ready: list[Step] = []
        self._place = 0
        self._securities: dict[str, RecordedSecurity] = {}
        self._day_ends: datetime | None = None
        self.position: int = 0 if memory is None else memory["position"]
        # The day's close is due at this time, until it has been dealt with.
        self._closes_at: datetime | None = None
        # With no member, the day's after-hours messages are played, and the close waits for the last of them.
        self._close_waits = False
        self.close_is_next = False
        # The accounts wait here for the stage, since they point into its books.
        self._supplies_to_recall: dict[str, Any] | None = {} if memory is None else memory["supplies"]
        self.last_time: datetime | None = None
        if memory is not None and memory["last_time"] is not None:
            self.begin_day(datetime.fromisoformat(memory["last_time"]))
            self._close_waits = memory["close_waits"]
            self._closes_at = None if memory["has_closed"] else self._closes_at

    def memory(self) -> Any:
        supplies = {symbol: security.supply.memory() for symbol, security in self._securities.items()}
        return {
            "position": self.position,
            "last_time": None if self.last_time is None else self.last_time.isoformat(),
            "close_waits": self._close_waits,
            "has_closed": self._closes_at is None,
            "supplies": self._supplies_to_recall or supplies,
        }

    def more_steps(self) -> list[Step] | None:
        """Returns the next steps, no steps if they are not ready yet, or None after the last."""
        return None

    def begin_day(self, time: datetime) -> None:
        self.last_time, self._day_ends = time, next_midnight(time)
        self._closes_at = on(day_of(time), CLOSE)
        self._close_waits = False
        # An order that a member entered overnight, or that outlasts the day, is still there.
        self._securities = {
            symbol: security for symbol, security in self._securities.items() if _has_members(security.book)
        }

    def next_time(self) -> datetime | None:
        step = self._next_step()
        if step is None:
            self.close_is_next = True
            return self._closes_at if self.ended and self.error is None else None
        self.close_is_next = self._closes_before(step.time)
        return self._closes_at if self.close_is_next else step.time

    def _next_step(self) -> Step | None:
        if self._place == len(self._ready) and not self.ended:
            steps = self.more_steps()
            self._ready, self._place, self.ended = steps or [], 0, steps is None
        return self._ready[self._place] if self._place < len(self._ready) else None

    def _closes_before(self, time: datetime) -> bool:
        closes_at = self._closes_at
        return closes_at is not None and not self._close_waits and self._close_check.has_come(closes_at, time)

    def play(self, stage: Stage) -> None:
        if self._supplies_to_recall is not None:
            self._recall(stage, self._supplies_to_recall)
        step = self._next_step()
        if step is None or self.close_is_next:
            self._close(stage, None if step is None else step.time)
            return
        # While the close is still to come, it is still the same day.
        is_before_close = self._closes_at is not None and not self._close_waits
        if not is_before_close and (self._day_ends is None or step.time >= self._day_ends):
            self.begin_day(step.time)
            # A file may begin in the evening before its day.
            self._close_waits = self._closes_before(step.time)
        self._place += 1
        self.position += 1
        self.last_time = step.time
        self._play_step(stage, step)
        if self._is_offline and self.position % _FORGET_EVERY == 0:
            for book in stage.engine.books.values():
                book.orders.free_finished_ids_of(MAKER)
                book.orders.free_finished_ids_of(TAKER)

    def _play_step(self, stage: Stage, step: Step) -> None:
        command, security = step.command, self._securities.get(step.symbol)
        book = stage.engine.books.get(step.symbol) if security is None else security.book
        if (
            book is not None
            and not book.trading
            and book.phase == "closed"
            and not isinstance(command, (Open, Halt, Resume))
        ):
            return
        if security is not None:
            security.play(step)
        elif book is None:
            stage.send(command)
        elif (alone := _without_members(book, step)) is not None:
            stage.send(alone)

    def hear(self, stage: Stage, events: list[Event]) -> None:
        if self._supplies_to_recall is not None:
            self._recall(stage, self._supplies_to_recall)
        stirred: list[RecordedSecurity] = []
        for event in events:
            if event.stream != "book":
                continue
            security = self._securities.get(event.symbol)
            if security is None and type(event) is ACCEPTED and is_member(event.member):
                security = self._watch(stage, Supply(event.symbol))
            if security is not None:
                security.hear(event)
                if not stirred or stirred[-1] is not security:
                    stirred.append(security)
        for security in stirred:
            security.release()

    def twice_midpoint(self, symbol: str) -> int | None:
        """Returns the sum of the file's own best bid and offer, in a symbol in which a member has had an order."""
        security = self._securities.get(symbol)
        if security is None or not security.book.trading:
            return None
        bid, offer = (security.supply.recorded_best(security.book, buys) for buys in (True, False))
        return bid + offer if 0 < bid <= offer else None

    def _watch(self, stage: Stage, supply: Supply) -> RecordedSecurity:
        security = self._securities[supply.symbol] = RecordedSecurity(stage, stage.engine.books[supply.symbol], supply)
        return security

    def _recall(self, stage: Stage, supplies: dict[str, Any]) -> None:
        self._supplies_to_recall = None
        for symbol, book in stage.engine.books.items():
            if _has_members(book):
                security = self._watch(stage, Supply(symbol))
                if symbol in supplies:
                    security.supply.recall(supplies[symbol])

    def _close(self, stage: Stage, next_step_at: datetime | None) -> None:
        goes_on = next_step_at is not None and self._day_ends is not None and next_step_at < self._day_ends
        if goes_on and not (self._is_offline or self._securities):
            self._close_waits = True
            return
        self._closes_at = None
        for symbol, book in stage.engine.books.items():
            if book.phase != "closed" and symbol in self._securities:
                self._securities[symbol].close()
            elif book.phase != "closed":
                stage.send(Close(symbol=symbol))


class OfflineReplay(RecordedMarket):
    """A recording whose steps are all to hand."""

    def __init__(self, chunks: Iterator[list[Step]]) -> None:
        super().__init__(True)
        self._chunks = chunks

    def more_steps(self) -> list[Step] | None:
        return next(self._chunks, None)


def _has_members(book: Book) -> bool:
    return any(is_member(member) for member in book.orders.by_member)


def _without_members(book: Book, step: Step) -> Command | None:
    """Returns what to send for a step in a security in which no member has had an order today."""
    command = step.command
    if type(command) is NEW_ORDER:
        return command
    if type(command) is CANCEL or type(command) is Replace:
        return None if book.orders.find(MAKER, command.client_order_id) is None else command
    if type(command) is AwayTrade:
        return (
            None
            if command.venue == HIDDEN
            else on_our_tape(command, command.quantity)
            if step.stands_alone
            else command
        )
    return command
