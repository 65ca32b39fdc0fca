"""A Floor broker's crosses: blocks (Rule 72(d)) and the cross function (Rule 76.10)."""

from curbstone.matching.core.admission import order_checks
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, by_time, through
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.floor.floor_orders import check_floor_order, floor_order, trade_after_prior_interest
from curbstone.matching.core.prices import tape
from curbstone.messages.commands import Cross, PrintCross
from curbstone.messages.events import CrossAlert, SaleCondition
from curbstone.messages.prices import format_price, parse_price, text_or_none


def _within_quotes(book: Book, price: int) -> bool:
    offer = book.national_best(False)
    return book.national_best(True) <= price and (not offer or price <= offer)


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
    return book.pilot_group == 3 and price in (book.away.bid, book.away.offer)


def enter_cross(book: Book, command: Cross) -> Refusal | None:
    buy = floor_order(
        book, command.member, command.client_order_id, "buy", command.quantity, command.price, "floor_broker"
    )
    sell = floor_order(
        book, command.member, command.client_order_id, "sell", command.quantity, command.price, "floor_broker"
    )
    named = command.improvement
    improver = None
    if named is not None:
        improver = floor_order(
            book, named.member, named.client_order_id, named.side, named.quantity, named.price, "floor_broker"
        )
    refusal = check_floor_order(book, buy, "72(d)" if command.block else "76.10")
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
    if shares:
        book.journal.trade(buy, sell, format_price(buy.limit), shares, clause, False, exception)
        tape.print_sale(book, buy.limit, shares, condition)
    for side in (buy, sell):
        if side.open:
            lifecycle.fill(book, side, shares)
        if side.open:
            lifecycle.cancel(book, side, "cross_broken_up", clause)


def monitor(book: Book) -> None:
    """Rule 76.10: alerts the broker, and starts the timer, once a cross could be printed."""
    if book.crossed():
        return
    for order in by_time(
        [each for each in book.orders.crosses_and_schedules.values() if each.kind == "cross" and each.buys]
    ):
        timer = f"expire {order.order_id}"
        possible = (
            _within_quotes(book, order.limit) and book.within_bands(order.limit) and _clear_of_trade_at(book, order)
        )
        if possible and timer not in book.timers:
            book.set_timer_in(timer, book.rules.settings.cross_timer_s)
            bid, offer = text_or_none(book.national_best(True)), text_or_none(book.national_best(False))
            book.journal.write(CrossAlert(*book.journal.about(order), bid, offer, book.timers[timer]))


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
    if refusal is None and not book.within_bands(sides[0].limit):
        refusal = Refusal("price_not_permitted", "The price is now outside the bands; cancel the cross.", "80C(a)(5)")
    if refusal is None:
        # The quote captured at the alert governs, so the cross prints even if the market has since moved.
        captured = not _within_quotes(book, sides[0].limit) or _at_protected_price(book, sides[0].limit)
        _print(book, sides[0], sides[1], "76.10", "cross", "captured_quote" if captured else None)
    return refusal
