"""Pegging interest (Rule 13(f)(1)), and the three pegs of the block facility (Rule 1600(c)(2)(A))."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, best_of, tighter
from curbstone.matching.core.prices.midpoint import facility_midpoint
from curbstone.messages.prices import parse_price
from curbstone.rulebook.increments import above, below, round_down, round_up


def offset(order: Order) -> int:
    text = order.terms.peg_offset or "0"
    return -parse_price(text[1:]) if text.startswith("-") else parse_price(text)


def reference(book: Book, buys: bool) -> int:
    """Returns one side of the NBBO, leaving out pegged interest so that a peg does not follow itself."""
    ladder = book.side(buys)
    level = ladder.quoted
    while level is not None and level.displayed.shares - level.displayed.pegged_shares < book.round_lot:
        level = ladder.round_lot_behind(level, book.round_lot)
    return best_of(buys, 0 if level is None else level.price, book.away.best(buys))


def working_price(book: Book, order: Order) -> int:
    peg, buys = order.terms.peg, order.buys
    if not book.trading:
        # A peg takes part in an auction at the price that it last had.
        return order.price if order.floating else WAITING
    if peg == "midpoint":
        price = facility_midpoint(book)
        return tighter(buys, price, order.limit) if price else WAITING

    in_facility = order.terms.facility is not None
    followed = book.national_best(buys == (peg == "primary")) if in_facility else reference(book, buys)
    if not followed:
        return WAITING
    price = followed + offset(order)
    price = tighter(buys, round_down(price, book.step) if buys else round_up(price, book.step), order.limit)
    if not in_facility and book.away.reaches(buys, price):
        # A peg never routes, so it stays one increment clear of the opposite away quote.
        price = below(book.away.protected_offer, book.step) if buys else above(book.away.protected_bid, book.step)
    return price if price > 0 else WAITING
