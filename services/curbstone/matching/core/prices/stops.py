"""Stop orders (former Rule 13). Until a round-lot sale elects them, they are on no book and in no feed."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, Order, by_time
from curbstone.messages.events import Elected


def elect_due(book: Book) -> list[Order]:
    """Elects the stops that sales have reached since the last call, and returns them in the order of their entry."""
    lowest, highest = book.lowest_sale, book.highest_sale
    book.lowest_sale = book.highest_sale = 0
    due = by_time(book.orders.stops.reaching(True, -highest) + book.orders.stops.reaching(False, -lowest))
    for order in due:
        elect(book, order).lost_place = True
        book.stamp(order)
    # A stop that a price test has just moved is already on its way to the book.
    arriving = [order for order in due if not order.queued]
    for order in arriving:
        order.queued = True
    return arriving


def elect(book: Book, order: Order) -> Elected:
    book.orders.stops.discard(order)
    order.stop = 0
    order.kind = "market" if order.limit == MARKET else "limit"
    event = Elected(*book.journal.about(order))
    book.journal.write_about(order, event)
    return event
