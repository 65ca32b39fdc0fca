"""The class that a user extends to trade."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from curbstone.desks.desk import Desk
from curbstone.messages.local_book import LocalBook
from curbstone.rulebook.hours import NEW_YORK


class _NotRunning:
    """Stands where a running strategy has its desk, to say why there is none."""

    def __get__(self, strategy: object, kind: type) -> Desk:
        # Tools such as `inspect.getmembers` and `create_autospec` read every attribute of the class.
        if strategy is None:
            raise AttributeError("only a running strategy has a desk")
        raise RuntimeError("a strategy can act only while it runs; do this in on_start or a later callback")


class Strategy:
    """A member's program. Override the callbacks that you need; there is no `__init__` to call.

    A command returns at once and reaches the exchange after the latency. What came of it arrives in a callback, as a
    dictionary in the form that the REST API or the stream gives.
    """

    _curbstone_desk = _NotRunning()

    def on_start(self) -> None:
        """Runs once, after the market's first instant."""

    def on_quote(self, symbol: str) -> None:
        """Runs when the price or size of the best bid or offer has changed, on our book or in the NBBO."""

    def on_sale(self, event: dict[str, Any]) -> None:
        """Runs for each print on the tape."""

    def on_fill(self, fill: dict[str, Any]) -> None:
        """Runs for each of your fills, here or at another venue. `position` counts it already."""

    def on_cancel(self, event: dict[str, Any]) -> None:
        """Runs when shares of one of your orders are cancelled, by you, by its terms or by a rule."""

    def on_reject(self, event: dict[str, Any]) -> None:
        """Runs when the rules refuse one of your commands."""

    def on_phase(self, event: dict[str, Any]) -> None:
        """Runs when a security opens, halts, pauses or closes."""

    def on_imbalance(self, event: dict[str, Any]) -> None:
        """Runs when an auction's imbalance is published. A Floor broker also gets `floor_imbalance` events."""

    def on_end(self) -> None:
        """Runs once, when the market has ended. A command that you give here is not sent."""

    @property
    def now(self) -> datetime:
        """The market's time, in New York."""
        return self._curbstone_desk.agenda.now.astimezone(NEW_YORK)

    def at(self, when: str | time | datetime, function: Callable[[], object]) -> None:
        """Calls the function at a time in New York: each trading day for `"10:15"`, and once for a time with a date.

        For a time that passed within the last minute, it is called at once.
        """
        self._curbstone_desk.at(when, function)

    def every(self, seconds: float | timedelta, function: Callable[[], object]) -> None:
        """Calls the function at this interval from now on, but not between a close and the next day."""
        self._curbstone_desk.every(seconds, function)

    def order(
        self,
        symbol: str,
        side: str,
        quantity: int,
        price: str | Decimal | None = None,
        client_order_id: str | None = None,
        **terms: Any,
    ) -> str:
        """Enters an order, and returns its `client_order_id`. With no price or `order_type` it is a market order."""
        return self._curbstone_desk.order(symbol, side, quantity, price, client_order_id, terms)

    def cancel(self, symbol: str, client_order_id: str) -> None:
        """Cancels whatever the order has open when this arrives."""
        self._curbstone_desk.cancel(symbol, client_order_id)

    def replace(
        self, symbol: str, client_order_id: str, price: str | Decimal | None = None, quantity: int | None = None
    ) -> None:
        """Changes an order's price, its quantity or both. `quantity` is the new total, with the filled shares."""
        self._curbstone_desk.replace(symbol, client_order_id, price, quantity)

    def cancel_all(self, symbol: str | None = None) -> None:
        """Cancels the orders that you have open when this arrives, in one symbol or in all."""
        self._curbstone_desk.cancel_all(symbol)

    def symbols(self) -> list[str]:
        """Returns the market's symbols. One that has yet to be listed has an empty book, with no `phase`."""
        return list(self._curbstone_desk.symbols)

    def book(self, symbol: str) -> LocalBook:
        """Returns our exchange's displayed book, with your own orders in it. It stays up to date.

        In a recording of only quotes and trades, it has no others.
        """
        return self._curbstone_desk.book(symbol)

    def nbbo(self, symbol: str) -> tuple[Decimal | None, Decimal | None]:
        """Returns the best bid and offer of a round lot or more, here or at another venue."""
        return self._curbstone_desk.nbbo(symbol)

    def position(self, symbol: str) -> int:
        """Returns your shares, which are negative if you are short."""
        return self._curbstone_desk.position(symbol)

    def shares_ahead(self, symbol: str, client_order_id: str) -> int | None:
        """Returns the displayed shares before your order in its own participant's queue, or None if it is in none.

        Under parity, other participants also get their turns.
        """
        return self._curbstone_desk.shares_ahead(symbol, client_order_id)


def callbacks_of(strategy: Strategy) -> dict[str, Any]:
    """Returns those that it overrides, since nothing is worked out for a callback that would do nothing with it."""
    own = {name: getattr(strategy, name) for name in vars(Strategy) if name.startswith("on_")}
    return {name: call for name, call in own.items() if getattr(call, "__func__", None) is not getattr(Strategy, name)}


def seat(strategy: Strategy, desk: Desk) -> None:
    """Lets the strategy act through the desk, and hear from it."""
    desk.blotter.callbacks = callbacks_of(strategy)
    object.__setattr__(strategy, "_curbstone_desk", desk)


@contextmanager
def running(strategies: Sequence[Strategy], desks: Sequence[Desk]) -> Iterator[None]:
    """Lets each strategy act through its desk during the block, and adds the market's time to any exception."""
    for strategy, desk in zip(strategies, desks, strict=True):
        seat(strategy, desk)
    try:
        yield
    except Exception as error:
        error.add_note(f"The market's time was {desks[0].agenda.now.astimezone(NEW_YORK).isoformat()}.")
        raise
    finally:
        for strategy in strategies:
            object.__delattr__(strategy, "_curbstone_desk")
