"""The test for an incoming order with a minimum trade size (Rule 13): how much could it trade here at once?"""

from curbstone.matching.core.allocation import liquidity, self_trade
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Order, by_time, through
from curbstone.matching.core.continuous import d_quotes, protection
from curbstone.matching.core.continuous.off_book_interest import OffBookInterest
from curbstone.matching.core.prices import midpoint, short_sales, tick_sensitive


class _Tape:
    """The last sale and the short sale test, as the order's own sales would leave them."""

    def __init__(self, execution: Execution) -> None:
        self._book = book = execution.book
        self._last_sale, self._tick = book.last_sale or book.previous_close, book.tick
        self.starts_short_sale_test = False

    def note_sale(self, price: int, shares: int) -> None:
        book = self._book
        if shares and not book.short_sale_days and short_sales.triggers(book, price):
            self.starts_short_sale_test = True
        if shares >= book.round_lot:
            if self._last_sale and price != self._last_sale:
                self._tick = 1 if price > self._last_sale else -1
            self._last_sale = price

    def bars(self, order: Order, price: int) -> bool:
        if self.starts_short_sale_test and order.side == "sell_short" and price <= self._book.national_best(True):
            return True
        return tick_sensitive.fails_test(order, price, self._last_sale, self._tick, self._book.step)


def is_available(execution: Execution, off_book: OffBookInterest | None, minimum: int) -> bool:
    """Returns whether the order could take this many shares here at once. A plain count settles most refusals."""
    order, book_alone = execution.order, off_book is None or off_book.is_empty()
    if book_alone and _most_within(execution.book, order.buys, execution.limit, order.open, minimum) < minimum:
        return False
    return available_here(execution, off_book) >= minimum


def _most_within(book: Book, buys: bool, limit: int, needed: int, enough: int) -> int:
    """Returns no fewer than the shares that an order could take up to its limit, or stops counting at `enough`."""
    ladder, shares = book.side(not buys), 0
    level = ladder.behind(None)
    while level is not None and shares < enough and not through(buys, level.price, limit):
        shares += level.most_for(needed)
        level = ladder.behind(level)
    return shares


def available_here(execution: Execution, off_book: OffBookInterest | None) -> int:
    """Follows the sweep that the order would make, and counts only the shares that it would be allowed to take."""
    order, limit, tape = execution.order, d_quotes.reach_here(execution), _Tape(execution)
    ladder, shares = execution.book.side(not order.buys), 0
    level = ladder.behind(None)
    while level is not None and shares < order.open and not through(order.buys, level.price, limit):
        price = execution.fixed_price or level.price
        if tape.bars(order, price):
            break
        here = _shares_at(execution, level, order.open - shares, tape)
        here += 0 if off_book is None else off_book.shares_at(level)
        shares += here
        if order.terms.stp == "cancel_newest" and self_trade.own_orders(order, level):
            break
        if not execution.fixed_price:
            tape.note_sale(price, here)
        level = ladder.behind(level)
    return shares


def resting_order_that_can_now_trade(book: Book) -> Order | None:
    """Finds an MPL order that rests against the other side, and whose minimum has come within reach.

    A fill may have left it smaller than its minimum, or the better-priced shares that stood in its way may have gone.
    """
    price = midpoint.tradable_midpoint(book) if 0 < book.offers.top() <= book.bids.top() else 0
    if not price or all(through(each.buys, price, each.price) for each in book.requoted + book.touched):
        return None
    levels = [each for side in (book.bids, book.offers) for each in side.within(price) if each.price == price]
    for order in by_time([order for level in levels if _may_be_met(book, level) for order in level.orders()]):
        minimum = midpoint.minimum(order) if order.kind == "mpl" and not order.terms.add_liquidity_only else 0
        if minimum and is_available(Execution(book, order, price), None, minimum):
            return order
    return None


def _may_be_met(book: Book, level: Level) -> bool:
    """Returns False if the other side could not meet even the least of the minimums here."""
    shares, least = level.undisplayed.shares_with_minimum, level.undisplayed.least_minimum
    return shares > 0 and _most_within(book, level.buys, level.price, shares, least) >= least


def _shares_at(execution: Execution, level: Level, needed: int, tape: _Tape) -> int:
    order, price = execution.order, execution.fixed_price or level.price
    if not level.most_for(needed):
        return 0
    barred = liquidity.barred_at(order, level, needed)
    if level.has_special_orders() or tape.starts_short_sale_test:
        barred += [each for each in level.orders() if tape.bars(each, price) and each not in barred]
    if protection.bars_undisplayed(execution, level):
        return level.displayed.shares - sum([each.displayed_shares() for each in barred])
    return level.shares() - sum([each.open for each in barred])
