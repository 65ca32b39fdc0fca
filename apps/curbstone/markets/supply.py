"""What members have had of one security's recording, and what has been kept from them.

A recording cannot react. Without this account, each requote of one seller would be a new seller.
"""

from typing import Any, Final

from curbstone.formats.replaying.steps import MAKER, TAKER
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, best_of, through
from curbstone.matching.stage import Stage
from curbstone.messages.commands import NewOrder
from curbstone.messages.events import Event
from curbstone.messages.kinds import TRADE
from curbstone.messages.prices import format_price, parse_price
from curbstone.rulebook.increments import round_down, round_up

# An order that trades on behalf of something in the recording is named after that, with this mark and a number.
ON_BEHALF: Final = "~"


def is_member(name: str) -> bool:
    return name != MAKER and name != TAKER


def quote_name(venue: str, buys: bool) -> str:
    """Returns the name of one side of an away quote. No recorded order's name has a space."""
    return f"{venue} {'bid' if buys else 'offer'}"


class Shown:
    """Shares that the recording shows, as an order or as one side of an away quote, and that our book does not."""

    def __init__(self, buys: bool, price: int) -> None:
        self.buys = buys
        self.price = price
        # These are held back, because they would cross a member's order that has had its share.
        self.held_back = 0
        # Members have taken these.
        self.taken = 0
        # This counts all that members ever took from it, which stays gone even if the recording shrinks and regrows it.
        self.ever_taken = 0


class Claim:
    """What one of a member's orders has had, and what it must still wait for."""

    def __init__(self, supplied: int, quoted_ahead: int) -> None:
        # These shares of crossing orders and quotes have traded while the order was there to meet them.
        self.supplied = supplied
        # Other venues quoted these at its price before it, and they have not traded yet.
        self.quoted_ahead = quoted_ahead


class Supply:
    """The account of one security. Things that are shown are kept by name, and claims by order id."""

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol
        self.shown: dict[str, Shown] = {}
        self.claims: dict[str, Claim] = {}
        # The recording changes an order by cancelling it and adding another, so the last one cancelled is kept.
        self.last_cancelled = ("", 0)
        # A member's order has come, moved or gone, so what is held back may no longer cross.
        self.is_stirred = False

    def memory(self) -> Any:
        shown = {name: [s.buys, s.price, s.held_back, s.taken, s.ever_taken] for name, s in self.shown.items()}
        claims = {order_id: [claim.supplied, claim.quoted_ahead] for order_id, claim in self.claims.items()}
        return [shown, claims, list(self.last_cancelled)]

    def recall(self, memory: Any) -> None:
        for name, (buys, price, held_back, taken, ever_taken) in memory[0].items():
            shown = self.show(name, buys, price)
            shown.held_back, shown.taken, shown.ever_taken = held_back, taken, ever_taken
        self.claims = {order_id: Claim(numbers[0], numbers[1]) for order_id, numbers in memory[1].items()}
        self.last_cancelled = (memory[2][0], memory[2][1])

    def show(self, name: str, buys: bool, price: int) -> Shown:
        shown = self.shown.get(name)
        if shown is None:
            shown = self.shown[name] = Shown(buys, price)
        return shown

    def claim(self, order_id: str) -> Claim:
        claim = self.claims.get(order_id)
        if claim is None:
            claim = self.claims[order_id] = Claim(0, 0)
        return claim

    def note_taken(self, name: str, buys: bool, price: int, shares: int, order_id: str) -> None:
        """Notes that a member's order has traded with shares that the recording goes on showing."""
        shown = self.show(name, buys, price)
        shown.taken += shares
        shown.ever_taken += shares
        self.claim(order_id).supplied += shares

    def recorded_best(self, book: Book, buys: bool) -> int:
        """Returns the best price at which the recording shows a round lot, as it would be with no member, or 0."""
        off_book: dict[int, int] = {}
        for shown in self.shown.values():
            if shown.buys == buys:
                off_book[shown.price] = off_book.get(shown.price, 0) + shown.held_back + shown.taken
        best = book.away.best(buys)
        for price, shares in off_book.items():
            if shares >= book.round_lot:
                best = best_of(buys, best, price)
        for level in reversed(book.side(buys).levels):
            shares = off_book.get(level.price, 0)
            for order in level.orders():
                shares += 0 if is_member(order.member) else order.open
            if shares >= book.round_lot:
                return best_of(buys, best, level.price)
        return best

    def allowed(self, met: list[tuple[int, list[Order]]], buys: bool) -> int | None:
        """Returns how many shares may cross these members' orders, or None if enough may to fill them all.

        An order gets at most the most shares that the recording showed at once at or through its price.
        """
        allowed = 0
        for price, orders in met:
            offered = 0
            for shown in self.shown.values():
                if shown.buys == buys and not through(buys, price, shown.price):
                    offered += shown.held_back + shown.taken
            left = offered - allowed - max([self.claim(order.order_id).supplied for order in orders])
            wanted = sum([order.open for order in orders])
            if left < wanted:
                return allowed + max(0, left)
            allowed += wanted
        return None


def members_met(book: Book, buys: bool, price: int) -> list[tuple[int, list[Order]]]:
    """Returns the members' orders that an incoming order would meet, with the price of each group, best first."""
    met: list[tuple[int, list[Order]]] = []
    if not book.trading:
        return met
    if book.side(not buys).reaches(price):
        for level in book.side(not buys).within(price):
            if orders := [order for order in level.orders() if is_member(order.member)]:
                met.append((level.price, orders))
    if book.reactive:
        for order in book.orders.by_discretion.reaching(not buys, price):
            if order.rests() and through(not buys, price, order.price):
                met.append((parse_price(order.terms.discretion_price or "0"), [order]))
    return met


def stand_in(stage: Stage, book: Book, member: str, name: str, buys: bool, price: int, shares: int) -> list[Event]:
    """Sends an IOC on behalf of something in the recording. That is at another venue or was, so it never routes."""
    order = NewOrder(
        symbol=book.symbol,
        member=member,
        client_order_id=f"{name}{ON_BEHALF}{book.journal.book_sequence}",
        side="buy" if buys else "sell",
        quantity=shares,
        price=format_price(round_up(price, book.step) if buys else round_down(price, book.step)),
        time_in_force="ioc",
        iso="iso" if book.away.active else None,
    )
    return stage.send(order)


def shares_traded(events: list[Event], with_members: bool) -> int:
    """Returns the shares in the events' trades, or only in those that a member had a side of."""
    shares = 0
    for event in events:
        if type(event) is TRADE and (not with_members or is_member(event.buy_member) or is_member(event.sell_member)):
            shares += event.quantity
    return shares
