"""Groups orders into the buckets from which an auction is priced."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.interruptible import interruptible
from curbstone.matching.core.book.orders import MARKET, WAITING, Order
from curbstone.matching.core.prices import short_sales
from curbstone.messages.prices import price_or_zero
from curbstone.rulebook.auction_limits import Bucket, PriceTests, marks_of, with_discretion
from curbstone.rulebook.order_types import NONE, takes_part


def price_tests(book: Book) -> PriceTests:
    permitted = short_sales.permitted_price(book) if book.short_sale_days else 0
    return PriceTests(permitted, book.last_sale or book.previous_close, book.tick, book.step)


def bucket_of(order: Order, tests: PriceTests) -> Bucket | None:
    """Returns where the order counts. That is its own limit, unless it is pegged or held back to add liquidity only."""
    terms = order.terms
    kind = takes_part(order.kind, order.special and terms.facility is not None)
    held_back = order.special and terms.add_liquidity_only and not order.moved_by_band
    price = order.price if held_back or order.pegged() else order.limit
    if kind == NONE or price == WAITING or not order.open:
        return None
    discretion = price_or_zero(terms.discretion_price) if order.special else 0
    limit = 0 if price == MARKET else with_discretion(order.buys, price, discretion)
    marks = marks_of(order.side, order.role, price != MARKET, order.special and terms.tick_sensitive)
    return tests.applied_to((order.buys, kind, limit, order.stop, marks))


def auction_interest(book: Book) -> dict[Bucket, int]:
    interest: dict[Bucket, int] = {}
    tests = price_tests(book)
    for order in interruptible(book.orders.open_orders()):
        bucket = bucket_of(order, tests)
        if bucket is not None:
            interest[bucket] = interest.get(bucket, 0) + order.open
    return interest
