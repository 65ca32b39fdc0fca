"""The short sale price test (Rule 440B, and Rule 201 of Regulation SHO)."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.commands import LiftShortSaleTest
from curbstone.messages.events import ShortSaleTest
from curbstone.rulebook.auction_limits import bid_while_stopped
from curbstone.rulebook.increments import above


def triggers(book: Book, price: int) -> bool:
    return price * 100 <= book.previous_close * (100 - book.rules.short_sale_trigger_percent)


def in_regular_hours(book: Book) -> bool:
    """Rule 201 of Regulation SHO counts only the trades of regular hours, which include all of our own."""
    return book.trading or book.day.times.opens_at <= book.now() < book.day.times.closes_at


def check_trigger(book: Book, price: int) -> None:
    if not triggers(book, price) or book.short_sale_days == 2:
        return
    book.turn_reactive()
    if not book.short_sale_days:
        book.journal.write(ShortSaleTest(*book.journal.public(), True))
        for order in book.orders.open_orders():
            if order.side == "sell_short" and order.order_id not in book.orders.crosses_and_schedules:
                book.set_floating(order, True)
    # The test runs for the rest of today and all of the next trading day.
    book.short_sale_days = 2


def start_day(book: Book) -> None:
    if book.short_sale_days:
        book.short_sale_days -= 1
        if not book.short_sale_days:
            book.journal.write(ShortSaleTest(*book.journal.public(), False))


def lift(book: Book, command: LiftShortSaleTest) -> Refusal | None:
    if not book.short_sale_days:
        return Refusal("no_short_sale_test", f"The short sale test is not running in {book.symbol}.", "440B")
    book.short_sale_days = 0
    book.journal.noted(command)
    book.journal.write(ShortSaleTest(*book.journal.public(), False))
    return None


def restricted(book: Book, order: Order) -> bool:
    return book.short_sale_days > 0 and order.side == "sell_short"


def permitted_price(book: Book) -> int:
    """Returns the lowest price for a short sale: one increment above the NBB, or 0 if there is no bid.

    While we do not quote, our last bid still counts. With no bid then, the last sale or the previous close stands in.
    """
    bid = book.national_best(True)
    if not book.trading:
        bid = bid_while_stopped(bid, book.day.last_bid, book.last_sale or book.previous_close)
    return above(bid, book.step) if bid else 0


def may_trade_at(book: Book, order: Order, price: int) -> bool:
    """Returns whether the short sale test lets the order trade at a price other than its working price."""
    return not restricted(book, order) or price > book.national_best(True)
