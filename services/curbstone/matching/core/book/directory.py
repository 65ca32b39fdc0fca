"""Finds a book's orders: by the name that their member gave them, and by the rule that concerns them."""

from curbstone.matching.core.book.orders import Order


class OrderDirectory:
    """Every open order of one security, wherever its shares are, and the client order ids that are taken."""

    def __init__(self) -> None:
        # A finished order leaves None under its client order id, which keeps that id taken.
        self.by_member: dict[str, dict[str, Order | None]] = {}

        # The indexes below are by order id, and are all empty in a book of plain orders.
        # A floating order is one whose working price follows the market.
        self.floating: dict[str, Order] = {}
        self.discretionary: dict[str, Order] = {}
        self.improving: dict[str, Order] = {}
        self.stops: dict[str, Order] = {}
        self.facility: dict[str, Order] = {}
        # `by_member` cannot hold these: a cross has two sides under one client order id, and a schedule reuses its id.
        self.crosses_and_schedules: dict[str, Order] = {}

    def knows(self, member: str, client_order_id: str) -> bool:
        own = self.by_member.get(member)
        return own is not None and client_order_id in own

    def find(self, member: str, client_order_id: str) -> Order | None:
        own = self.by_member.get(member)
        return None if own is None else own.get(client_order_id)

    def find_cross_or_schedule(self, member: str, client_order_id: str) -> list[Order]:
        named = (member, client_order_id)
        return [each for each in self.crosses_and_schedules.values() if (each.member, each.client_order_id) == named]

    def name(self, member: str, client_order_id: str, order: Order | None) -> None:
        own = self.by_member.get(member)
        if own is None:
            own = self.by_member[member] = {}
        own[client_order_id] = order

    def open_orders(self) -> list[Order]:
        named = [order for own in self.by_member.values() for order in own.values() if order is not None]
        return named + list(self.crosses_and_schedules.values())

    def index(self, order: Order) -> None:
        """Puts an order that has special terms where the rules that concern it will look."""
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

    def remove(self, order: Order) -> None:
        """Forgets a finished order, and keeps its client order id taken."""
        if order.special:
            for index in (self.discretionary, self.improving, self.stops, self.facility):
                index.pop(order.order_id, None)
            if self.crosses_and_schedules.pop(order.order_id, None) is not None:
                return
        self.by_member[order.member][order.client_order_id] = None

    def free_finished_ids(self) -> None:
        """Lets a new day use yesterday's client order ids again, except those of orders that are still open."""
        live: dict[str, dict[str, Order | None]] = {}
        for member, own in self.by_member.items():
            for client_order_id, order in own.items():
                if order is not None:
                    live.setdefault(member, {})[client_order_id] = order
        self.by_member = live
