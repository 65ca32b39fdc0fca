"""The DMM's investment account, under Rules 104T.12 and 104T.13(b): tick tests, covering, and stabilization."""

from datetime import time, timedelta
from typing import Final

from curbstone.messages.events import Trade
from curbstone.rulebook.hours import day_of, on
from curbstone.surveillance.core.orders import INVESTMENT, WatchedOrder
from curbstone.surveillance.core.security import EVIDENCE_MAX, WatchedSecurity, beyond
from curbstone.surveillance.core.state import Purchases

_FINAL_SHARES: Final = 100
_FRIDAY: Final = 4
_SATURDAY: Final = 5


def note_stock_offered(watch: WatchedSecurity, aggressor: WatchedOrder, price: int) -> None:
    """Notes the stock that a covering DMM finds at this price. Call it before each trade is counted."""
    facts = watch.facts
    if facts.offered_at == price:
        return
    covers_by_buying = facts.invested > 0
    if aggressor.buys != covers_by_buying:
        # The DMM's order can only be resting, so the stock on offer is the order that has come to meet it.
        offered = aggressor.open - aggressor.routed
    elif price == (watch.offer if covers_by_buying else watch.bid):
        offered = watch.offer_size if covers_by_buying else watch.bid_size
    else:
        offered = watch.shown_at(not covers_by_buying, price)
    facts.offered_at, facts.offered, facts.covered = price, offered, 0


def on_dmm_trade(watch: WatchedSecurity, trade: Trade, order: WatchedOrder, price: int, position: int) -> None:
    """Checks one of the DMM's trades. `position` is that of both its accounts, before the trade."""
    facts, sign = watch.facts, 1 if order.buys else -1
    invests = order.flags & INVESTMENT > 0
    # Both rules leave the block facility's trades out of their ticks.
    if trade.facility is None:
        different = (facts.last_sale if facts.last_sale != price else facts.last_different_sale) or facts.previous_close
        destabilizes = different > 0 and beyond(order.buys, price, different)
        if order.buys:
            _count_purchase(watch, trade, invests, destabilizes)
        if destabilizes and invests:
            what = "bought on a plus" if order.buys else "sold on a minus"
            message = f"The DMM's investment account {what} or zero tick in {watch.symbol}, at ${trade.price}."
            watch.alert_once("dmm_investment_account", order.trader.member, "104T.13(b)", message, [trade.sequence])
        elif destabilizes and 0 < sign * position < sign * facts.invested:
            _check_cover(watch, trade, order, price, sign * (facts.invested - position))
    if invests:
        facts.invested += sign * trade.quantity


def _check_cover(watch: WatchedSecurity, trade: Trade, order: WatchedOrder, price: int, uncovered: int) -> None:
    """Checks a purchase on a plus or zero-plus tick, by a DMM that is net long while its dealer account is short.

    Sales by a DMM that is net short mirror it.
    """
    facts = watch.facts
    net, tick, quoted = ("long", "plus", "offered") if order.buys else ("short", "minus", "bid for")
    if price != (facts.last_sale or facts.previous_close):
        how = f"on a {tick} tick"
    elif trade.aggressor is None or not facts.offered:
        return
    else:
        facts.covered += min(trade.quantity, uncovered)
        if facts.covered * 100 > facts.offered * watch.rulebook.zero_plus_cover_percent:
            how = f"on a zero-{tick} tick, with {facts.covered:,} of the {facts.offered:,} shares {quoted}"
        elif facts.offered - facts.covered < _FINAL_SHARES:
            how = f"on a zero-{tick} tick, with some of the final {_FINAL_SHARES} shares {quoted}"
        else:
            return
    message = f"The DMM, net {net} in {watch.symbol}, covered its dealer account {how}, at ${trade.price}."
    watch.alert_once("dmm_investment_account", order.trader.member, "104T.12", message, [trade.sequence])


def _count_purchase(watch: WatchedSecurity, trade: Trade, invests: bool, destabilizes: bool) -> None:
    facts = watch.facts
    if not facts.week_purchases.shares:
        today = day_of(watch.monitor.now)
        saturday = today + timedelta(days=(_SATURDAY - today.weekday()) % 7)
        watch.monitor.set_timer(watch.symbol, "week", on(saturday, time.max))
    for purchases in (facts.day_purchases, facts.week_purchases):
        purchases.shares += trade.quantity
        purchases.stabilizing += 0 if destabilizes else trade.quantity
        if invests and len(purchases.investments) < EVIDENCE_MAX:
            purchases.investments.append(trade.sequence)


def stabilization_percent(purchases: Purchases) -> float | None:
    return round(100 * purchases.stabilizing / purchases.shares, 6) if purchases.shares else None


def end_day(watch: WatchedSecurity) -> None:
    facts = watch.facts
    _check_rate(watch, facts.day_purchases, "day")
    facts.day_purchases = Purchases()
    if day_of(watch.monitor.now).weekday() == _FRIDAY:
        _check_rate(watch, facts.week_purchases, "week")


def end_week(watch: WatchedSecurity) -> None:
    """Ends the calendar week, and judges it if there was no close on Friday to do so."""
    _check_rate(watch, watch.facts.week_purchases, "week")
    watch.facts.week_purchases = Purchases()


def _check_rate(watch: WatchedSecurity, purchases: Purchases, period: str) -> None:
    """Alerts if the DMM bought for investment in a period when too few of all its purchases were stabilizing."""
    required = watch.rulebook.stabilization_percent
    if purchases.investments and purchases.stabilizing * 100 < purchases.shares * required:
        message = (
            f"The DMM bought {watch.symbol} for its investment account in a {period} when {purchases.stabilizing:,} of "
            f"the {purchases.shares:,} shares that it bought were stabilizing, which is under {required}%."
        )
        watch.alert("dmm_investment_account", watch.facts.dmm, "104T.12", message, purchases.investments)
        purchases.investments = []
