"""Rule 72(a) and (b): which order is the setting interest."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Order


def establish(book: Book, level: Level) -> None:
    """Finds the setter at a price that has just become the BBO, or at the BBO after a cancel (Rule 72(a)(ii)(E))."""
    # Rule 72(a)(ii)(D): a setter keeps its place even when it is down to an odd lot.
    if level.setter is not None or not book.rules.parity:
        return
    # Rule 72(a)(ii)(G): pegs do not count against an order that they follow.
    pegged = level.displayed.pegged_shares
    order = _first_round_lot(level, book.round_lot, pegged > 0 and level.displayed.shares - pegged >= book.round_lot)
    if order is not None and _stands_alone(book, level, order) and not order.yields():
        level.setter = order
        level.priority_shares = order.displayed_shares()


def renew(book: Book, level: Level, refilled: Order) -> None:
    """Rule 72(a)(ii)(F): the setter's refill has priority only if it is still alone."""
    if level.setter is refilled and _stands_alone(book, level, refilled):
        level.priority_shares = refilled.displayed_shares()


def end_all(book: Book) -> None:
    """Rule 72(b)(iii): priority does not outlast a halt or the close."""
    for level in book.bids.levels + book.offers.levels:
        level.setter = None
        level.priority_shares = 0


def _stands_alone(book: Book, level: Level, order: Order) -> bool:
    # Rule 72(a)(ii)(A)-(C): the order must display a round lot, and all the others together less than one.
    shown = order.displayed_shares()
    others = level.displayed.shares - shown - (0 if order.pegged() else level.displayed.pegged_shares)
    if shown < book.round_lot or others >= book.round_lot:
        return False
    if order.pegged() or not level.displayed.pegged_shares:
        return True
    # Rule 72(a)(ii)(G) excuses only the pegs that followed the order, and not those that were at its price first.
    earlier = [each for each in level.orders() if each.pegged() and each.entered_at < order.entered_at]
    return others + sum([each.displayed_shares() for each in earlier]) < book.round_lot


def _first_round_lot(level: Level, round_lot: int, without_pegs: bool) -> Order | None:
    odd_lots = 0
    seat = level.displayed.first
    while seat is not None:
        interest = seat.first
        while interest is not None:
            if not (without_pegs and interest.order.pegged()):
                if interest.shares >= round_lot:
                    return interest.order
                odd_lots += interest.shares
                if odd_lots >= round_lot:
                    return None
            interest = interest.behind
        seat = seat.behind
    return None
