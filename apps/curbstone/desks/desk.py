"""What stands behind a strategy: it checks the strategy's calls, and puts its commands and timers on the agenda."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Final

from mypy_extensions import mypyc_attr

from curbstone.desks.agenda import Agenda, Timer, WakeUp
from curbstone.desks.blotter import Blotter
from curbstone.messages.codec import InvalidMessage, convert_command
from curbstone.messages.commands import MemberCommand
from curbstone.messages.local_book import LocalBook
from curbstone.rulebook.hours import NEW_YORK, day_of, on
from curbstone.rulebook.moments import read_moment

ON_CLOSE: Final = ("moc", "loc", "closing_offset")
_NOT_TERMS: Final = ("type", "member", "role", "time", "command_id")
_TIME_OF_DAY: Final = re.compile(r"[0-9:.]+")
# A recording of the open begins a moment after 09:30, and a timer for 09:30 should still run on its first day.
_JUST_PASSED: Final = timedelta(minutes=1)
_SECONDS_MAX: Final = 366 * 86_400
_SYMBOLS_NAMED: Final = 10


def duration(name: str, seconds: object, least: float) -> timedelta:
    number: Any = seconds.total_seconds() if isinstance(seconds, timedelta) else seconds
    if (
        isinstance(number, bool)
        or not isinstance(number, (Real, Decimal))
        or not least <= float(number) <= _SECONDS_MAX
    ):
        raise ValueError(f"{name} must be a number of seconds from {least:g} up to a year, not {seconds!r}")
    return timedelta(seconds=float(number))


@mypyc_attr(allow_interpreted_subclasses=True)
class Desk:
    """The base of a backtest's desk and a live one, which differ in how they reach the exchange and hear from it."""

    def __init__(self, agenda: Agenda, member: str, role: str, latency: timedelta, symbols: list[str]) -> None:
        self.agenda = agenda
        self.member = member
        self.role = role
        self.latency = latency
        self.blotter = Blotter(member)
        self.symbols = dict.fromkeys(symbols)
        # The orders that the strategy does not name are numbered after this.
        self.id_prefix = "auto-"
        self._ids = 0
        self._daily: list[tuple[time, Callable[[], object]]] = []

    def send(self, command: MemberCommand) -> None:
        """Gives the exchange a command whose latency has passed."""

    def send_cancels(self, symbol: str | None) -> None:
        """Cancels each of the strategy's open orders."""

    def book(self, symbol: Any) -> LocalBook:
        return LocalBook(self.known(symbol))

    def nbbo(self, symbol: Any) -> tuple[Decimal | None, Decimal | None]:
        return None, None

    def position(self, symbol: Any) -> int:
        position = self.blotter.positions.get(self.known(symbol))
        return 0 if position is None else position.quantity

    def shares_ahead(self, symbol: Any, client_order_id: Any) -> int | None:
        return None

    def known(self, symbol: Any) -> str:
        if not isinstance(symbol, str) or symbol not in self.symbols:
            some = ", ".join(list(self.symbols)[:_SYMBOLS_NAMED]) + ", and more" * (len(self.symbols) > _SYMBOLS_NAMED)
            raise ValueError(f"the market has no symbol {symbol!r}; it has {some}")
        return symbol

    def order(self, symbol: Any, side: Any, quantity: Any, price: Any, name: Any, terms: dict[str, Any]) -> str:
        if name is None:
            self._ids += 1
            name = f"{self.id_prefix}{self._ids}"
        fields = {"type": "order", "role": self.role, "side": side, "quantity": _plain(quantity)}
        if price is None:
            fields["order_type"] = "market"
        else:
            fields["price"] = _plain(price)
        for term, value in terms.items():
            if term in _NOT_TERMS:
                raise InvalidMessage(f"`{term}` is no term of an order; the run itself sets it")
            fields[term] = _plain(value)
        return self._command(symbol, name, fields).client_order_id

    def cancel(self, symbol: Any, name: Any) -> None:
        self._command(symbol, name, {"type": "cancel"})

    def replace(self, symbol: Any, name: Any, price: Any, quantity: Any) -> None:
        self._command(symbol, name, {"type": "replace", "price": _plain(price), "quantity": _plain(quantity)})

    def cancel_all(self, symbol: Any) -> None:
        self.agenda.add(
            self.agenda.now + self.latency, _CancelAll(self, None if symbol is None else self.known(symbol))
        )

    def _command(self, symbol: Any, name: Any, fields: dict[str, Any]) -> MemberCommand:
        fields["symbol"], fields["member"], fields["client_order_id"] = self.known(symbol), self.member, name
        command: Any = convert_command(fields)
        self.agenda.add(self.agenda.now + self.latency, _Delivery(self, command))
        return command  # type: ignore[no-any-return]

    def every(self, seconds: object, function: Any) -> None:
        interval = duration("the interval", seconds, 1e-6)
        self.agenda.add(self.agenda.now + interval, Timer(_callable(function), interval, None))

    def at(self, when: object, function: Any) -> None:
        now, text = self.agenda.now, when.isoformat() if isinstance(when, (datetime, time)) else when
        if not isinstance(text, str):
            raise ValueError(f'give a time such as "10:15" or a datetime, not {when!r}')
        moment = read_moment(text, lambda: day_of(now))
        time_of_day = moment.astimezone(NEW_YORK).time() if _TIME_OF_DAY.fullmatch(text.strip()) else None
        if time_of_day is None:
            if moment < now - _JUST_PASSED:
                raise ValueError(f"{text} has passed; it is {now.astimezone(NEW_YORK).isoformat()}")
        elif (time_of_day, function) in self._daily:
            return
        else:
            self._daily.append((time_of_day, function))
            if moment < now - _JUST_PASSED:
                moment = on(day_of(now) + timedelta(days=1), time_of_day)
        self.agenda.add(max(now, moment.astimezone(now.tzinfo)), Timer(_callable(function), None, time_of_day))


class _Delivery(WakeUp):
    """A command on its way."""

    def __init__(self, desk: Desk, command: MemberCommand) -> None:
        self._desk = desk
        self._command = command

    def wake(self) -> None:
        self._desk.send(self._command)


class _CancelAll(WakeUp):
    """A request to cancel all, on its way."""

    def __init__(self, desk: Desk, symbol: str | None) -> None:
        self._desk = desk
        self._symbol = symbol

    def wake(self) -> None:
        self._desk.send_cancels(self._symbol)


def _callable(function: Any) -> Any:
    if not callable(function):
        raise TypeError(f"give a function to call, such as self.look and not self.look(), in place of {function!r}")
    return function


def _plain(value: Any) -> Any:
    """Returns a Decimal as text, and a number from NumPy or pandas as Python's own."""
    if type(value) is Decimal:
        text = str(value)
        return value if "E" in text else text
    return value if type(value) is int or not hasattr(value, "item") else value.item()
