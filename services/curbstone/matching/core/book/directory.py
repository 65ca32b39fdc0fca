"""Finds a book's orders: by the name that their member gave them, and by the rule that concerns them."""

from curbstone.matching.core.book.floating import FloatingOrders
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.price_index import PriceIndex, SideIndexes
from curbstone.messages.prices import parse_price


class OrderDirectory:
    """Every open order of one security, wherever its shares are, and the client order ids that are taken."""

    def __init__(self) -> None:
        # A finished order leaves None under its client order id, which keeps that id taken.
        self.by_member: dict[str, dict[str, Order | None]] = {}

        self._last_member = ""
        self._last_names: dict[str, Order | None] | None = None

        # The indexes below are all empty in a book of plain orders.
        self.floating = FloatingOrders()
        self.by_discretion = SideIndexes()
        self.improving = SideIndexes()
        self.facility_by_price = SideIndexes()
        self.facility_by_limit = SideIndexes()
        self.crosses = PriceIndex()
        # Crosses and good-till-time orders are here by order id, which is how their timers name them.
        self.expiring: dict[str, Order] = {}
        # A rise elects buy stops, so they are filed under the negative of their price.
        self.stops = SideIndexes()
        # These are not in `by_member`: a cross has two sides under one client order id, and a schedule reuses its id.
        self.crosses_and_schedules: dict[str, Order] = {}
        self._crosses_and_schedules_by_name: dict[tuple[str, str], list[Order]] = {}
        # The DMM's orders are filed by working price only while trading is stopped, and only once that is needed.
        self.dmm_before_auction: SideIndexes | None = None

    def _names_of(self, member: str) -> dict[str, Order | None] | None:
        """A command asks about one member several times, so the last answer is kept."""
        if member is not self._last_member or self._last_names is None:
            self._last_member, self._last_names = member, self.by_member.get(member)
        return self._last_names

    def knows(self, member: str, client_order_id: str) -> bool:
        own = self._names_of(member)
        return own is not None and client_order_id in own

    def find(self, member: str, client_order_id: str) -> Order | None:
        own = self._names_of(member)
        return None if own is None else own.get(client_order_id)

    def find_cross_or_schedule(self, member: str, client_order_id: str) -> list[Order]:
        return list(self._crosses_and_schedules_by_name.get((member, client_order_id), []))

    def name(self, member: str, client_order_id: str, order: Order | None) -> None:
        own = self._names_of(member)
        if own is None:
            own = self.by_member[member] = {}
        own[client_order_id] = order

    def open_orders(self) -> list[Order]:
        named = [order for own in self.by_member.values() for order in own.values() if order is not None]
        return named + list(self.crosses_and_schedules.values())

    def index(self, order: Order) -> None:
        """Files an order that has special terms where the rules will look. Call it again if its prices change."""
        terms = order.terms
        if order.kind == "cross" or terms.expires is not None:
            self.expiring[order.order_id] = order
        if order.kind == "cross" or order.kind == "capital_commitment":
            self.crosses_and_schedules[order.order_id] = order
            self._crosses_and_schedules_by_name.setdefault((order.member, order.client_order_id), []).append(order)
            if order.kind == "cross" and order.buys:
                self.crosses.put(order, order.limit)
        elif terms.facility is not None:
            self.facility_by_limit.put(order, order.limit)
            if order.price > 0:
                self.facility_by_price.put(order, order.price)
            else:
                self.facility_by_price.discard(order)
        elif order.stop:
            self.stops.put(order, -order.stop)
        elif order.kind == "rpi":
            self.improving.put(order, order.limit)
        elif terms.discretion_price is not None:
            self.by_discretion.put(order, parse_price(terms.discretion_price))

    def remove(self, order: Order) -> None:
        """Forgets a finished order, and keeps its client order id taken."""
        if order.special:
            self.expiring.pop(order.order_id, None)
            if self.crosses_and_schedules.pop(order.order_id, None) is not None:
                self._remove_cross_or_schedule(order)
                return
            for index in (
                self.by_discretion,
                self.improving,
                self.stops,
                self.facility_by_price,
                self.facility_by_limit,
            ):
                index.discard(order)
        self.name(order.member, order.client_order_id, None)

    def _remove_cross_or_schedule(self, order: Order) -> None:
        self.crosses.discard(order)
        name = (order.member, order.client_order_id)
        self._crosses_and_schedules_by_name[name].remove(order)
        if not self._crosses_and_schedules_by_name[name]:
            del self._crosses_and_schedules_by_name[name]

    def free_finished_ids_of(self, member: str) -> None:
        if member in self.by_member:
            own = self.by_member[member]
            self.by_member[member] = {name: order for name, order in own.items() if order is not None}
            self._last_names = None

    def free_finished_ids(self) -> None:
        """Lets a new day use yesterday's client order ids again, except those of orders that are still open."""
        live: dict[str, dict[str, Order | None]] = {}
        for member, own in self.by_member.items():
            for client_order_id, order in own.items():
                if order is not None:
                    live.setdefault(member, {})[client_order_id] = order
        self.by_member, self._last_names = live, None
