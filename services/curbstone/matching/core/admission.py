"""Whether an order may enter. Nothing here changes the book."""

from curbstone.matching.core.book import Book
from curbstone.matching.core.journal import Refusal
from curbstone.matching.core.orders import MARKET, Order
from curbstone.matching.core.rules import increment
from curbstone.messages.prices import TOO_FINE


def check_order(book: Book, order: Order) -> Refusal | None:
    # First, so that a repeat of an order is known as one whatever has happened since.
    if book.knows(order.member, order.client_order_id):
        return Refusal(
            "duplicate_client_order_id",
            f"You have already used this client_order_id in {book.symbol}; give the order a new one.",
        )
    return (
        _check_terms(order)
        or _check_role(book, order)
        or check_price(order.price)
        or check_size(book, order, order.quantity)
        or check_arrival(book, order, order.price, order.quantity)
    )


def _check_terms(order: Order) -> Refusal | None:
    if order.terms.order_type == "market":
        if order.price != MARKET:
            return Refusal("price_not_allowed", "A market order has no price; leave it out.", "13")
        if order.terms.display_quantity is not None:
            return Refusal("display_not_allowed", "A market order never rests; leave display_quantity out.", "13")
    elif order.price == MARKET:
        return Refusal("price_required", "Give a limit order a price, or set order_type to market.", "13")
    return None


def _check_role(book: Book, order: Order) -> Refusal | None:
    if order.role == "dmm" and order.member != book.listing.dmm:
        return Refusal(
            "not_the_dmm",
            f"{order.member} is not the DMM in {book.symbol}; enter the order in another role.",
            "104(f)(i)",
        )
    if order.price != MARKET:
        return None
    if order.role == "dmm":
        return _no_market_order("A DMM may not enter a market order", "104(b)(vi)")
    if order.role == "floor_broker":
        return _no_market_order("An e-Quote may not be a market order", "70(a)(i)")
    if book.listing.utp:
        return _no_market_order(f"{book.symbol} is a UTP security, which takes no market order", "501(d)(2)")
    return None


def _no_market_order(why: str, rule: str) -> Refusal:
    return Refusal("order_type_not_allowed", f"{why}; send a limit order.", rule)


def check_price(price: int) -> Refusal | None:
    if price == 0:
        return Refusal("price_not_positive", "Give a price above zero.", "62.10")
    if price == TOO_FINE or (price != MARKET and price % increment(price)):
        return Refusal("price_increment", "Give a price in whole cents, or in steps of $0.0001 under $1.00.", "62.10")
    return None


def check_size(book: Book, order: Order, quantity: int) -> Refusal | None:
    rules = book.rules
    most = rules.floor_broker_order_size_max if order.role == "floor_broker" else rules.order_size_max
    if quantity > most:
        return Refusal("order_too_large", f"Reduce the order to {most:,} shares or fewer.", "1000")
    if 0 < order.display_max < min(book.round_lot, quantity):
        return Refusal(
            "display_too_small",
            f"A reserve order shows a round lot; set display_quantity to {book.round_lot} or more, or to 0.",
            "13",
        )
    return None


def check_arrival(book: Book, order: Order, price: int, shares: int) -> Refusal | None:
    """Whether these shares may meet the book, as it now stands, at this price."""
    opposite = book.side(not order.buys)
    marketable = len(opposite.levels) > 0 if price == MARKET else opposite.reaches(price)
    if not book.trading():
        return _check_waiting(book, marketable or price == MARKET or order.immediate)
    if price == MARKET and not marketable:
        return Refusal(
            "no_opposite_interest",
            f"Nobody is {'selling' if order.buys else 'buying'} {book.symbol}; send a limit order.",
            "13",
        )
    if marketable and shares > book.automatic_execution_max:
        return Refusal(
            "too_large_to_execute",
            f"Reduce the order to {book.automatic_execution_max:,} shares or fewer, "
            "or give it a price that does not trade on arrival.",
            "1000",
        )
    return None


def _check_waiting(book: Book, needs_execution: bool) -> Refusal | None:
    if book.phase == "closed":
        return Refusal("market_closed", f"{book.symbol} has closed; send the order on the next trading day.")
    if needs_execution:
        return Refusal(
            "not_trading",
            f"{book.symbol} is {'halted' if book.phase == 'halted' else 'not open yet'}; "
            "wait, or send a day limit order that would not trade.",
            "1000(a)",
        )
    return None
