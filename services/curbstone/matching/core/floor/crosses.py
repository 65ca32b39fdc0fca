"""A Floor broker's crosses: blocks (Rule 72(d)) and the cross function (Rule 76.10)."""

from curbstone.matching.core.admission import order_checks
from curbstone.matching.core.allocation import quotes, trade_gate
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, by_time, through
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.floor.floor_orders import check_floor_order, floor_order, trade_after_prior_interest
from curbstone.matching.core.prices import tape
from curbstone.messages.commands import Cross, PrintCross
from curbstone.messages.events import CrossAlert, SaleCondition
from curbstone.messages.prices import PRICE_MAX, parse_price, text_or_none


def _within_quotes(book: Book, price: int) -> bool:
    offer = book.protected_best(False)
    return book.protected_best(True) <= price and (not offer or price <= offer)


def _clear_of_trade_at(book: Book, order: Order) -> bool:
    """Returns whether Trade-at lets the cross print: it is of Block Size, or not at a protected quote's price.

    Under Rule 67(f)(4)(E), only the cross function has the Block Size exception.
    """
    settings = book.rules.settings
    block = order.quantity >= settings.trade_at_block_shares or (
        order.quantity * order.limit >= parse_price(settings.trade_at_block_value)
    )
    return block or not _at_protected_price(book, order.limit)


def _at_protected_price(book: Book, price: int) -> bool:
    return book.pilot_group == 3 and price in (book.away.protected_bid, book.away.protected_offer)


def enter_cross(book: Book, command: Cross) -> Refusal | None:
    buy = floor_order(
        book, command.member, command.client_order_id, "buy", command.quantity, command.price, "floor_broker"
    )
    sell = floor_order(
        book,
        command.member,
        command.client_order_id,
        command.sell_side,
        command.quantity,
        command.price,
        "floor_broker",
    )
    named = command.improvement
    improver = None
    if named is not None:
        improver = floor_order(
            book, named.member, named.client_order_id, named.side, named.quantity, named.price, "floor_broker"
        )
    rule = "72(d)" if command.block else "76.10"
    # A cross that waits for its alert may be entered before the short sale test would let it print.
    refusal = check_floor_order(book, sell if command.block else buy, rule)
    if refusal is None and (command.block or improver is not None):
        refusal = (
            _check_block(book, buy, command.block) or (improver and _check_improvement(book, buy, improver)) or None
        )
    if refusal is not None:
        return refusal

    book.orders.name(buy.member, buy.client_order_id, None)
    for side in (buy, sell):
        side.kind, side.special = "cross", True
        book.journal.accepted(side)
        book.stamp(side)
        book.index(side)
    if improver is not None:
        trade_after_prior_interest(book, improver, sell if improver.buys else buy, "72(d)")
    if command.block:
        _print(book, buy, sell, "72(d)", "stopped_stock", None)
    return None


def _check_block(book: Book, order: Order, block: bool) -> Refusal | None:
    settings = book.rules.settings
    if not block or (
        order.quantity < settings.block_shares and order.quantity * order.limit < parse_price(settings.block_value)
    ):
        size = f"{settings.block_shares:,} shares or ${settings.block_value}"
        return Refusal("not_a_block", f"Set block and cross {size} or more, or use the cross function.", "72.10")
    if not _within_quotes(book, order.limit) or _at_protected_price(book, order.limit):
        return Refusal("outside_the_quote", "Cross at or within both our BBO and the NBBO.", "72(d)")
    return None


def _check_improvement(book: Book, cross: Order, improver: Order) -> Refusal | None:
    if improver.member in (book.listing.dmm, cross.member):
        return Refusal("improvement_not_allowed", "Name another member, who is not the DMM.", "72(d)")
    if not through(improver.buys, improver.limit, cross.limit):
        return Refusal("not_an_improvement", "A cross cannot be broken up at its own price; better it.", "72(d)")
    return check_floor_order(book, improver, "72(d)")


def _print(book: Book, buy: Order, sell: Order, clause: str, condition: SaleCondition, exception: str | None) -> None:
    shares = min(buy.open, sell.open)
    # An improver's trades may have started the short sale test, and so barred the rest of the cross.
    if book.short_sale_days:
        quotes.requote(book)
        quotes.publish_fallen_bid(book)
    refusal = (
        trade_gate.trade(book, buy, sell, buy.limit, shares, clause, trade_gate.CROSS, exception) if shares else None
    )
    if shares and refusal is None:
        tape.print_sale(book, buy.limit, shares, condition)
    for side in (buy, sell):
        if side.open:
            lifecycle.cancel(book, side, "cross_broken_up" if refusal is None else refusal.reason, clause)


def _has_displayed_interest_first(book: Book, price: int) -> bool:
    """Rule 76.10 gives a cross no priority, so displayed shares at its price or better come first (Rule 72(c)(i))."""
    return any(level.displayed.shares > 0 for ladder in (book.bids, book.offers) for level in ladder.within(price))


def _check_sell_side(book: Book, buy: Order) -> Refusal | None:
    """The bands bind both sides alike, and the short sale test only this one."""
    sides = book.orders.find_cross_or_schedule(buy.member, buy.client_order_id)
    sell = next(each for each in sides if each.kind == "cross" and not each.buys)
    return trade_gate.check_order(book, sell, sell.limit)


def monitor(book: Book) -> None:
    """Rule 76.10: alerts the broker, and starts the timer, once a cross could be printed."""
    if book.crossed():
        return
    within_quotes = book.orders.crosses.between(book.protected_best(True), book.protected_best(False) or PRICE_MAX)
    for order in by_time(within_quotes):
        timer = f"expire {order.order_id}"
        if timer not in book.timers and _clear_of_trade_at(book, order) and _check_sell_side(book, order) is None:
            book.set_timer_in(timer, book.rules.settings.cross_timer_s)
            bid, offer = text_or_none(book.national_best(True)), text_or_none(book.national_best(False))
            book.journal.write_about(order, CrossAlert(*book.journal.about(order), bid, offer, book.timers[timer]))


def print_cross(book: Book, command: PrintCross) -> Refusal | None:
    sides = [
        each
        for each in book.orders.find_cross_or_schedule(command.member, command.client_order_id)
        if each.kind == "cross"
    ]
    if not sides:
        return Refusal("no_such_cross", "That cross is unknown, printed or expired; enter a new one.", "76.10")
    if f"expire {sides[0].order_id}" not in book.timers:
        return Refusal("no_alert_yet", "Wait for the alert that the price is within the protected quotes.", "76.10")
    refusal = order_checks.check_trading(book, "it", "76.10")
    barred = None if refusal else _check_sell_side(book, sides[0])
    if barred is not None:
        message = "The price is now outside the bands, or fails the short sale test; cancel the cross."
        refusal = Refusal("price_not_permitted", message, barred.rule)
    if refusal is None and _has_displayed_interest_first(book, sides[0].limit):
        message = "Displayed orders at this price or better come first; trade with them, or cross inside the quote."
        refusal = Refusal("displayed_interest_first", message, "76.10")
    if refusal is None:
        # The quote captured at the alert governs, so the cross prints even if other venues have since moved.
        captured = not _within_quotes(book, sides[0].limit) or _at_protected_price(book, sides[0].limit)
        _print(book, sides[0], sides[1], "76.10", "cross", "captured_quote" if captured else None)
    return refusal
