"""Adjusts for a corporate action: the reference prices in every edition, and open orders under Rule 118."""

from curbstone.matching.core.book import lifecycle, placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, Order, by_time
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.commands import CorporateAction
from curbstone.messages.events import Adjusted
from curbstone.messages.prices import PRICE_MAX, price_or_zero, text_or_none
from curbstone.rulebook.increments import round_down


def act(book: Book, command: CorporateAction) -> Refusal | None:
    cash, after, before = price_or_zero(command.cash_dividend), command.shares_after or 0, command.shares_before or 0
    if book.phase not in ("pre_open", "closed"):
        return Refusal("wrong_phase", f"{book.symbol} is {book.phase}; send this before the open.", "118")
    reference = book.last_sale or book.previous_close
    if cash < 0 or (after == 0) != (before == 0) or not (cash or after) or 0 < reference <= cash:
        return Refusal(
            "invalid_action", "Give a cash_dividend below the price, or shares_after and shares_before.", "118"
        )
    if cash and after:
        # Rule 118.20: the holder's choice counts as whichever is worth more.
        cash, after = (cash, 0) if reference - cash < reference * before // after else (0, after)
    if not after:
        after = before = 1
    if reference * before // after >= PRICE_MAX:
        return Refusal("invalid_action", "Give a ratio that leaves the price under a billion dollars.", "118")

    book.previous_close = max(0, book.previous_close - cash) * before // after
    book.last_sale = max(0, book.last_sale - cash) * before // after
    book.journal.write(
        Adjusted(*book.journal.private(), text_or_none(book.previous_close), text_or_none(book.last_sale))
    )
    if book.rules.settings.ex_date_adjustment:
        for order in by_time(book.orders.open_orders()):
            if after < before:
                lifecycle.cancel(book, order, "reverse_split", "118.21")
            elif _is_adjusted(book, order):
                _adjust(book, order, 0 if order.terms.do_not_reduce else cash, after, before)
    return None


def _is_adjusted(book: Book, order: Order) -> bool:
    """Returns whether Rule 118.30 covers the order: open buying orders and sell stops from before the ex-date."""
    return order.time_in_force == "gtc" and order.buys != (order.stop > 0)


def _adjust(book: Book, order: Order, cash: int, after: int, before: int) -> None:
    # Rules 118.10 and 118.21: an odd amount goes to the next lower variation.
    limit, stop = (
        round_down((price - cash) * before // after, book.step) if price > 0 else price
        for price in (order.limit, order.stop)
    )
    if (order.limit != MARKET and limit <= 0) or (order.stop and stop <= 0):
        lifecycle.cancel(book, order, "ex_date", "118")
        return
    shares = order.open
    if not order.terms.do_not_increase:
        # Rule 118.22: a fractional distribution goes to the lowest full round lot.
        shares = shares * after // before
        shares = shares if after % before == 0 else max(order.open, shares - shares % book.round_lot)
    if (limit, stop, shares) == (order.limit, order.stop, order.open):
        return
    placement.requeue(book, order)
    order.limit = order.price = limit
    order.stop = stop
    order.quantity += shares - order.open
    order.open = shares
    book.journal.replaced(order, True, "118")
