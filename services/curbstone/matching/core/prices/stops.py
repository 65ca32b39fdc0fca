"""Stop orders (former Rule 13). Until a round-lot sale elects them, they are on no book and in no feed."""

from curbstone.matching.core.book import placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, Order, by_time
from curbstone.messages.events import Elected
from curbstone.rulebook.auction_price import is_elected


def elect_due(book: Book) -> None:
    """Elects the stops that sales have reached since the last call, and requeues them in the order of their entry."""
    lowest, highest = book.lowest_sale, book.highest_sale
    book.lowest_sale = book.highest_sale = 0
    due = [order for order in book.orders.stops.values() if is_elected(order.buys, order.stop, lowest, highest)]
    for order in by_time(due):
        elect(book, order)
        book.stamp(order)
        if order not in book.arriving:
            placement.requeue(book, order)


def elect(book: Book, order: Order) -> None:
    del book.orders.stops[order.order_id]
    order.stop = 0
    order.kind = "market" if order.limit == MARKET else "limit"
    book.journal.write(Elected(*book.journal.about(order)))
