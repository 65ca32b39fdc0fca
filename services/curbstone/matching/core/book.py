"""One security's state, and the bookkeeping that keeps it consistent. The rules act on it from outside."""

from curbstone.matching.core.journal import Journal, Outlet
from curbstone.matching.core.ladder import Ladder, Level
from curbstone.matching.core.orders import BOOK, Order
from curbstone.matching.core.rules import Rules
from curbstone.messages.commands import ListSecurity
from curbstone.messages.prices import parse_price
from curbstone.messages.values import Phase


class Book:
    def __init__(self, listing: ListSecurity, rules: Rules, outlet: Outlet) -> None:
        self.listing = listing
        self.symbol = listing.symbol
        self.round_lot = listing.round_lot
        self.automatic_execution_max = listing.automatic_execution_max or rules.automatic_execution_max
        self.rules = rules
        self.journal = Journal(self.symbol, outlet)
        self.phase: Phase = listing.phase
        # Each is 0 while there is none.
        self.previous_close = parse_price(listing.previous_close or "0")
        self.last_sale = 0
        self.bids = Ladder(True)
        self.offers = Ladder(False)
        self.arrivals = 0
        # By member and client order id. A finished order leaves None, which keeps its id taken.
        self.orders: dict[str, dict[str, Order | None]] = {}
        # What the current command has left for `settle` to do.
        self.touched: list[Level] = []
        self.used_up: list[Order] = []

    def side(self, buys: bool) -> Ladder:
        return self.bids if buys else self.offers

    def trading(self) -> bool:
        return self.phase == "continuous"

    def participant(self, order: Order) -> str:
        # With everyone in one seat, a wheel is a plain time queue.
        return order.participant() if self.rules.parity else BOOK

    def knows(self, member: str, client_order_id: str) -> bool:
        own = self.orders.get(member)
        return own is not None and client_order_id in own

    def find(self, member: str, client_order_id: str) -> Order | None:
        own = self.orders.get(member)
        return None if own is None else own.get(client_order_id)

    def register(self, order: Order) -> None:
        own = self.orders.get(order.member)
        if own is None:
            own = self.orders[order.member] = {}
        own[order.client_order_id] = order

    def retire(self, order: Order) -> None:
        self.orders[order.member][order.client_order_id] = None

    def open_orders(self) -> list[Order]:
        return [order for own in self.orders.values() for order in own.values() if order is not None]

    def next_arrival(self) -> int:
        self.arrivals += 1
        return self.arrivals

    def touch(self, level: Level) -> None:
        if not level.touched:
            level.touched = True
            self.touched.append(level)

    def level_of(self, order: Order) -> Level:
        return self.side(order.buys).at(order.price)

    def rest(self, order: Order) -> None:
        """Puts the order's open shares in line at its price, with a new time stamp."""
        level = self.level_of(order)
        self.touch(level)
        order.entered_at = order.displayed_at = self.next_arrival()
        participant = self.participant(order)
        shown = min(order.open, order.display_max)
        if shown:
            order.displayed = level.displayed.add(order, participant, shown)
        if shown < order.open:
            order.undisplayed = level.undisplayed.add(order, participant, order.open - shown)

    def withdraw(self, order: Order, shares: int) -> None:
        """Takes resting shares out of line without a trade, undisplayed ones first."""
        level = self.level_of(order)
        self.touch(level)
        level.reduced = True
        if order.undisplayed is not None:
            hidden = min(shares, order.undisplayed.shares)
            level.take_undisplayed(order, hidden)
            shares -= hidden
        if shares:
            level.take_displayed(order, shares)
        if level.setter is order:
            level.priority_shares = min(level.priority_shares, order.displayed_shares())
            if level.priority_shares == 0:
                level.setter = None

    def cancel(self, order: Order, reason: str, rule: str | None = None) -> None:
        """Ends an order, whether it rests or has only just arrived."""
        if order.displayed is not None or order.undisplayed is not None:
            self.withdraw(order, order.open)
        self.journal.cancelled(order, reason, rule)
        order.open = 0
        self.retire(order)
