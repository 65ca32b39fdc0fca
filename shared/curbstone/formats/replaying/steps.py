"""The commands of a replay, each with what is needed to send it and to judge what came of it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Final

from curbstone.messages.commands import Cancel, Command, NewOrder, Replace
from curbstone.messages.prices import format_price

# Recorded data names no members. One member rests every order, and another makes every execution.
MAKER: Final = "MAKER"
TAKER: Final = "TAKER"
_RECENT_NAMES: Final = 100_000


@dataclass(slots=True)
class Step:
    """One command of a replay."""

    command: Command
    # The order may have traded here though it did not in the source, and the command is then to be left out.
    only_if_open: bool = False
    # For an execution, this is the client order id of the order that the source filled.
    source_filled: str | None = None
    # For an away quote, this says that the consolidated feed called it the whole NBBO.
    is_nbbo: bool = False


class StepWriter:
    """Makes the steps for one record at a time, which sets `symbol` and `time`."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.symbol = ""
        self.time: datetime | None = None
        self._older: set[tuple[str, str]] = set()
        self._newer: set[tuple[str, str]] = set()
        self._serial = 0

    def unique(self, name: str) -> str:
        """Returns a client order id for an order. Some venues use an id again, and an exchange would refuse that."""
        key = (self.symbol, name)
        if key in self._newer or key in self._older:
            return self.new_name(f"{name}.")
        if len(self._newer) >= _RECENT_NAMES:
            self._older, self._newer = self._newer, set()
        self._newer.add(key)
        return name

    def new_name(self, prefix: str) -> str:
        self._serial += 1
        return f"{prefix}{self._serial}"

    def add(self, name: str, buys: bool, price: int, shares: int) -> None:
        self.steps.append(Step(self._order(MAKER, name, buys, price, shares)))

    def execute(self, number: int, resting_buys: bool, price: int, shares: int, source_filled: str) -> None:
        order = self._order(TAKER, self.unique(f"x{number}"), not resting_buys, price, shares)
        order.time_in_force = "ioc"
        self.steps.append(Step(order, source_filled=source_filled))

    def cancel(self, name: str, only_if_open: bool = True) -> None:
        cancel = Cancel(symbol=self.symbol, time=self.time, member=MAKER, client_order_id=name)
        self.steps.append(Step(cancel, only_if_open))

    def resize(self, name: str, total: int, only_if_open: bool = True) -> None:
        replace = Replace(symbol=self.symbol, time=self.time, member=MAKER, client_order_id=name, quantity=total)
        self.steps.append(Step(replace, only_if_open))

    def _order(self, member: str, name: str, buys: bool, price: int, shares: int) -> NewOrder:
        return NewOrder(
            symbol=self.symbol,
            time=self.time,
            member=member,
            client_order_id=name,
            side="buy" if buys else "sell",
            quantity=shares,
            price=format_price(price),
        )
