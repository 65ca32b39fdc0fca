"""Enters, replaces and cancels a member's order."""

from curbstone.matching.core.admission import closing_freeze, order_checks
from curbstone.matching.core.allocation.quotes import publish_so_far, requote
from curbstone.matching.core.book import lifecycle, placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.continuous.arrival import accept, arrive
from curbstone.matching.core.prices import repricing
from curbstone.matching.core.settle import run_triggered_orders
from curbstone.messages.commands import Cancel, MemberCommand, NewOrder, Replace
from curbstone.messages.prices import parse_price


def enter(book: Book, command: NewOrder) -> Refusal | None:
    order = Order(command)
    refusal = order_checks.check_order(book, order)
    if refusal is None:
        accept(book, order)
        arrive(book, order, True)
    return refusal


def cancel(book: Book, command: Cancel) -> Refusal | None:
    order = book.orders.find(command.member, command.client_order_id)
    if order is None:
        crosses_and_schedules = book.orders.find_cross_or_schedule(command.member, command.client_order_id)
        for each in crosses_and_schedules:
            lifecycle.cancel(book, each, "requested")
        return None if crosses_and_schedules else not_open(book, command)
    refusal = closing_freeze.check_cancel(book, order, command.legitimate_error) if order.special else None
    if refusal is None:
        lifecycle.cancel(book, order, "requested")
    return refusal


def replace(book: Book, command: Replace) -> Refusal | None:
    order = book.orders.find(command.member, command.client_order_id)
    if order is None or order.cut or order.cancel_reason:
        return not_open(book, command)
    if command.price is None and command.quantity is None:
        return Refusal("nothing_to_replace", "Give a new price, a new quantity or both.")
    if command.price is not None and order.limit == MARKET:
        return Refusal("price_not_allowed", "This order has no price to change; cancel it and send another.", "13")
    limit = order.limit if command.price is None else parse_price(command.price)
    quantity = order.quantity if command.quantity is None else command.quantity
    # Rule 72(c)(xii): a reduction keeps the order's time stamp, and any other change makes it arrive as if new.
    arrives = quantity > order.filled and (limit != order.limit or quantity > order.quantity)
    still_open = max(0, quantity - order.filled - order.routed)

    refusal = _check_special(book, order, command, quantity) if order.special else None
    if refusal is None and arrives:
        refusal = order_checks.check_change(book, order, limit, quantity, still_open)
    if refusal is not None:
        return refusal
    if quantity <= order.filled:
        lifecycle.cancel(book, order, "replaced")
        return None

    withdrawn = order.open if arrives else order.open - still_open
    if withdrawn:
        placement.withdraw(book, order, withdrawn)
    order.quantity, order.open = quantity, still_open
    if arrives:
        order.limit = order.price = limit
        order.swept_through, order.met_schedule = book.journal.book_sequence, False
        book.set_floating(order, False)
        book.stamp(order)
    elif order.in_facility():
        # Rule 1600(d)(1)(A)(ii): in the block facility, any change costs the order its time priority.
        book.stamp(order)
    book.journal.replaced(order, not arrives)
    if arrives and order.open:
        _follow_the_cancel(book, order)
        arrive(book, order, True)
    return None


def _follow_the_cancel(book: Book, order: Order) -> None:
    """A replace is a cancel and then a new order. If other orders react to the cancel, its quote goes out first."""
    requote(book)
    stale = repricing.stale_orders(book) if book.orders.floating.count and not order.in_facility() else []
    if stale:
        publish_so_far(book)
        for each in stale:
            placement.requeue(book, each)
        run_triggered_orders(book)


def _check_special(book: Book, order: Order, command: Replace, quantity: int) -> Refusal | None:
    if order.in_facility() and order.filled < quantity < book.round_lot:
        return Refusal("invalid_terms", f"Leave it {book.round_lot} shares or more, or cancel it.", "1600(c)(4)")
    return closing_freeze.check_cancel(book, order, command.legitimate_error)


def not_open(book: Book, command: MemberCommand) -> Refusal:
    if book.orders.find_cross_or_schedule(command.member, command.client_order_id):
        return Refusal("not_replaceable", "A cross or a schedule cannot be changed; cancel it, or send a new one.")
    if book.orders.knows(command.member, command.client_order_id):
        return Refusal("order_not_open", "This order is already filled or cancelled; send a new order.")
    return Refusal("unknown_order", f"You have no such order in {book.symbol}; check the symbol and client_order_id.")
