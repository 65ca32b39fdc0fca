"""The one gate that every trade passes: price priority, protected quotes, bands, the price tests and self-trading.

No other code writes a `trade` event. A path that can trade routes, reprices or leaves out orders first, so that its
trades are lawful. If it ever misses a case, the gate refuses that trade.
"""

from typing import Final

from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, through
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.prices import short_sales, tick_sensitive
from curbstone.messages.fills import liquidity_of
from curbstone.messages.kinds import TRADE
from curbstone.messages.prices import format_price

# These say where the other side of a trade stands, which decides the checks that it is exempt from.
DISPLAYED: Final = 0
UNDISPLAYED: Final = 1
# It trades at a price where it does not rest: a d-Quote, the schedule, the DMM's added shares or a facility order.
OFF_BOOK: Final = 2
# A rule of its own ranks it: 107C for what a retail order meets first, and 72(d) for a cross that is improved.
OWN_PRIORITY: Final = 3
# A cross has checks of its own for priority (Rules 72(d) and 76.10), and settles Trade-at when entered or alerted.
CROSS: Final = 4
# A single price is found for everyone, with short sales at their Permitted Price. Bands and away quotes do not bind it.
AUCTION: Final = 5

_BANDS: Final = Refusal("price_band", "Give a price within the price bands.", "80C(a)(5)")
_SHORT_SALE: Final = Refusal("short_sale_test", "Sell short only above the national best bid.", "1000(e)(iii)(C)")
_TICK_TEST: Final = Refusal("tick_test", "Give a price that passes the tick test.", "13(f)(4)")
_TRADE_THROUGH: Final = Refusal("would_trade_through", "Give a price within the protected quotes.", "1000(e)(ii)(C)")
_TRADE_AT: Final = Refusal("trade_at", "Give a price that is not a protected quote's.", "67(f)(4)(C)")
_PRIORITY: Final = Refusal("price_priority", "Trade with the better-priced interest first.", "72(a)")
_SELF_TRADE: Final = Refusal("self_trade", "Both orders asked not to trade with each other.", "13(f)(3)")
_DMM_SELF_TRADE: Final = Refusal("dmm_self_trade", "The DMM may not trade with itself.", "104(b)(ii)")

_EXCUSE_ANY_PRICE: Final = ("crossed_market", "captured_quote")


def trade(
    book: Book,
    incoming: Order,
    other: Order,
    price: int,
    shares: int,
    clause: str,
    standing: int,
    exception: str | None,
) -> Refusal | None:
    """Writes the trade and fills both orders, or else says why not. The caller takes the shares out of line."""
    # A book with only plain orders, and no bands or near away quotes, has nothing to break but price order.
    if book.reactive and standing != AUCTION:
        refusal = _check(book, incoming, other, price, standing, exception)
        if refusal is not None:
            return refusal
    buy, sell = (incoming, other) if incoming.buys else (other, incoming)
    symbol, time, stream, sequence = book.journal.private()
    event = TRADE(
        symbol,
        time,
        stream,
        sequence,
        f"{symbol}-T{sequence}",
        format_price(price),
        shares,
        buy.member,
        buy.client_order_id,
        buy.order_id,
        sell.member,
        sell.client_order_id,
        sell.order_id,
        None if standing >= CROSS else "buy" if incoming.buys else "sell",
        clause,
        buy.open + buy.routed - shares,
        buy.filled + shares,
        sell.open + sell.routed - shares,
        sell.filled + shares,
        exception,
    )
    if incoming.in_facility() and other.in_facility():
        event.facility = "nybx"
    if book.rules.charges_fees:
        event.buy_fee = book.rules.fee(buy.role, liquidity_of(event, "buy"), shares)
        event.sell_fee = book.rules.fee(sell.role, liquidity_of(event, "sell"), shares)
    book.journal.write(event)
    book.tape.add_trade(event, book.last_sale)
    lifecycle.fill(book, incoming, shares)
    lifecycle.fill(book, other, shares)
    return None


def check_order(book: Book, order: Order, price: int) -> Refusal | None:
    """Says why one order may not trade at this price, whoever is on the other side."""
    if not book.within_bands(price):
        return _BANDS
    if not short_sales.may_trade_at(book, order, price):
        return _SHORT_SALE
    last_sale = book.last_sale or book.previous_close
    return _TICK_TEST if tick_sensitive.fails_test(order, price, last_sale, book.tick, book.step) else None


def check_self_trade(incoming: Order, other: Order) -> Refusal | None:
    if incoming.role == "dmm" and other.role == "dmm":
        return _DMM_SELF_TRADE
    if not (incoming.special and other.special and incoming.member == other.member):
        return None
    # Rule 13(f)(3)(B): self-trade prevention is ignored for an RPI, and for a Type 1 retail order.
    ignored = other.kind == "rpi" or incoming.terms.retail == 1
    return _SELF_TRADE if incoming.terms.stp and other.terms.stp and not ignored else None


def passes_over(book: Book, buys: bool, price: int) -> bool:
    """Returns whether a trade at this price would leave better-priced interest on one side unfilled.

    An MPL order with a minimum is left out, since it has chosen to let smaller trades go by.
    """
    for level in reversed(book.side(buys).levels):
        if not through(buys, level.price, price):
            return False
        if level.shares() > level.undisplayed.shares_with_minimum:
            return True
    return False


def _check(
    book: Book, incoming: Order, other: Order, price: int, standing: int, exception: str | None
) -> Refusal | None:
    refusal = check_order(book, incoming, price) or check_order(book, other, price) or check_self_trade(incoming, other)
    if refusal is None and book.away.active and exception not in _EXCUSE_ANY_PRICE:
        refusal = _check_protection(book, incoming, other, price, standing)
    if refusal is not None or standing >= OWN_PRIORITY:
        return refusal
    if standing == OFF_BOOK:
        return _PRIORITY if passes_over(book, True, price) or passes_over(book, False, price) else None
    return _PRIORITY if passes_over(book, other.buys, other.price) else None


def _check_protection(book: Book, incoming: Order, other: Order, price: int, standing: int) -> Refusal | None:
    sweeps = incoming.special and incoming.terms.iso is not None
    if book.away.is_traded_through_at(price) and not (sweeps or (other.special and other.terms.iso is not None)):
        return _TRADE_THROUGH
    hidden = standing in (UNDISPLAYED, OFF_BOOK, OWN_PRIORITY)
    return _TRADE_AT if hidden and book.pilot_group == 3 and not sweeps and book.away.either_side_at(price) else None
