"""The orders that a command has taken out of line, and the turn in which each comes back to the book."""

from collections import deque

from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, WAITING, Order, best_of, through
from curbstone.matching.core.continuous.minimum_size import is_available
from curbstone.matching.core.continuous.off_book_interest import OffBookInterest
from curbstone.matching.core.prices import midpoint, pricing


class RequeuedOrders:
    """Those that only move go back in line first, so that no trade can pass over an order that is between two prices.

    Returned shares, and then the moved orders that can trade, arrive as new orders would. In both groups MPL orders
    follow the others, because they must see the quote that those make. Elected stops go last.
    """

    def __init__(self) -> None:
        self._moving: deque[Order] = deque()
        self._moving_mpls: deque[Order] = deque()
        self._marketable: deque[Order] = deque()
        self._marketable_mpls: deque[Order] = deque()
        self._elected: deque[Order] = deque()

    def take_from(self, book: Book, elected: list[Order]) -> None:
        self._elected.extend(elected)
        self._marketable.extend(book.returned)
        book.returned.clear()
        for order in book.arriving:
            (self._moving_mpls if order.kind == "mpl" else self._moving).append(order)
        book.arriving.clear()

    def next(self, book: Book, may_trade: bool) -> Order | None:
        while self._moving or self._moving_mpls:
            order = (self._moving or self._moving_mpls).popleft()
            if _only_moves(book, order):
                return order
            (self._marketable_mpls if order.kind == "mpl" else self._marketable).append(order)
        if not may_trade:
            return None
        moved = True
        while moved and len(self._marketable) > 1:
            moved = self._falls_back(book, self._marketable[0])
        queue = self._marketable or self._marketable_mpls or self._elected
        return queue.popleft() if queue else None

    def _falls_back(self, book: Book, order: Order) -> bool:
        """Moves the next order behind those that outrank it, if a trade has worsened its price while it waited."""
        price = pricing.working_price(book, order)[0] if order.open else order.price
        if price <= 0 or order.price <= 0 or not through(order.buys, order.price, price) or _only_moves(book, order):
            return False
        pricing.reprice(book, order)
        self._marketable.popleft()
        place = 0
        for other in self._marketable:
            if other.buys != order.buys or not through(order.buys, other.price, price):
                break
            place += 1
        self._marketable.insert(place, order)
        return place > 0


def _only_moves(book: Book, order: Order) -> bool:
    """Returns whether the order would simply rest, or wait, if it arrived now."""
    if not book.trading or not order.open or order.in_facility() or pricing.waits_off_book(order):
        return True
    if order.special and order.terms.add_liquidity_only:
        return True
    price = pricing.working_price(book, order)[0]
    if order.immediate or (order.limit == MARKET and not pricing.may_stay_held(book, order)):
        return False
    return price == WAITING or (price != MARKET and not _would_trade_or_route(book, order, price))


def _would_trade_or_route(book: Book, order: Order, price: int) -> bool:
    opposite = best_interest(book, not order.buys)
    if not opposite or through(order.buys, opposite, price):
        return False
    execution = Execution(book, order, price)
    execution.fixed_price = price if order.kind == "mpl" else 0
    least = max(1, midpoint.minimum(order))
    return book.away.reaches(order.buys, price) or is_available(execution, OffBookInterest(execution), least)


def best_interest(book: Book, buys: bool) -> int:
    """Returns the best price on one side, of the book, d-Quotes, the schedule and protected quotes, or 0."""
    best = best_of(buys, book.side(buys).top(), book.away.protected_best(buys))
    best = best_of(buys, best, book.orders.by_discretion.best(buys))
    for order_id, levels in book.commitments.items():
        if book.orders.crosses_and_schedules[order_id].buys == buys:
            best = best_of(buys, best, levels[0].price)
    return best
