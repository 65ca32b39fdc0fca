"""Checks whether an order may enter. Nothing here changes the book."""

from typing import Final

from curbstone.matching.core.admission import closing_freeze, permissions, term_checks
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, WAITING, Order, through
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.continuous import retail
from curbstone.matching.core.continuous.arrival import is_marketable
from curbstone.matching.core.prices.pricing import has_opposite_interest, waits_off_book, working_price
from curbstone.messages.prices import TOO_FINE, format_price, parse_price
from curbstone.rulebook.increments import HALF_CENT, NICKEL, increment
from curbstone.rulebook.order_types import ORDER_TYPES

_PRICE_PROTECTION_MIN: Final = 150_000


def check_order(book: Book, order: Order) -> Refusal | None:
    # The id is checked first, so that a repeated order is refused as a duplicate whatever has happened since.
    refusal = check_id(book, order) or check_dmm(book, order)
    if refusal is None and (order.special or order.limit == MARKET or order.kind != "limit"):
        refusal = _check_type(book, order)
    return refusal or check_change(book, order, order.limit, order.quantity, order.quantity)


def check_change(book: Book, order: Order, limit: int, quantity: int, shares: int) -> Refusal | None:
    """Checks the price and size of a new order, or of a replace that makes one arrive again with `shares` open."""
    return (
        (_check_special_limit(book, order, limit) if order.special else check_price(book, limit))
        or check_size(book, order, limit, quantity)
        or _check_arrival(book, order, limit, shares)
    )


def check_id(book: Book, order: Order) -> Refusal | None:
    if book.orders.knows(order.member, order.client_order_id):
        return Refusal(
            "duplicate_client_order_id",
            f"You have already used this client_order_id in {book.symbol}; give the order a new one.",
        )
    return None


def check_dmm(book: Book, order: Order) -> Refusal | None:
    if order.role == "dmm" and order.member != book.listing.dmm:
        return not_the_dmm(book, order.member)
    return None


def not_the_dmm(book: Book, member: str) -> Refusal:
    return Refusal("not_the_dmm", f"{member} is not the DMM in {book.symbol}; act in another role.", "104(f)(i)")


def _check_type(book: Book, order: Order) -> Refusal | None:
    refusal = permissions.check(book, order)
    if refusal is not None:
        return refusal
    order_type = ORDER_TYPES[order.kind]
    if not order_type.priced and order.limit != MARKET:
        return Refusal("price_not_allowed", f"Leave price out of {order_type.label}.", "13")
    if order_type.priced and order.limit == MARKET:
        return Refusal("price_required", "Give the order a price, or set order_type to market.", "13")
    for text in (order.terms.stop_price, order.terms.discretion_price):
        refusal = refusal or (None if text is None else check_price(book, parse_price(text)))
    return refusal or term_checks.check(book, order)


def check_price(book: Book, price: int) -> Refusal | None:
    return check_increment(book, price, book.step)


def check_increment(book: Book, price: int, step: int) -> Refusal | None:
    if price == 0:
        return Refusal("price_not_positive", "Give a price above zero.", "62.10")
    if price == TOO_FINE or (price != MARKET and price % increment(price, step)):
        if step == NICKEL:
            return Refusal(
                "price_increment", f"{book.symbol} is in the tick pilot; price it in steps of $0.05.", "67(f)(2)"
            )
        cents = "half cents" if step == HALF_CENT else "whole cents"
        return Refusal("price_increment", f"Give a price in {cents}, or in steps of $0.0001 under $1.00.", "62.10")
    return None


def _check_special_limit(book: Book, order: Order, limit: int) -> Refusal | None:
    step = retail.improvement_step(book)
    if order.kind != "rpi":
        return check_price(book, limit) or term_checks.check_limit(book, order, limit)
    if limit <= 0 or limit % step:
        rule = "67(f)(3)" if book.pilot_group >= 2 else "107C"
        return Refusal("price_increment", f"Price an RPI in steps of ${format_price(step)}.", rule)
    return term_checks.check_limit(book, order, limit)


def check_size(book: Book, order: Order, limit: int, quantity: int) -> Refusal | None:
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
    return _check_member(book, order, limit, quantity) if book.controls.guards_members else None


