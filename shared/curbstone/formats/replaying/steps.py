"""The commands of a replay, each with what is needed to send it and to judge what came of it."""

from datetime import datetime
from typing import Final

from mypy_extensions import mypyc_attr

from curbstone.messages.commands import Command, NewOrder, Replace
from curbstone.messages.kinds import CANCEL, NEW_ORDER
from curbstone.messages.prices import format_price
from curbstone.messages.times import UNIX_EPOCH

# Recorded data names no members. One member rests every order, and another makes every execution.
MAKER: Final = "MAKER"
TAKER: Final = "TAKER"
# An execution of a hidden order stands as a trade at this venue. It is never sent.
HIDDEN: Final = "HIDDEN"
# A fitted market's orders come from the same two members, and their ids begin with this.
GENERATED: Final = "generated-"
# These are its large reserve orders far from the price, which stand for no order in the file.
GENERATED_DEEP: Final = "generated-deep-"
_RECENT_NAMES: Final = 100_000


@mypyc_attr(acyclic=True)
class Step:
    """One command of a replay."""

    def __init__(self, command: Command, symbol: str = "", time: datetime = UNIX_EPOCH) -> None:
        self.command = command
        # A recording's steps repeat these from their commands, because compiled code reads them far faster here.
        self.symbol = symbol
        self.time = time
        # The order may have traded here though it did not in the source, and the command is then to be left out.
        self.only_if_open = False
        # For a replace, these are the shares that it takes off.
        self.reduces_by = 0
        # For an order that the source has changed, this is the client order id that it had before.
        self.was_named: str | None = None
        # For an execution, this is the client order id of the order that the source filled.
        self.source_filled: str | None = None
        # For a hidden execution, this says whether the hidden order was a bid, if the file does.
        self.hidden_buys: bool | None = None
        # For an away quote, this says that the consolidated feed called it the whole NBBO.
        self.is_nbbo = False
        # For an away trade, this says that it was an auction's print.
        self.is_auction = False
        # For an away quote or trade, this says that the files have had no orders for its symbol today.
        self.stands_alone = False


class StepWriter:
    """Makes the steps for one record at a time, which sets `symbol` and `time`."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.symbol = ""
        self.time: datetime = UNIX_EPOCH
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

    def write(self, command: Command) -> Step:
        step = Step(command, self.symbol, self.time)
        self.steps.append(step)
        return step

    def add(self, name: str, buys: bool, price: int, shares: int, was_named: str | None = None) -> None:
        self.write(self._order(MAKER, name, buys, price, shares)).was_named = was_named

    def execute(self, number: int, resting_buys: bool, price: int, shares: int, source_filled: str) -> None:
        order = self._order(TAKER, self.unique(f"x{number}"), not resting_buys, price, shares)
        order.time_in_force = "ioc"
        self.write(order).source_filled = source_filled

    def cancel(self, name: str, only_if_open: bool = True) -> None:
        cancel = CANCEL(symbol=self.symbol, time=self.time, member=MAKER, client_order_id=name)
        self.write(cancel).only_if_open = only_if_open

    def reduce(self, name: str, shares: int, total: int, only_if_open: bool = True) -> None:
        """Takes some shares off an order, which leaves it this total."""
        step = self.write(
            Replace(symbol=self.symbol, time=self.time, member=MAKER, client_order_id=name, quantity=total)
        )
        step.only_if_open, step.reduces_by = only_if_open, shares

    def _order(self, member: str, name: str, buys: bool, price: int, shares: int) -> NewOrder:
        return NEW_ORDER(
            symbol=self.symbol,
            time=self.time,
            member=member,
            client_order_id=name,
            side="buy" if buys else "sell",
            quantity=shares,
            price=format_price(price),
        )
