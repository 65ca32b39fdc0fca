"""One security's state, and the bookkeeping that keeps it consistent. The rules act on it from outside."""

from datetime import datetime, timedelta

from curbstone.matching.core.book.away_quotes import AwayQuotes
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.journal import Journal
from curbstone.matching.core.book.ladder import Ladder, Level
from curbstone.matching.core.book.orders import MARKET, Order
from curbstone.matching.core.book.state import BandState, Commitment, Day, Hold, Route
from curbstone.messages.commands import ListSecurity
from curbstone.messages.events import CancelPending
from curbstone.messages.prices import price_or_zero
from curbstone.messages.values import Phase


class Book:
    def __init__(self, listing: ListSecurity, controls: MarketControls, day: Day) -> None:
        self.listing = listing
        self.symbol = listing.symbol
        self.round_lot = listing.round_lot
        self.pilot_group: int = listing.pilot_group or 0
        self.nickels = self.pilot_group > 0
        self.controls = controls
        self.rules = controls.rules
        self.automatic_execution_max = listing.automatic_execution_max or self.rules.automatic_execution_max
        self.journal = Journal(self.symbol, controls.buffer)

        self.day = day
        self.phase: Phase = listing.phase
        self.trading = self.phase == "continuous"
        self.hold: Hold | None = None
        self.timers: dict[str, datetime] = {}

        # A price is 0 while there is none.
        self.previous_close = price_or_zero(listing.previous_close)
        self.last_sale = 0
        # The last sale's: 1 for a plus or zero-plus tick, -1 for a minus or zero-minus tick.
        self.tick = 0
        self.lower_band = 0
        self.upper_band = 0
        self.bands = BandState()
        # The days, today included, for which the short sale price test still runs.
        self.short_sale_days = 0
        self.away = AwayQuotes()
        self.routes: dict[str, Route] = {}

        self.bids = Ladder(True)
        self.offers = Ladder(False)
        self.arrivals = 0
        self.published_nbbo = (0, 0, 0, 0)
        # By member and client order id. A finished order leaves None, which keeps its id taken.
        self.orders: dict[str, dict[str, Order | None]] = {}

        # By order id, the orders that some rule must find. Each is empty in a book of plain orders.
        self.floating: dict[str, Order] = {}
        self.discretionary: dict[str, Order] = {}
        self.improving: dict[str, Order] = {}
        self.stops: dict[str, Order] = {}
        self.facility: dict[str, Order] = {}
        # Facility orders whose MTV was met during this command.
        self.triggered: list[Order] = []
        # The sides of crosses and the DMM's schedules, which one client order id does not name alone.
        self.crosses_and_schedules: dict[str, Order] = {}
        self.commitments: dict[str, list[Commitment]] = {}
        # Set by whatever may give `settle` more to do than publish.
        self.reactive = False
        self.floating_inputs: list[int] = []

        # What the current command has left for `settle` to do.
        self.touched: list[Level] = []
        self.used_up: list[Order] = []
        self.arriving: list[Order] = []
        self.bands_due = False
        self.lowest_sale = 0
        self.highest_sale = 0

    def now(self) -> datetime:
        return self.journal.buffer.time

    def set_timer(self, name: str, when: datetime) -> None:
        if self.timers.get(name) != when:
            self.timers[name] = when
            self.controls.schedule(when, self.symbol, name)

    def set_timer_in(self, name: str, seconds: int) -> None:
        self.set_timer(name, self.now() + timedelta(seconds=seconds))

    def side(self, buys: bool) -> Ladder:
        return self.bids if buys else self.offers

    def national_best(self, buys: bool) -> int:
        ours, theirs = self.side(buys).quoted_price(), self.away.best(buys)
        return max(ours, theirs) if buys or not (ours and theirs) else min(ours, theirs)

    def crossed(self) -> bool:
        return self.away.active and self.national_best(True) > self.national_best(False) > 0

    def within_bands(self, price: int) -> bool:
        return not self.upper_band or self.lower_band <= price <= self.upper_band

    def participant(self, order: Order) -> str:
        return order.participant(self.rules.parity)

    def pegged_shares(self, level: Level) -> int:
        shares = 0
        for order in self.floating.values():
            if order.price == level.price and order.buys == level.buys and order.pegged():
                shares += order.displayed_shares()
        return shares

    def knows(self, member: str, client_order_id: str) -> bool:
        own = self.orders.get(member)
        return own is not None and client_order_id in own

    def find(self, member: str, client_order_id: str) -> Order | None:
        own = self.orders.get(member)
        return None if own is None else own.get(client_order_id)

    def find_cross_or_schedule(self, member: str, client_order_id: str) -> list[Order]:
        return [
            each
            for each in self.crosses_and_schedules.values()
            if (each.member, each.client_order_id) == (member, client_order_id)
        ]

    def name(self, member: str, client_order_id: str, order: Order | None) -> None:
        own = self.orders.get(member)
        if own is None:
            own = self.orders[member] = {}
        own[client_order_id] = order

    def index(self, order: Order) -> None:
        """Puts a special order where the rules that concern it will look."""
        self.reactive = True
        terms = order.terms
        if order.kind == "cross" or order.kind == "capital_commitment":
            self.crosses_and_schedules[order.order_id] = order
        elif terms.facility is not None:
            self.facility[order.order_id] = order
        elif order.stop:
            self.stops[order.order_id] = order
        elif order.kind == "rpi":
            self.improving[order.order_id] = order
        elif terms.discretion_price is not None:
            self.discretionary[order.order_id] = order

    def indexes(self) -> list[dict[str, Order]]:
        return [self.floating, self.discretionary, self.improving, self.stops, self.facility]

    def set_floating(self, order: Order, floating: bool) -> None:
        if floating:
            self.reactive = True
            self.floating[order.order_id] = order
        elif order.floating:
            del self.floating[order.order_id]
        order.floating = floating

    def retire(self, order: Order) -> None:
        """Forgets an order that has no shares here, unless some may yet come back from another venue."""
        if order.routed:
            return
        if order.floating:
            self.set_floating(order, False)
        if order.special:
            for index in (self.discretionary, self.improving, self.stops, self.facility):
                index.pop(order.order_id, None)
            self.commitments.pop(order.order_id, None)
            self.timers.pop(f"expire {order.order_id}", None)
            if self.crosses_and_schedules.pop(order.order_id, None) is not None:
                return
        self.orders[order.member][order.client_order_id] = None

    def open_orders(self) -> list[Order]:
        named = [order for own in self.orders.values() for order in own.values() if order is not None]
        return named + list(self.crosses_and_schedules.values())

    def next_arrival(self) -> int:
        self.arrivals += 1
        return self.arrivals

    def stamp(self, order: Order) -> None:
        order.entered_at = order.displayed_at = self.next_arrival()

    def touch(self, level: Level) -> None:
        if not level.touched:
            level.touched = True
            self.touched.append(level)

    def level_of(self, order: Order) -> Level:
        return self.side(order.buys).at(order.price)

    def rest(self, order: Order) -> None:
        """Puts in line, at the order's working price, those of its open shares that are not there yet."""
        level = self.level_of(order)
        self.touch(level)
        shown = 0 if order.limit == MARKET else min(order.open - order.undisplayed_shares(), order.display_max)
        if order.displayed is not None:
            level.displayed.grow(order.displayed, shown - order.displayed.shares)
        elif shown:
            order.displayed = level.displayed.add(order, self.participant(order), shown, order.displayed_at)
        if order.undisplayed is not None:
            level.undisplayed.grow(order.undisplayed, order.open - shown - order.undisplayed.shares)
        elif shown < order.open:
            order.undisplayed = level.undisplayed.add(
                order, self.participant(order), order.open - shown, order.entered_at
            )

    def withdraw(self, order: Order, shares: int) -> None:
        """Takes shares out of line as a cancel does, which may leave a setter (Rule 72(a)(ii)(E))."""
        level = self.take_out(order, shares)
        if level is not None:
            level.reduced = True

    def take_out(self, order: Order, shares: int) -> Level | None:
        """If they are in line, and other than by a trade there: undisplayed ones first."""
        if not order.rests():
            return None
        level = self.level_of(order)
        self.touch(level)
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
        return level

    def fill(self, order: Order, shares: int) -> None:
        """Counts traded shares that are out of line already."""
        order.open -= shares
        order.filled += shares
        if order.open == 0:
            self.retire(order)

    def requeue(self, order: Order) -> None:
        """Takes an order out of line, to arrive again before the command ends."""
        self.withdraw(order, order.open)
        self.arriving.append(order)
        self.reactive = True

    def cancel_rest(self, order: Order, reason: str, rule: str | None = None) -> None:
        """Cancels the shares that are here. Any that come back from another venue arrive anew."""
        if order.open:
            self.withdraw(order, order.open)
            self.journal.cancelled(order, order.open, reason, rule)
            order.open = 0
            order.cut = True
        self.retire(order)

    def cancel(self, order: Order, reason: str, rule: str | None = None) -> None:
        """Ends an order, wherever its shares are."""
        self.cancel_rest(order, reason, rule)
        if order.routed:
            order.cancel_reason = order.cancel_reason or reason
            self.journal.write(CancelPending(*self.journal.about(order), order.routed))
