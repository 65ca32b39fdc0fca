"""Prints a sale, and updates what depends on it: the last sale, the tick, stops, bands and the short sale test."""

from curbstone.matching.core.book import day_tape
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.prices import bands, short_sales
from curbstone.messages.events import SaleCondition
from curbstone.messages.prices import format_price
from curbstone.messages.values import BookSide


def print_sale(
    book: Book, price: int, shares: int, condition: SaleCondition | None = None, aggressor: BookSide | None = None
) -> None:
    conditions: tuple[SaleCondition, ...] = () if condition is None else (condition,)
    if shares < book.round_lot:
        conditions = (*conditions, "odd_lot")
    book.journal.sale(price, shares, conditions, aggressor)
    remember_sale(book, book.journal.market_data_sequence, format_price(price), shares, condition != "nybx")
    if condition == "nybx":
        # Rule 1000.11: a trade in the facility is never a last sale, though it may start the short sale test.
        short_sales.check_trigger(book, price)
        return
    if shares >= book.round_lot:
        set_last_sale(book, price)
        if book.reactive and not book.orders.stops.is_empty():
            book.lowest_sale = min(book.lowest_sale or price, price)
            book.highest_sale = max(book.highest_sale, price)
    note_trade(book, price)


def remember_sale(book: Book, sequence: int, price: str, shares: int, may_be_last: bool) -> None:
    now = book.now()
    book.tape.add((day_tape.SALE, sequence, price, shares, now, may_be_last), now, book.last_sale)


def set_last_sale(book: Book, price: int) -> None:
    before = book.last_sale or book.previous_close
    if before and price != before:
        book.tick = 1 if price > before else -1
    book.last_sale = price


def note_trade(book: Book, price: int) -> None:
    """Passes the price of any trade, here or at another venue, to the short sale test and the price bands."""
    short_sales.check_trigger(book, price)
    if book.reactive:
        bands.note_trade(book, price)
