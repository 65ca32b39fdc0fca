"""Fills and cancels an order's shares, and forgets the order once none are left."""

from curbstone.matching.core.book import placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, by_time
from curbstone.messages.events import CancelPending
from curbstone.messages.internal_events import CancelOrdered


def fill(book: Book, order: Order, shares: int) -> None:
    """Records a fill of shares that the caller has already taken out of line."""
    order.open -= shares
    order.filled += shares
    if order.open == 0:
        retire(book, order)


def cancel_rest(book: Book, order: Order, reason: str, rule: str | None = None) -> None:
    """Cancels the shares that are not routed. Any that later come back from another venue arrive again."""
    if order.open:
        placement.withdraw(book, order, order.open)
        shares, order.open = order.open, 0
        book.journal.cancelled(order, shares, reason, rule)
        order.cut = True
    retire(book, order)


def cancel(book: Book, order: Order, reason: str, rule: str | None = None) -> None:
    """Cancels the whole order. Shares that are at another venue are cancelled if they come back."""
    cancel_rest(book, order, reason, rule)
    if order.routed:
        order.cancel_reason = order.cancel_reason or reason
        book.journal.write_about(order, CancelPending(*book.journal.about(order), order.routed))
        book.journal.write_internal(CancelOrdered(*book.journal.internal(), order.order_id, order.cancel_reason))


def cancel_member(book: Book, member: str, reason: str, role: str | None) -> None:
    own = [order for order in book.orders.by_member.get(member, {}).values() if order is not None]
    for order in by_time(own + [each for each in book.orders.crosses_and_schedules.values() if each.member == member]):
        if role in (None, order.role) and not order.cancel_reason:
            cancel(book, order, reason)


def retire(book: Book, order: Order) -> None:
    """Forgets an order that has no shares here, unless some may yet come back from another venue."""
    if order.routed:
        return
    if order.floating:
        book.set_floating(order, False)
    if order.special:
        book.commitments.pop(order.order_id, None)
        book.timers.pop(f"expire {order.order_id}", None)
    book.orders.remove(order)
