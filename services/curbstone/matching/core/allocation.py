"""Rule 72(c): who gets an incoming order's shares at one price."""

from curbstone.matching.core.book import Book
from curbstone.matching.core.ladder import Level
from curbstone.matching.core.orders import Order


def trade_at(book: Book, incoming: Order, level: Level) -> None:
    wanted = incoming.open
    quoted = book.side(level.buys).quoted
    parity = book.rules.parity

    if not parity:
        clause = "price_time"
    elif level is not quoted:
        # Rule 72(b)(ii): away from the BBO the setter has no priority.
        clause = "72(c)(x)" if quoted is not None and level.rank > quoted.rank else "72(c)(ix)"
    elif level.setter is None:
        clause = "72(c)(v)"
    else:
        _give_setters_share(book, incoming, level, level.setter)
        clause = "72(c)(iv)"
    _share_on_parity(book, incoming, level, True, clause)
    _share_on_parity(book, incoming, level, False, "72(c)(i)" if parity else "price_time_undisplayed")

    sold = wanted - incoming.open
    if sold:
        book.touch(level)
        book.journal.sale(level, sold, sold < book.round_lot)
        if sold >= book.round_lot:
            book.last_sale = level.price


def _give_setters_share(book: Book, incoming: Order, level: Level, setter: Order) -> None:
    lots = -(-incoming.open * book.rules.setter_percent // (100 * book.round_lot))
    shares = min(lots * book.round_lot, min(incoming.open, level.priority_shares))
    if shares:
        _fill(book, incoming, setter, level, True, shares, "72(c)(iii)")


def _share_on_parity(book: Book, incoming: Order, level: Level, displayed: bool, clause: str) -> None:
    wheel = level.displayed if displayed else level.undisplayed
    if incoming.open == 0 or wheel.shares == 0:
        return
    for seat in wheel.turn(incoming.open, book.round_lot):
        # Rule 72(c)(ii): inside one participant, time decides.
        while seat.due:
            interest = seat.first
            assert interest is not None
            shares = min(seat.due, interest.shares)
            seat.due -= shares
            _fill(book, incoming, interest.order, level, displayed, shares, clause)


def _fill(book: Book, incoming: Order, resting: Order, level: Level, displayed: bool, shares: int, clause: str) -> None:
    if displayed:
        level.take_displayed(resting, shares)
        if resting.displayed is None and resting.undisplayed is not None:
            book.used_up.append(resting)
        if level.setter is resting:
            # Rule 72(c)(vii): the shares that have priority go first.
            level.priority_shares = max(0, level.priority_shares - shares)
    else:
        level.take_undisplayed(resting, shares)
    incoming.open -= shares
    resting.open -= shares
    book.journal.trade(incoming, resting, level, shares, clause)
    if resting.open == 0:
        book.retire(resting)
