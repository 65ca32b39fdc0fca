"""An order as its events describe it. Prices are millionths of a dollar, and 0 means that there is none."""

from decimal import Decimal
from functools import lru_cache
from typing import Any, Final

Message = dict[str, Any]

BUY: Final = 1
SELL: Final = -1
DOLLAR: Final = 1_000_000
CENT: Final = 10_000
NICKEL: Final = 50_000


@lru_cache(maxsize=10_000)
def parse(text: str | None) -> int:
    return int(Decimal(text) * DOLLAR) if text else 0


def dollars(price: int) -> str:
    return f"{price // DOLLAR}.{f'{price % DOLLAR:06}'.rstrip('0').ljust(2, '0')}"


def best(side: int, *prices: int) -> int:
    """Returns the highest bid or the lowest offer among the prices that exist."""
    found = 0
    for price in prices:
        if price and (not found or (price - found) * side > 0):
            found = price
    return found


class Order:
    """One order, cross side or schedule. `here` is its open shares that are not at another venue."""

    def __init__(self, accepted: Message) -> None:
        self.terms = accepted
        self.name: str = accepted["client_order_id"]
        self.member: str = accepted["member"]
        self.role: str = accepted["role"]
        self.kind: str = accepted["order_type"]
        self.side = BUY if accepted["side"] == "buy" else SELL
        self.short = accepted["side"] == "sell_short"
        self.immediate = accepted["time_in_force"] == "ioc"
        self.facility = "facility" in accepted
        self.minimum: int = accepted.get("minimum_quantity", 0)
        self.display: int | None = accepted.get("display_quantity") if self.kind in ("limit", "stop_limit") else 0
        self.discretion = parse(accepted.get("discretion_price"))
        self.stop = parse(accepted.get("stop_price"))
        self.follows_market = self.kind == "mpl" or not accepted.keys().isdisjoint(
            ("peg", "add_liquidity_only", "tick_sensitive")
        )
        self.limit = self.working = parse(accepted["price"])
        self.repriced_by = ""
        self.waiting = False
        self.here: int = accepted["quantity"]
        self.routed = self.filled = self.cancelled = 0
        # These are book sequences: of its entry or last new terms, of its place in time, and of its last arrival.
        self.entered = self.stamp = self.arrived = int(accepted["sequence"])
        # These are book sequences too: of its election, of its last replace that lost time, and of its last trade.
        self.elected = self.replaced = self.traded = 0
        self.met_schedule = False
        self.on_book = self.kind in ("limit", "market", "mpl") and not self.facility and not self.immediate

    def __str__(self) -> str:
        return f"{self.name} at {dollars(self.working)}" if self.working else self.name

    def most_shown(self) -> int:
        return self.here if self.display is None else min(self.here, self.display)

    def least_to_meet(self) -> int:
        return min(self.minimum, self.here)

    def can_rest(self, opposite: int) -> bool:
        """Returns whether it could stay at its working price, facing this best price, and need not trade or end."""
        if not opposite:
            return self.working > 0 and self.kind != "market"
        return self.working > 0 and (self.beyond(opposite, self.working) or "add_liquidity_only" in self.terms)

    def is_agency(self) -> bool:
        return self.role in ("customer", "floor_broker") and "yielding" not in self.terms

    def beyond(self, price: int, limit: int) -> bool:
        """Returns whether `price` is worse for this order than `limit`, if there is a limit."""
        return limit > 0 and (price - limit) * self.side > 0
