"""What an account may do: its buying power, and the shares that its open orders leave free."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Final

from curbstone.broker.errors import Refusal
from curbstone.broker.orders import Order, text

STARTING_CASH: Final = Decimal(100_000)
MULTIPLIER: Final = 2


@dataclass
class Ledger:
    """The member's account and positions, as the exchange last gave them."""

    money: Mapping[str, str]
    positions: dict[str, dict[str, Any]]

    def shares(self, symbol: str) -> int:
        return int(self.positions[symbol]["quantity"]) if symbol in self.positions else 0

    def price(self, symbol: str) -> Decimal:
        position = self.positions[symbol]
        return Decimal(position["last_sale"] or position["average_price"])

    def value(self, sign: int) -> Decimal:
        """Returns the value of the long positions for 1, and for -1 that of the short ones, which is negative."""
        return sum((self.shares(s) * self.price(s) for s in self.positions if sign * self.shares(s) > 0), Decimal(0))

    @property
    def cash(self) -> Decimal:
        return STARTING_CASH + Decimal(self.money["cash"])

    @property
    def equity(self) -> Decimal:
        return STARTING_CASH + Decimal(self.money["equity"])


def acting(groups: Iterable[list[Order]]) -> list[Order]:
    """Returns one order of each group, since only one of a group's orders can have the shares that it has left."""
    firsts = (next((order for order in group if not order.ended), None) for group in groups)
    return [order for order in firsts if order is not None]


def _closes(ledger: Ledger, order: Order) -> bool:
    return ledger.shares(order.symbol) * (1 if order.side == "buy" else -1) < 0


def held_for_orders(ledger: Ledger, orders: list[Order], symbol: str) -> int:
    """Returns the position's shares that open orders would close."""
    closing = sum(order.left for order in orders if order.symbol == symbol and _closes(ledger, order))
    return min(closing, abs(ledger.shares(symbol)))


def buying_power(ledger: Ledger, orders: list[Order]) -> Decimal:
    """Returns twice the equity, less the positions and the shares that open orders would add to them."""
    power, closed = MULTIPLIER * ledger.equity - ledger.value(1) + ledger.value(-1), Counter[str]()
    for order in orders:
        opens = order.left
        if order.symbol in ledger.positions and _closes(ledger, order):
            closing = min(opens, abs(ledger.shares(order.symbol)) - closed[order.symbol])
            closed[order.symbol] += closing
            opens -= closing
        power -= opens * order.reserved_price
    return power


def check(ledger: Ledger, others: list[Order], order: Order) -> None:
    """As at Alpaca, one order may close a position or open one, and never both."""
    if _closes(ledger, order):
        free = abs(ledger.shares(order.symbol)) - held_for_orders(ledger, others, order.symbol)
        if order.left > free:
            raise Refusal(403, f"insufficient qty available for order (requested: {order.left}, available: {free})")
    elif (needed := order.left * order.reserved_price) > (power := buying_power(ledger, others)):
        raise Refusal(
            403, f"insufficient buying power (needed: {text(needed)}, available: {text(max(power, Decimal(0)))})"
        )
    if not order.awaits_stop and any(_could_meet(order, other) for other in others if other.side != order.side):
        raise Refusal(
            422, "potential wash trade detected: an open order of yours on the other side could trade with it"
        )


def _could_meet(order: Order, other: Order) -> bool:
    buy, sell = (order, other) if order.side == "buy" else (other, order)
    if other.symbol != order.symbol or other.awaits_stop:
        return False
    if buy.limit_price is None or sell.limit_price is None:
        # A market order meets a resting one only when nobody else is there, which is for surveillance to report.
        return False
    return buy.limit_price >= sell.limit_price


def is_short_sale(ledger: Ledger, working: Iterable[Order], order: Order) -> bool:
    """A sale is long only if the account has the shares, besides those of its long sales at the exchange."""
    offered = (
        o.left for o in working if o.symbol == order.symbol and o.placement and o.placement.terms["side"] == "sell"
    )
    return order.side == "sell" and order.left > ledger.shares(order.symbol) - sum(offered)
