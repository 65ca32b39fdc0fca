"""An incoming order's pass through the book, and the market as it found it."""

from dataclasses import dataclass

from tools.audit.market import Market
from tools.audit.orders import BUY, DOLLAR, SELL, Order, best


@dataclass
class Fill:
    """One trade of an incoming order. `undisplayed` is true if some of the resting shares cannot have been shown."""

    resting: Order
    price: int
    shares: int
    clause: str
    exception: str | None
    undisplayed: bool

    def rank(self) -> int:
        """Returns the price at which the resting order stood in line, which a midpoint trade may differ from."""
        order = self.resting
        in_line = order.on_book or order.facility or order.kind == "rpi"
        return best(order.side, order.working, self.price) if in_line else self.price


class Execution:
    """The quotes are exact for the order that a command brings. For one that it sets off, several are possible."""

    def __init__(self, market: Market, order: Order, exact: bool) -> None:
        self.order = order
        self.exact = exact
        self.size = order.here
        self.minimum = 0 if order.facility or (order.immediate and order.filled) else order.least_to_meet()
        self.done = 0
        # This counts what each resting order has traded in the execution, during which no reserve order refills.
        self.taken: dict[Order, int] = {}
        # These are the trades of the sale in progress, and what the order still needed when that began.
        self.fills: list[Fill] = []
        self.needed = order.here
        self.quotes = {BUY: {market.quote[BUY]}, SELL: {market.quote[SELL]}}
        self.nbbo = {BUY: {market.nbbo[BUY]}, SELL: {market.nbbo[SELL]}}
        if not exact:
            for side in (BUY, SELL):
                possible, away = market.possible_quotes(side, order), market.best_away(side)
                self.quotes[side] |= possible
                self.nbbo[side] |= {best(side, price, away) for price in possible}
        self.crossed = 0 < best(SELL, *self.nbbo[SELL]) < max(self.nbbo[BUY])
        # These are the midpoints that the facility may have found when it looked, with 0 if there may have been none.
        self.facility_midpoints = self.midpoints(locked_too=True) if order.facility else set()
        if self.crossed or 0 in self.nbbo[BUY] or 0 in self.nbbo[SELL]:
            self.facility_midpoints.add(0)

    def is_under_its_minimum(self) -> bool:
        return 0 < self.done < self.minimum

    def midpoints(self, locked_too: bool = False) -> set[int]:
        return {
            (bid + offer) // 2 for bid in self.nbbo[BUY] for offer in self.nbbo[SELL] if 0 < bid < offer + locked_too
        }

    def facility_prices(self, contra: Order) -> set[int]:
        """Returns the prices nearest the midpoint that both limits allow, or none if there may be no midpoint."""
        if 0 in self.facility_midpoints:
            return set()
        low, high = sorted((self.order.working, contra.working))
        # Rule 1600(d)(4) allows three decimals, or four under a dollar.
        rounded = {middle - middle % (1_000 if middle >= DOLLAR else 100) for middle in self.facility_midpoints}
        return {min(max(middle, low), high) for middle in rounded}
