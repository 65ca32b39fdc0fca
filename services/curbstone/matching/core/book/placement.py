"""Puts an order's shares in line at a price, and takes them out again."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import MARKET, Order
from curbstone.messages.internal_events import ReserveShown


def rest(book: Book, order: Order) -> None:
    """Puts in line, at the order's working price, those of its open shares that are not there yet."""
    level = book.level_of(order)
    book.touch(level)
    shown = 0 if order.limit == MARKET else min(order.open - order.undisplayed_shares(), order.display_max)
    if order.displayed is not None:
        level.displayed.grow(order.displayed, shown - order.displayed.shares)
    elif shown:
        order.displayed = level.displayed.add(order, book.participant(order), shown, order.displayed_at)
    if order.undisplayed is not None:
        level.undisplayed.grow(order.undisplayed, order.open - shown - order.undisplayed.shares)
    elif shown < order.open:
        order.undisplayed = level.undisplayed.add(order, book.participant(order), order.open - shown, order.entered_at)
    if order.filled and order.is_reserve():
        # Some of its display may have traded, and has just been made up.
        book.journal.write_internal(ReserveShown(*book.journal.internal(), order.order_id, shown, False))


def withdraw(book: Book, order: Order, shares: int) -> None:
    """Takes shares out of line as a cancel does, which may leave a setter (Rule 72(a)(ii)(E))."""
    level = take_out(book, order, shares)
    if level is not None:
        level.reduced = True


def take_out(book: Book, order: Order, shares: int) -> Level | None:
    """Takes shares out of line, undisplayed ones first, for any reason but a trade at their own level.

    Returns that level, or None if the order was not resting.
    """
    if not order.rests():
        return None
    level = book.level_of(order)
    book.touch(level)
    if order.undisplayed is not None:
        hidden = min(shares, order.undisplayed.shares)
        level.take_undisplayed(order, hidden)
        shares -= hidden
    if shares:
        level.take_displayed(order, shares)
    if level.setter is order:
        level.priority_shares = min(level.priority_shares, order.displayed_shares())
        if level.priority_shares == 0:
            level.setter = None
    return level


def requeue(book: Book, order: Order) -> None:
    """Takes an order out of line, to arrive again before the command ends."""
    withdraw(book, order, order.open)
    if not order.queued:
        order.queued = True
        book.arriving.append(order)
    book.turn_reactive()
