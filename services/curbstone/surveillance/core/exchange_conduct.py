"""Checks the exchange's own conduct, worked out again from the quotes, and members' intermarket sweep orders."""

from typing import Final

from curbstone.messages.events import AwayQuoted, AwayTraded, Routed, Trade
from curbstone.messages.prices import format_price, parse_price, price_or_zero
from curbstone.messages.values import AlertKind
from curbstone.surveillance.core.orders import CROSS, IMMEDIATE_ISO, ISO, TRADE_AT_ISO, WatchedOrder
from curbstone.surveillance.core.security import WatchedSecurity, beyond
from curbstone.surveillance.core.state import UnsweptIso

_THROUGH: Final = "611(c)"


def on_away_quote(watch: WatchedSecurity, event: AwayQuoted) -> None:
    quote = [price_or_zero(event.offer_price), event.offer_size, price_or_zero(event.bid_price), event.bid_size]
    quote = quote if event.protected else [0, 0, 0, 0]
    if watch.facts.isos:
        earlier = watch.facts.away.get(event.venue, quote)
        _note_swept(watch, event.venue, quote[:2] != earlier[:2], quote[2:] != earlier[2:])
    watch.facts.away[event.venue] = quote
    watch.protects_away, watch.quote_is_stale = not watch.rulebook.without_order_protection, True
    watch.place(None)


def on_away_trade(watch: WatchedSecurity, event: AwayTraded) -> None:
    """Takes a venue's trade as a sweep of its quote. A trade at the venue's bid says nothing of its offer."""
    quote, price = watch.facts.away.get(event.venue), parse_price(event.price)
    if quote is not None:
        _note_swept(watch, event.venue, price > quote[2], not 0 < quote[0] <= price)


def on_routed(watch: WatchedSecurity, event: Routed) -> None:
    buys = event.side == "buy"
    watch.facts.away[event.venue][1 if buys else 3] -= event.quantity
    _note_swept(watch, event.venue, buys, not buys)


def _note_swept(watch: WatchedSecurity, venue: str, offer: bool, bid: bool) -> None:
    for iso in watch.facts.isos.values():
        if venue in iso.venues and (offer if iso.buys else bid):
            iso.venues.remove(venue)


def check_trade(watch: WatchedSecurity, trade: Trade, buy: WatchedOrder, sell: WatchedOrder, price: int) -> None:
    facts = watch.facts
    if facts.upper_band and not facts.lower_band <= price <= facts.upper_band:
        _alert(watch, "band_breach", "80C", trade, "outside the price bands")
    if facts.short_sale_test and sell.side == "sell_short":
        # Once orders have moved within a command, only the other venues' bids are known.
        bid = watch.best_away(True) if watch.quote_is_stale else watch.nbb
        if price <= bid:
            _alert(watch, "short_sale_breach", "440B", trade, "as a short sale at or below the best bid")
    # A cross is judged by the quotes that were captured at its alert, if it claims them (Rule 76.10).
    if watch.protects_away and not ((buy.flags | sell.flags) & CROSS and trade.exception is not None):
        _check_protected_quotes(watch, trade, buy, sell, price)


def _check_protected_quotes(
    watch: WatchedSecurity, trade: Trade, buy: WatchedOrder, sell: WatchedOrder, price: int
) -> None:
    bid, offer = watch.best_away(True), watch.best_away(False)
    # A market that crossed and uncrossed within one command was never published, so the trade's own exception is taken
    # on trust.
    if watch.nbb > watch.nbo > 0 or bid > offer > 0 or (watch.quote_is_stale and trade.exception == "crossed_market"):
        return
    iso = buy if buy.flags & ISO else sell if sell.flags & ISO else None
    if price < bid or 0 < offer < price:
        if iso is None:
            _alert(watch, "trade_through", "611", trade, "through another venue's protected quote")
        else:
            better = [name for name, each in watch.away_prices(not iso.buys).items() if beyond(iso.buys, price, each)]
            _expect_sweep(watch, trade, iso, price, better, _THROUGH)
    elif watch.facts.pilot_group == 3 and price in (bid, offer):
        _check_trade_at(watch, trade, sell if trade.aggressor == "buy" else buy, iso, price)
    if iso is not None and iso.flags & TRADE_AT_ISO and watch.facts.pilot_group:
        # Its sender must also have swept the quotes from this price up to its limit, and at it.
        reached = [
            name
            for name, each in watch.away_prices(not iso.buys).items()
            if min(price, iso.price) <= each <= max(price, iso.price)
        ]
        _expect_sweep(watch, trade, iso, price, reached, "67(a)(1)(D)")


