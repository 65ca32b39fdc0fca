"""The New York Block Exchange (Rule 1600): an undisplayed book that also trades with ours and with other venues."""

from curbstone.matching.core import midpoint, protection, tape
from curbstone.matching.core.book import Book
from curbstone.matching.core.commitments import shares_here
from curbstone.matching.core.execution import Execution
from curbstone.matching.core.orders import Order, by_time, through
from curbstone.matching.core.sweep import sweep
from curbstone.messages.prices import format_price


def evaluate(book: Book) -> bool:
    """Rule 1600(d)(1)(D)(iii): after every command. Takes one step, and returns whether there was one to take."""
    for order in _ranked(book, True) + _ranked(book, False):
        if (
            order.terms.cancel_if_repriced
            and order.side == "sell_short"
            and not order.pegged()
            and order.price != order.limit
        ):
            book.cancel(order, "short_sale_test", "1600(d)(5)(E)")
            return True
    # The newest first: it is the one that has just come to meet the others.
    for order in sorted(_heads(book), key=lambda each: -each.entered_at):
        if _step(book, order):
            return True
    for order in by_time(list(book.facility.values())):
        if order.immediate and order.open:
            book.cancel_rest(order, "ioc", "1600(c)(2)(D)")
    return False


def _ranked(book: Book, buys: bool) -> list[Order]:
    orders = [each for each in book.facility.values() if each.buys == buys and each.open and each.price > 0]
    return sorted(orders, key=lambda each: (-each.price if buys else each.price, each.entered_at))


def _heads(book: Book) -> list[Order]:
    """On each side, the first order in price and time whose MTV is met (Rule 1600(d)(1)(A))."""
    heads = []
    for buys in (True, False):
        for order in _ranked(book, buys):
            if _met(book, order, _willing(book, order)):
                heads.append(order)
                break
    return heads


def _contras(book: Book, order: Order) -> list[Order]:
    return [each for each in _ranked(book, not order.buys) if not through(order.buys, each.price, order.price)]


def _liquidity(book: Book, order: Order, contras: list[Order]) -> int:
    shares = shares_here(Execution(book, order, order.price), order.price) + sum([each.open for each in contras])
    return shares if order.terms.minimum_here_only else shares + book.away.shares_within(order.buys, order.price)


def _willing(book: Book, order: Order) -> list[Order]:
    """The opposite orders in the facility whose own MTV is met."""
    return [each for each in _contras(book, order) if _met(book, each, _contras(book, each))]


def _met(book: Book, order: Order, contras: list[Order]) -> bool:
    return order in book.triggered or _liquidity(book, order, contras) >= midpoint.minimum(order)


def _step(book: Book, order: Order) -> bool:
    """Rule 1600(d)(1)(C): at each price our book comes first, then the facility, then other venues."""
    before, middle = order.open, midpoint.midpoint(book)
    for contra in _willing(book, order):
        price = _price(order, contra, middle or book.last_sale or contra.price)
        contra_before = contra.open
        execution = _take_what_comes_first(book, order, price)
        if execution.stopped or not order.open:
            break
        # The contra is owed the same, or the facility would trade ahead of the book.
        if not _take_what_comes_first(book, contra, price).stopped and contra.open and book.within_bands(price):
            _trade(book, order, contra, price, execution.exception)
        if contra.open != contra_before:
            # Rule 1600(d)(1)(C)(vi): an MTV once met takes all that is there, though less than the MTV is now left.
            book.triggered += [each for each in (order, contra) if each.open and each not in book.triggered]
            return True
    sweep(Execution(book, order, order.price))
    if order.open and order.may_route():
        protection.route(book, order, order.price, True, order.open)
    if not order.open:
        book.retire(order)
    return order.open != before


def _take_what_comes_first(book: Book, order: Order, price: int) -> Execution:
    """Before a trade in the facility at this price: the book up to it, and the protected quotes better than it."""
    execution = Execution(book, order, price)
    sweep(execution)
    if book.away.active and order.open and not execution.stopped:
        protection.clear_the_way(execution, price)
        if order.open and not execution.stopped and protection.at_protected_price(execution, price):
            protection.pass_trade_at(execution, price)
    if not order.open:
        book.retire(order)
    return execution


def _price(order: Order, contra: Order, middle: int) -> int:
    """Rule 1600(d)(1)(C)(vii): at the midpoint, or as near it as both limits allow."""
    return min(max(middle, min(order.price, contra.price)), max(order.price, contra.price))


def _trade(book: Book, order: Order, contra: Order, price: int, exception: str | None) -> None:
    shares = min(order.open, contra.open)
    book.journal.trade(order, contra, format_price(price), shares, "1600(d)(1)(C)", True, exception).facility = "nybx"
    book.fill(contra, shares)
    book.fill(order, shares)
    tape.print_sale(book, price, shares, "nybx")
