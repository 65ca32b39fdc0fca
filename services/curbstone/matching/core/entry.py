"""The path of an order: new, replaced or cancelled."""

from curbstone.matching.core import admission
from curbstone.matching.core.allocation import trade_at
from curbstone.matching.core.book import Book
from curbstone.matching.core.dmm import clear_own_interest
from curbstone.matching.core.journal import Refusal
from curbstone.matching.core.orders import MARKET, Order
from curbstone.messages.commands import Cancel, MemberCommand, NewOrder, Replace
from curbstone.messages.prices import PRICE_MAX, parse_price


def enter(book: Book, command: NewOrder) -> Refusal | None:
    order = Order(command)
    refusal = admission.check_order(book, order)
    if refusal is None:
        book.register(order)
        book.journal.accepted(order)
        _arrive(book, order)
    return refusal


def _arrive(book: Book, order: Order) -> None:
    opposite = book.side(not order.buys)
    limit = order.price
    if limit == MARKET:
        limit = PRICE_MAX if order.buys else 0

    collared = False
    if opposite.reaches(limit):
        # Rule 1000(c)(i): with no opposite quote there is no collar.
        if opposite.quoted is not None:
            collar = book.rules.collar(order.buys, opposite.quoted.price)
            collared = limit >= collar if order.buys else limit <= collar
            if collared:
                limit = collar
        if order.role == "dmm" and not clear_own_interest(book, order, limit):
            book.cancel(order, "dmm_self_trade", "104(b)(ii)")
            return
        _sweep(book, order, limit)

    if order.open == 0:
        book.retire(order)
    elif order.price == MARKET and not opposite.has_interest():
        book.cancel(order, "no_opposite_interest")
    elif collared:
        book.cancel(order, "collar", "1000(c)(ii)")
    elif order.immediate:
        book.cancel(order, "ioc", "1000(e)(iv)(A)")
    else:
        book.rest(order)


def _sweep(book: Book, order: Order, limit: int) -> None:
    """Rule 1000(e): trade at each successive price until the order is filled or reaches its limit."""
    opposite = book.side(not order.buys)
    worst = opposite.rank(limit)
    index = len(opposite.levels) - 1
    while order.open and index >= 0 and opposite.levels[index].rank >= worst:
        trade_at(book, order, opposite.levels[index])
        index -= 1


def cancel(book: Book, command: Cancel) -> Refusal | None:
    order = book.find(command.member, command.client_order_id)
    if order is None:
        return _not_open(book, command)
    book.cancel(order, "requested")
    return None


def replace(book: Book, command: Replace) -> Refusal | None:
    order = book.find(command.member, command.client_order_id)
    if order is None:
        return _not_open(book, command)
    if command.price is None and command.quantity is None:
        return Refusal("nothing_to_replace", "Give a new price, a new quantity or both.")
    price = order.price if command.price is None else parse_price(command.price)
    quantity = order.quantity if command.quantity is None else command.quantity
    refusal = admission.check_price(price)
    if refusal is not None:
        return refusal

    still_open = quantity - (order.quantity - order.open)
    if still_open <= 0:
        book.cancel(order, "replaced")
        return None

    # Rule 72(c)(xii): a reduction keeps its time stamp, and any other change arrives anew.
    arrives = price != order.price or quantity > order.quantity
    if arrives:
        refusal = admission.check_size(book, order, quantity) or admission.check_arrival(book, order, price, still_open)
        if refusal is not None:
            return refusal
    withdrawn = order.open if arrives else order.open - still_open
    if withdrawn:
        book.withdraw(order, withdrawn)
    order.price = price
    order.quantity = quantity
    order.open = still_open
    book.journal.replaced(order)
    if arrives:
        _arrive(book, order)
    return None


def _not_open(book: Book, command: MemberCommand) -> Refusal:
    if book.knows(command.member, command.client_order_id):
        return Refusal("order_not_open", "This order is already filled or cancelled; send a new order.")
    return Refusal("unknown_order", f"You have no such order in {book.symbol}; check the symbol and client_order_id.")
