"""Checks the exchange's own conduct, worked out again from the quotes, and members' intermarket sweep orders."""

from curbstone.messages.events import AwayQuoted, AwayTraded, Routed, Trade
from curbstone.messages.prices import format_price, parse_price, price_or_zero
from curbstone.messages.values import AlertKind
from curbstone.surveillance.core.security import CROSS, ISO, WatchedOrder, WatchedSecurity, beyond
from curbstone.surveillance.core.state import UnsweptIso


def on_away_quote(watch: WatchedSecurity, event: AwayQuoted) -> None:
    quote = [price_or_zero(event.offer_price), event.offer_size, price_or_zero(event.bid_price), event.bid_size]
    quote = quote if event.protected else [0, 0, 0, 0]
    if watch.facts.isos:
        earlier = watch.facts.away.get(event.venue, quote)
        _note_swept(watch, event.venue, quote[:2] != earlier[:2], quote[2:] != earlier[2:])
    watch.facts.away[event.venue] = quote
    watch.has_away = watch.quote_is_stale = True
    watch.placed = 0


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
    if watch.has_away and not buy.flags & CROSS:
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
            _expect_sweep(watch, trade, iso, price)
    elif watch.facts.pilot_group == 3 and price in (bid, offer) and iso is None:
        resting = sell if trade.aggressor == "buy" else buy
        if not resting.display_max or trade.rule == "72(c)(i)":
            _alert(watch, "trade_at", "67(e)(4)", trade, "undisplayed, at another venue's protected price")


def _alert(watch: WatchedSecurity, kind: AlertKind, rule: str, trade: Trade, what: str) -> None:
    message = f"{trade.quantity:,} shares of {watch.symbol} traded at ${trade.price}, {what}."
    watch.alert_once(kind, None, rule, message, [trade.sequence])


def _expect_sweep(watch: WatchedSecurity, trade: Trade, order: WatchedOrder, price: int) -> None:
    """Starts a timer on the better quotes that an ISO's sender claims to have taken: they should trade or change."""
    at = 0 if order.buys else 2
    venues = [
        name for name, each in watch.facts.away.items() if each[at + 1] > 0 and beyond(order.buys, price, each[at])
    ]
    key = str(order.sequence)
    if venues and key not in watch.facts.isos:
        watch.facts.isos[key] = UnsweptIso(
            order.trader.member, order.buys, price, venues, [order.sequence, trade.sequence]
        )
        watch.allow(f"iso {key}", watch.rulebook.iso_sweep_s)


def report_unswept(watch: WatchedSecurity, key: str) -> None:
    iso = watch.facts.isos.pop(key)
    if iso.venues:
        message = (
            f"{iso.member}'s ISO traded {watch.symbol} at ${format_price(iso.price)}, through the quote of "
            f"{', '.join(iso.venues)}, which then neither traded nor changed."
        )
        watch.alert_once("trade_through", iso.member, "611(c)", message, iso.evidence)


def check_quote(watch: WatchedSecurity, bid: int, offer: int) -> None:
    """Alerts if our new quote locks or crosses another venue's. Call it before `watch` takes the new quote."""
    for buys, price, before in ((True, bid, watch.bid), (False, offer, watch.offer)):
        away = watch.best_away(not buys)
        if price and away and not beyond(buys, away, price) and (not before or beyond(buys, price, before)):
            there = [
                each for each in watch.orders.values() if each.buys == buys and each.price == price and each.shown()
            ]
            if any(each.sequence == watch.placed for each in there) and not any(each.flags & ISO for each in there):
                message = f"Our quote of ${format_price(price)} in {watch.symbol} locked or crossed another venue's."
                watch.alert_once("locked_or_crossed", None, "610(d)", message, [watch.placed])
