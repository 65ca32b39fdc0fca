"""Groups orders into the buckets from which an auction is priced."""

from curbstone.matching.core.book.interruptible import interruptible
from curbstone.matching.core.book.orders import MARKET, WAITING, Order
from curbstone.messages.prices import price_or_zero
from curbstone.rulebook.auction_price import Bucket, auction_limit
from curbstone.rulebook.order_types import NONE, takes_part


def bucket_of(order: Order) -> Bucket | None:
    kind = takes_part(order.kind, order.special and order.terms.facility is not None)
    if kind == NONE or order.price == WAITING or not order.open:
        return None
    if order.price == MARKET:
        return order.buys, kind, 0, order.stop
    discretion = price_or_zero(order.terms.discretion_price) if order.special else 0
    return order.buys, kind, auction_limit(order.side, order.price, discretion), order.stop


def auction_interest(orders: list[Order]) -> dict[Bucket, int]:
    interest: dict[Bucket, int] = {}
    for order in interruptible(orders):
        bucket = bucket_of(order)
        if bucket is not None:
            interest[bucket] = interest.get(bucket, 0) + order.open
    return interest