def _check_trade_at(
    watch: WatchedSecurity, trade: Trade, resting: WatchedOrder, iso: WatchedOrder | None, price: int
) -> None:
    """Checks a trade at a protected quote's price in Test Group Three, where only displayed shares may trade freely."""
    if (resting.display_max and trade.rule != "72(c)(i)") or _is_block_cross(watch, trade, price):
        return
    if iso is None:
        _alert(watch, "trade_at", "67(e)(4)", trade, "undisplayed, at another venue's protected price")
    elif iso.flags & TRADE_AT_ISO:
        return
    elif iso.flags & IMMEDIATE_ISO and iso.price == price:
        _alert(watch, "trade_at", "67(f)(4)(B)(ii)", trade, "undisplayed, with an IOC ISO limited to a protected price")
    else:
        there = [name for name, each in watch.away_prices(not iso.buys).items() if each == price]
        _expect_sweep(watch, trade, iso, price, there, "67(e)(4)(C)(x)")


def _is_block_cross(watch: WatchedSecurity, trade: Trade, price: int) -> bool:
    """Says whether the trade has the Block Size exception, which Rule 67(f)(4)(E) gives only to the cross function."""
    rulebook = watch.rulebook
    return trade.rule == "76.10" and (
        trade.quantity >= rulebook.trade_at_block_shares
        or trade.quantity * price >= parse_price(rulebook.trade_at_block_value)
    )


def _alert(watch: WatchedSecurity, kind: AlertKind, rule: str, trade: Trade, what: str) -> None:
    message = f"{trade.quantity:,} shares of {watch.symbol} traded at ${trade.price}, {what}."
    watch.alert_once(kind, None, rule, message, [trade.sequence])


def _expect_sweep(
    watch: WatchedSecurity, trade: Trade, order: WatchedOrder, price: int, venues: list[str], rule: str
) -> None:
    """Starts a timer on the quotes that an ISO's sender claims to have taken: they should trade or change."""
    key = f"{order.sequence} {rule}"
    if venues and key not in watch.facts.isos:
        watch.facts.isos[key] = UnsweptIso(
            order.trader.member, order.buys, price, venues, [order.sequence, trade.sequence], rule
        )
        watch.allow(f"iso {key}", watch.rulebook.iso_sweep_s)


def report_unswept(watch: WatchedSecurity, key: str) -> None:
    iso = watch.facts.isos.pop(key)
    if iso.venues:
        through = iso.rule == _THROUGH
        message = (
            f"{iso.member}'s ISO traded {watch.symbol} at ${format_price(iso.price)}, "
            f"{'through' if through else 'and claimed to have swept'} the quote of {', '.join(iso.venues)}, "
            "which then neither traded nor changed."
        )
        watch.alert_once("trade_through" if through else "trade_at", iso.member, iso.rule, message, iso.evidence)


def check_quote(watch: WatchedSecurity, placed: WatchedOrder, bid: int, offer: int) -> None:
    """Alerts if the order just placed makes our quote lock or cross another venue's.

    Call it before `watch` takes the new quote.
    """
    buys = placed.buys
    price, before = (bid, watch.bid) if buys else (offer, watch.offer)
    if price != placed.price or placed.shown() <= 0 or (before and not beyond(buys, price, before)):
        return
    away = watch.best_away(not buys)
    if away and not beyond(buys, away, price) and not watch.shows_iso_at(buys, price):
        message = f"Our quote of ${format_price(price)} in {watch.symbol} locked or crossed another venue's."
        watch.alert_once("locked_or_crossed", None, "610(d)", message, [placed.sequence])