def _check_member(book: Book, order: Order, limit: int, quantity: int) -> Refusal | None:
    state = book.controls.state
    if order.member in state.killed:
        return Refusal("member_killed", "Your kill switch is on; ask the operator to turn it off.")
    shares_max, value_max = state.limits.get(order.member, (0, 0))
    if 0 < shares_max < quantity:
        return Refusal("member_limit", f"Reduce the order to your limit of {shares_max:,} shares.")
    # A seller may get more than its limit, so the market's price counts too.
    market = book.national_best(not order.buys) or book.last_sale or book.previous_close
    if 0 < value_max < quantity * (limit if order.buys and limit > 0 else max(limit, order.stop, market)):
        return Refusal("member_limit", f"Reduce the order's value to your limit of ${format_price(value_max)}.")
    return None


def check_open(book: Book) -> Refusal | None:
    if book.phase == "closed":
        return Refusal("market_closed", f"{book.symbol} has closed; send the order on the next trading day.")
    return None


def check_trading(book: Book, what: str, rule: str) -> Refusal | None:
    if book.trading:
        return None
    return Refusal("not_trading", f"{book.symbol} is {book.phase}; send {what} in continuous trading.", rule)


def _check_arrival(book: Book, order: Order, limit: int, shares: int) -> Refusal | None:
    if order.special:
        refusal = check_open(book) or closing_freeze.check_entry(book, order) or _check_phase(book, order)
        if refusal is not None or waits_off_book(order) or order.terms.facility is not None:
            return refusal
    if not book.trading:
        return check_open(book)
    if limit == MARKET and not has_opposite_interest(book, order.buys) and not _has_opposite_schedule(book, order):
        return Refusal(
            "no_opposite_interest",
            f"Nobody is {'selling' if order.buys else 'buying'} {book.symbol}; send a limit order.",
            "13",
        )
    if shares > book.automatic_execution_max and _is_marketable(book, order, limit):
        return Refusal(
            "too_large_to_execute",
            f"Reduce the order to {book.automatic_execution_max:,} shares or fewer, "
            "or give it a price that does not trade on arrival.",
            "1000",
        )
    return _check_price_protection(book, order, limit) if book.rules.limit_price_protection else None


def _is_marketable(book: Book, order: Order, limit: int) -> bool:
    """Returns whether the order would trade on arrival at its working price, which need not be its limit."""
    probe = Order(order.terms)
    probe.set_owner(order.member, order.client_order_id, order.side, order.role)
    probe.limit = limit
    price = working_price(book, probe)[0]
    if limit == MARKET or price == WAITING:
        return limit == MARKET
    return is_marketable(Execution(book, probe, price))


def _has_opposite_schedule(book: Book, order: Order) -> bool:
    return any(book.orders.crosses_and_schedules[order_id].buys != order.buys for order_id in book.commitments)


def _check_price_protection(book: Book, order: Order, limit: int) -> Refusal | None:
    """Refuses a limit so far through the market that it is likely a mistake. A peg's limit is only its cap."""
    opposite = book.national_best(not order.buys)
    if not opposite or order.kind != "limit" or order.pegged():
        return None
    margin = max(_PRICE_PROTECTION_MIN, opposite * book.rules.collar_percent(opposite) // 100)
    threshold = opposite + margin if order.buys else opposite - margin
    if through(order.buys, threshold, limit):
        return None
    side, best = ("below", "offer") if order.buys else ("above", "bid")
    message = (
        f"The best {best} is ${format_price(opposite)}; check the price, and keep it {side} ${format_price(threshold)}."
    )
    return Refusal("price_protection", message)


def _check_phase(book: Book, order: Order) -> Refusal | None:
    if order.kind in ("moo", "loo") and book.trading:
        return Refusal("already_open", f"{book.symbol} has opened; send a market or a limit order.", "13")
    if order.terms.iso == "trade_at":
        return (
            None
            if book.phase == "pre_open"
            else check_trading(book, "a Trade-at ISO before the open or", "67(f)(1)(C)")
        )
    if order.time_in_force == "fok":
        return check_trading(book, "a fill-or-kill order", "1000(a)")
    if order.immediate and (
        order.terms.retail or order.terms.minimum_quantity or order.terms.facility or order.kind == "mpl"
    ):
        return check_trading(book, "this kind of IOC", "1000(a)")
    return None
