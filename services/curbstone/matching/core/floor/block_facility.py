"""The New York Block Exchange (Rule 1600): an undisplayed book that also trades with ours and with other venues."""

from curbstone.matching.core.allocation import quotes, trade_gate
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, best_of, by_time, through
from curbstone.matching.core.continuous import protection
from curbstone.matching.core.continuous.minimum_size import available_here
from curbstone.matching.core.continuous.requeued import best_interest
from curbstone.matching.core.continuous.sweep import sweep, take_prior_interest
from curbstone.matching.core.prices import midpoint, tape


def evaluate(book: Book) -> bool:
    """Takes one step in the block facility, and returns whether there was one to take.

    Rule 1600(d)(1)(D)(iii) has the facility's orders evaluated again after every command.
    """
    ready = _ready(book)
    # Rule 1600(d)(1)(A): only the first order on each side may act. The newer of the two goes first, because it is the
    # one that has just come to meet the others.
    heads = [each for each in ready if each.buys][:1] + [each for each in ready if not each.buys][:1]
    for order in sorted(heads, key=lambda each: -each.entered_at):
        if _step(book, order, _contras(order, ready)):
            return True
    for order in by_time(book.facility_iocs):
        if order.open:
            lifecycle.cancel_rest(book, order, "ioc", "1600(c)(2)(D)")
    book.facility_iocs.clear()
    return False


def _ranked(book: Book, buys: bool) -> list[Order]:
    """Returns one side's orders that reach any opposite interest, by price and time. No other order can do anything."""
    opposite = best_of(not buys, best_interest(book, not buys), book.orders.facility_by_price.best(not buys))
    orders = [each for each in book.orders.facility_by_price.reaching(buys, opposite) if each.open] if opposite else []
    return sorted(orders, key=lambda each: (-each.price if buys else each.price, each.entered_at))


def _ready(book: Book) -> list[Order]:
    """Returns the orders whose minimum triggering volume (MTV) is met, each side ranked by price and time.

    An order that is not ready does not count toward another's MTV.
    """
    ready = _ranked(book, True) + _ranked(book, False)
    while True:
        met = [order for order in ready if order in book.triggered or _is_met(book, order, ready)]
        if len(met) == len(ready):
            return ready
        ready = met


def _contras(order: Order, ready: list[Order]) -> list[Order]:
    return [each for each in ready if each.buys != order.buys and not through(order.buys, each.price, order.price)]


def _is_met(book: Book, order: Order, ready: list[Order]) -> bool:
    if not midpoint.minimum(order):
        return True
    shares = available_here(Execution(book, order, order.price), None)
    shares += sum([each.open for each in _contras(order, ready)])
    if not order.terms.minimum_here_only:
        shares += book.away.shares_within(order.buys, order.price)
    return shares >= midpoint.minimum(order)


def _step(book: Book, order: Order, contras: list[Order]) -> bool:
    """Trades or routes one facility order, and returns whether any shares moved.

    Under Rule 1600(d)(1)(C), at each price our book comes first, then the facility, then other venues.
    """
    before, middle, short_sale_days = order.open, midpoint.facility_midpoint(book), book.short_sale_days
    if contras:
        quotes.publish_fallen_bid(book)
    for contra in contras:
        price = _price(order, contra, middle or midpoint.in_facility_steps(book.last_sale) or contra.price)
        contra_before = contra.open
        ours = _take_prior_interest(book, order, price)
        if ours.stopped or not order.open:
            break
        # The contra order must also take the prior interest, or the facility would trade ahead of the book.
        theirs = _take_prior_interest(book, contra, price)
        if not theirs.stopped and contra.open and book.short_sale_days == short_sale_days:
            # An "iso" exception on this order's side really comes from the contra's routing, so the contra's is used.
            _trade(book, order, contra, price, theirs.exception if ours.exception in (None, "iso") else ours.exception)
        if contra.open != contra_before:
            # Rule 1600(d)(1)(C)(vi): an order whose MTV was met goes on trading, even if less than its MTV is left.
            book.triggered += [each for each in (order, contra) if each.open and each not in book.triggered]
            return True
    # Rule 1600(d)(5)(B): if the short sale test has just begun, the order goes no further until it is repriced.
    if book.short_sale_days == short_sale_days:
        execution = Execution(book, order, order.price)
        sweep(execution)
        execution.print_sale()
    if book.short_sale_days == short_sale_days and order.open and order.may_route():
        protection.route(book, order, order.price, True, order.open)
    if not order.open:
        lifecycle.retire(book, order)
    return order.open != before


def _take_prior_interest(book: Book, order: Order, price: int) -> Execution:
    execution = Execution(book, order, price)
    take_prior_interest(execution)
    execution.print_sale()
    if not order.open:
        lifecycle.retire(book, order)
    return execution


def _price(order: Order, contra: Order, middle: int) -> int:
    """Returns the midpoint, or the price nearest it that both limits allow (Rule 1600(d)(1)(C)(vii))."""
    return min(max(middle, min(order.price, contra.price)), max(order.price, contra.price))


def _trade(book: Book, order: Order, contra: Order, price: int, exception: str | None) -> None:
    shares = min(order.open, contra.open)
    if trade_gate.trade(book, order, contra, price, shares, "1600(d)(1)(C)", trade_gate.OFF_BOOK, exception) is None:
        tape.print_sale(book, price, shares, "nybx")
