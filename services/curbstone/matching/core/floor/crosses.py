"""Trades made on the Floor: crosses (Rules 72(d) and 76.10) and manual trades (Rule 72(c)(xi))."""

from curbstone.matching.core.admission import order_checks
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.journal import Refusal
from curbstone.matching.core.book.orders import Order, by_time, through
from curbstone.matching.core.continuous import protection
from curbstone.matching.core.continuous.arrival import accept
from curbstone.matching.core.continuous.sweep import take_prior_interest
from curbstone.matching.core.prices import tape
from curbstone.matching.core.prices.pricing import working_price
from curbstone.messages.commands import Cross, ManualTrade, NewOrder, PrintCross
from curbstone.messages.events import CrossAlert, SaleCondition
from curbstone.messages.prices import format_price, parse_price, text_or_none
from curbstone.messages.values import Role, Side


def _order(book: Book, member: str, name: str, side: Side, quantity: int, price: str, role: Role) -> Order:
    return Order(
        NewOrder(
            symbol=book.symbol, member=member, client_order_id=name, side=side, quantity=quantity, price=price,
            role=role, time_in_force="ioc",
        )
    )  # fmt: skip


def _check(book: Book, order: Order, rule: str) -> Refusal | None:
    refusal = (
        order_checks.check_id(book, order)
        or order_checks.check_trading(book, "it", rule)
        # It is a trade and never a quote, and Test Group One trades in cents.
        or order_checks.check_increment(book, order.limit, book.pilot_group >= 2)
        or order_checks.check_size(book, order, order.limit, order.quantity)
    )
    if refusal is None and not (book.within_bands(order.limit) and working_price(book, order)[0] == order.limit):
        return Refusal("price_not_permitted", "Give a price within the bands and the short sale test.", "80C(a)(5)")
    return refusal


def _within_quotes(book: Book, price: int) -> bool:
    offer = book.national_best(False)
    return book.national_best(True) <= price and (not offer or price <= offer)


def _clear_of_trade_at(book: Book, order: Order) -> bool:
    """Rule 67(f)(4)(E): only the cross function has the Block Size exception."""
    settings = book.rules.settings
    block = order.quantity >= settings.trade_at_block_shares or (
        order.quantity * order.limit >= parse_price(settings.trade_at_block_value)
    )
    return block or not _at_protected_price(book, order.limit)


def _at_protected_price(book: Book, price: int) -> bool:
    return book.pilot_group == 3 and price in (book.away.bid, book.away.offer)


def enter_cross(book: Book, command: Cross) -> Refusal | None:
    buy = _order(book, command.member, command.client_order_id, "buy", command.quantity, command.price, "floor_broker")
    sell = _order(
        book, command.member, command.client_order_id, "sell", command.quantity, command.price, "floor_broker"
    )
    named = command.improvement
    improver = None
    if named is not None:
        improver = _order(
            book, named.member, named.client_order_id, named.side, named.quantity, named.price, "floor_broker"
        )
    refusal = _check(book, buy, "72(d)" if command.block else "76.10")
    if refusal is None and (command.block or improver is not None):
        refusal = (
            _check_block(book, buy, command.block) or (improver and _check_improvement(book, buy, improver)) or None
        )
    if refusal is not None:
        return refusal

    book.name(buy.member, buy.client_order_id, None)
    for side in (buy, sell):
        side.kind, side.special = "cross", True
        book.journal.accepted(side)
        book.stamp(side)
        book.index(side)
    if improver is not None:
        _take_then_trade(book, improver, sell if improver.buys else buy, "72(d)")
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
    return _check(book, improver, "72(d)")


def _take_then_trade(book: Book, order: Order, contra: Order | None, clause: str) -> None:
    """The order trades with all that the market has at its price, and only then with `contra`."""
    accept(book, order)
    if contra is not None and contra.role == "dmm":
        accept(book, contra)
    execution = Execution(book, order, order.limit)
    take_prior_interest(execution)
    if contra is not None and order.open and protection.lawful_off_book(book, contra.buys, order.limit):
        execution.trade(contra, order.limit, min(order.open, contra.open), clause)
        execution.print_sale()
    book.cancel_rest(order, "ioc", clause)


def _print(book: Book, buy: Order, sell: Order, clause: str, condition: SaleCondition, exception: str | None) -> None:
    shares = min(buy.open, sell.open)
    if shares:
        book.journal.trade(buy, sell, format_price(buy.limit), shares, clause, False, exception)
        tape.print_sale(book, buy.limit, shares, condition)
    for side in (buy, sell):
        if side.open:
            book.fill(side, shares)
        if side.open:
            book.cancel(side, "cross_broken_up", clause)


def monitor(book: Book) -> None:
    """Rule 76.10: alerts the broker, and starts the timer, once a cross could be printed."""
    if book.crossed():
        return
    for order in by_time([each for each in book.crosses_and_schedules.values() if each.kind == "cross" and each.buys]):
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
        each for each in book.find_cross_or_schedule(command.member, command.client_order_id) if each.kind == "cross"
    ]
    if not sides:
        return Refusal("no_such_cross", "That cross is unknown, printed or expired; enter a new one.", "76.10")
    if f"expire {sides[0].order_id}" not in book.timers:
        return Refusal("no_alert_yet", "Wait for the alert that the price is within the protected quotes.", "76.10")
    refusal = order_checks.check_trading(book, "it", "76.10")
    if refusal is None and not book.within_bands(sides[0].limit):
        refusal = Refusal("price_not_permitted", "The price is now outside the bands; cancel the cross.", "80C(a)(5)")
    if refusal is None:
        # The quote captured at the alert governs.
        captured = not _within_quotes(book, sides[0].limit) or _at_protected_price(book, sides[0].limit)
        _print(book, sides[0], sides[1], "76.10", "cross", "captured_quote" if captured else None)
    return refusal


def manual_trade(book: Book, command: ManualTrade) -> Refusal | None:
    order = _order(
        book, command.member, command.client_order_id, command.side, command.quantity, command.price, "floor_broker"
    )
    refusal = _check(book, order, "72(c)(xi)")
    added = None
    if refusal is None and command.dmm_quantity:
        if book.listing.dmm is None:
            return Refusal("not_the_dmm", f"{book.symbol} has no DMM; leave dmm_quantity out.", "104(f)(i)")
        name = f"manual-{book.journal.book_sequence + 1}"
        added = _order(
            book, book.listing.dmm, name, "sell" if order.buys else "buy", command.dmm_quantity, command.price, "dmm"
        )
        refusal = _check(book, added, "72(c)(xi)")
    if refusal is None:
        _take_then_trade(book, order, added, "72(c)(xi)")
        if added is not None and added.open:
            book.cancel(added, "ioc", "72(c)(xi)")
    return refusal
