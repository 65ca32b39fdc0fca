"""Refills the display of reserve orders, once the incoming order has finished."""

from curbstone.matching.core.allocation import setter
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.messages.events import Refill
from curbstone.messages.internal_events import ReserveShown


def refill(book: Book) -> None:
    due = [order for order, _ in book.used_up if order.undisplayed is not None and order.displayed is None]
    causes = {order.order_id: trade for order, trade in book.used_up}
    book.used_up.clear()
    for level in book.touched:
        if level.undisplayed.shares and level.displayed.shares < book.round_lot:
            for seat in level.displayed.links():
                due += [interest.order for interest in seat.links() if interest.order.undisplayed is not None]
    due.sort(key=lambda order: order.displayed_at)
    for order in due:
        _refill_one(book, order)
        # A refill has no event of its own, which would change the ids of the later orders and trades.
        cause = causes.get(order.order_id) or book.journal.latest_private()
        if cause is not None:
            cause.refills += (Refill(order.member, order.order_id, order.displayed_shares()),)
    for order in due:
        setter.renew(book, book.level_of(order), order)


def _refill_one(book: Book, order: Order) -> None:
    level = book.level_of(order)
    shares = min(order.display_max, order.open) - order.displayed_shares()
    level.take_undisplayed(order, shares)
    order.displayed_at = book.next_arrival()
    interest = order.displayed
    if interest is None:
        # Rule 72(c)(viii)(C): the wheel has moved on, and the participant may have to rejoin it.
        order.displayed = level.displayed.add(order, book.participant(order), shares, order.displayed_at)
    else:
        level.displayed.grow(interest, shares)
        interest.stamp = order.displayed_at
        interest.seat.send_to_back(interest)
    book.journal.write_internal(ReserveShown(*book.journal.internal(), order.order_id, order.displayed_shares(), True))
