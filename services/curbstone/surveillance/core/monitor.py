"""Keeps each security's state up to date, and passes every event to the detectors that need it."""

from datetime import time

import msgspec

from curbstone.messages import events
from curbstone.messages.event_processor import EventProcessor
from curbstone.messages.events import Cancelled, Quote, Trade
from curbstone.messages.fills import open_after
from curbstone.messages.kinds import ACCEPTED, CANCELLED, NBBO, QUOTE, SALE, TRADE
from curbstone.messages.order_fields import price_worked
from curbstone.messages.prices import parse_price, price_or_zero
from curbstone.rulebook.hours import day_of, on
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core import dmm_trading, exchange_conduct, investment_accounts, market_abuse, obligations
from curbstone.surveillance.core.orders import WatchedOrder
from curbstone.surveillance.core.security import WatchedSecurity, beyond
from curbstone.surveillance.core.state import Account, MonitorState, SecurityFacts


class Monitor(EventProcessor):
    """The surveillance core for one partition. It turns matching's events into alerts and daily reports."""

    def __init__(self, rulebook: Rulebook, snapshot: bytes = b"") -> None:
        super().__init__()
        self.rulebook = rulebook
        self.watches: dict[str, WatchedSecurity] = {}
        if snapshot:
            state = msgspec.json.decode(snapshot, type=MonitorState)
            self.now = state.now
            for when, symbol, name in state.timers:
                self.set_timer(symbol, name, when)
            for saved in state.watches:
                self.watches[saved.facts.symbol] = watch = WatchedSecurity(saved.facts, self, rulebook)
                watch.restore(saved)

    def snapshot(self) -> bytes:
        return msgspec.json.encode(
            MonitorState(self.now, [each.saved() for each in self.watches.values()], self.saved_timers())
        )

    def on_event(self, event: events.Event) -> None:
        watch = self.watches.get(event.symbol)
        if watch is None:
            if type(event) is events.Listed:
                self._list(event)
        elif type(event) is ACCEPTED:
            _after_change(watch, watch.accept(event), event, True)
            if watch.has_obligations:
                dmm_trading.check_mark(watch, event)
        elif type(event) is CANCELLED:
            _on_cancelled(watch, event)
        elif type(event) is QUOTE:
            _on_quote(watch, event)
        elif type(event) is NBBO:
            watch.nbb, watch.nbo = price_or_zero(event.bid_price), price_or_zero(event.offer_price)
            watch.quote_is_stale = False
            if watch.has_obligations:
                obligations.review(watch, watch.placed)
        elif type(event) is TRADE:
            _on_trade(watch, event)
        elif type(event) is SALE:
            _on_sale(watch, event)
        elif isinstance(event, events.OrderEvent):
            _on_order_event(watch, event)
        else:
            _on_market_event(watch, event)

    def on_timer(self, symbol: str, name: str) -> None:
        watch = self.watches[symbol]
        kind, _, subject = name.partition(" ")
        if kind == "reenter":
            dmm_trading.report_no_reentry(watch, subject)
        elif kind == "suspicion":
            market_abuse.clear_suspicion(watch, subject)
        elif kind == "iso":
            exchange_conduct.report_unswept(watch, subject)
        elif kind == "day":
            _end_day(watch)
        elif kind == "week":
            investment_accounts.end_week(watch)
        elif kind == "percentages":
            obligations.review(watch, watch.placed)
        else:
            obligations.report_breach(watch, "dmm_pricing" if kind == "dmm_pricing" else "dmm_two_sided")

    def _list(self, event: events.Listed) -> None:
        facts = SecurityFacts(
            event.symbol,
            event.round_lot,
            # Rule 104(a)(1)(B)(iii) counts rights and warrants as Tier 2.
            2 if event.right_or_warrant else event.tier,
            event.pilot_group or 0,
            event.etp,
            event.average_daily_volume or 0,
            price_or_zero(event.previous_close),
            self.now,
            utp=event.utp,
        )
        self.watches[event.symbol] = watch = WatchedSecurity(facts, self, self.rulebook)
        obligations.assign(watch, event.dmm, event.slps)


def _after_change(watch: WatchedSecurity, order: WatchedOrder, event: events.Event, new_interest: bool) -> None:
    if order.trader.obligated:
        obligations.review(watch, event.sequence)
        if new_interest and order.role == "dmm":
            dmm_trading.on_dmm_interest(watch, order, False)


def _on_cancelled(watch: WatchedSecurity, event: Cancelled) -> None:
    order_id = event.order_id
    order = watch.orders[order_id]
    shown = order.shown()
    watch.change(order, event.open_quantity, order.price)
    if shown and event.reason == "requested":
        market_abuse.on_withdrawn(watch, order_id, order, shown, event.sequence)
    _after_change(watch, order, event, False)


def _on_quote(watch: WatchedSecurity, event: Quote) -> None:
    bid, offer = price_or_zero(event.bid_price), price_or_zero(event.offer_price)
    if watch.protects_away and watch.placed_order is not None:
        exchange_conduct.check_quote(watch, watch.placed_order, bid, offer)
    if bid and bid != watch.latest_bid:
        watch.earlier_bid, watch.latest_bid = watch.latest_bid, bid
    if offer and offer != watch.latest_offer:
        watch.earlier_offer, watch.latest_offer = watch.latest_offer, offer
    watch.bid, watch.bid_size, watch.offer, watch.offer_size = bid, event.bid_size or 0, offer, event.offer_size or 0


def _on_trade(watch: WatchedSecurity, trade: Trade) -> None:
    facts, price = watch.facts, parse_price(trade.price)
    buy, sell = watch.orders[trade.buy_order_id], watch.orders[trade.sell_order_id]
    buys = trade.aggressor == "buy"
    # A security that was halted overnight may trade first in a closing auction.
    facts.day_reported = False
    aggressor_id = "" if trade.aggressor is None else trade.buy_order_id if buys else trade.sell_order_id
    if aggressor_id != facts.aggressor_id or not aggressor_id:
        facts.aggressor_id = aggressor_id
        facts.sale_before, facts.different_sale_before = facts.last_sale, facts.last_different_sale
        facts.consolidated_before = facts.last_consolidated

    market_abuse.check_wash(watch, trade, buy, sell)
    if not facts.in_auction:
        exchange_conduct.check_trade(watch, trade, buy, sell, price)
    if aggressor_id and trade.facility is None:
        aggressor, resting = (buy, sell) if buys else (sell, buy)
        market_abuse.note_closing_trade(watch, trade, aggressor, price)
        if facts.pilot_group == 3 and watch.protects_away and not aggressor.flags:
            market_abuse.check_splitting(watch, trade, aggressor, aggressor_id, price)
        if facts.dmm is not None:
            dmm_trading.check_depth(watch, trade, price, resting.role == "dmm")
        if facts.invested:
            investment_accounts.note_stock_offered(watch, aggressor, price)
    _fill(watch, trade, trade.buy_order_id, buy, price)
    _fill(watch, trade, trade.sell_order_id, sell, price)


def _fill(watch: WatchedSecurity, trade: Trade, order_id: str, order: WatchedOrder, price: int) -> None:
    account = _account(watch, order)
    if order.role == "dmm":
        dmm_trading.on_dmm_trade(watch, trade, order, order_id, price, account.position)
        if watch.rulebook.investment_accounts:
            investment_accounts.on_dmm_trade(watch, trade, order, price, account.position)
    if trade.aggressor is not None:
        if order_id != watch.facts.aggressor_id:
            account.provided += trade.quantity
            watch.take_display(order, trade.quantity)
        market_abuse.on_fill(watch, trade, order, price)
    _count_fill(watch, order, account, trade.quantity, open_after(trade, order_id))
    _after_change(watch, order, trade, False)


def _account(watch: WatchedSecurity, order: WatchedOrder) -> Account:
    accounts, member = watch.facts.accounts, order.trader.member
    if member not in accounts:
        accounts[member] = Account()
    return accounts[member]


def _count_fill(watch: WatchedSecurity, order: WatchedOrder, account: Account, shares: int, still_open: int) -> None:
    if order.buys:
        account.bought += shares
    else:
        account.sold += shares
    account.position += shares if order.buys else -shares
    order.filled += shares
    watch.change(order, still_open, order.price)


def _on_order_event(watch: WatchedSecurity, event: events.OrderEvent) -> None:
    order = watch.orders[event.order_id]
    if isinstance(event, events.Replaced):
        _on_replaced(watch, event, order)
        return
    if isinstance(event, events.Repriced):
        watch.change(order, event.open_quantity, price_worked(event))
        watch.place(order)
        if order.role == "dmm":
            dmm_trading.on_dmm_interest(watch, order, True)
    elif isinstance(event, events.Elected):
        watch.elect(order)
    elif isinstance(event, events.RouteEvent):
        watch.set_routed(order, event.routed_quantity)
        if isinstance(event, events.Routed):
            exchange_conduct.on_routed(watch, event)
        elif isinstance(event, events.AwayFill):
            _count_fill(watch, order, _account(watch, order), event.quantity, event.open_quantity)
    _after_change(watch, order, event, False)


def _on_replaced(watch: WatchedSecurity, event: events.Replaced, order: WatchedOrder) -> None:
    order_id, shown, before = event.order_id, order.shown(), order.price
    watch.change(order, event.open_quantity, price_worked(event))
    if event.lost_place:
        watch.renew(order)
        watch.facts.aggressor_id = ""
    if shown and event.rule is None:
        # Shares that move toward the market, or stay at their price, are still on offer.
        retreats = beyond(order.buys, before, order.price)
        market_abuse.on_withdrawn(
            watch, order_id, order, shown if retreats else max(0, shown - order.shown()), event.sequence
        )
    watch.place(order)
    _after_change(watch, order, event, event.lost_place or order.price != before)


def _on_market_event(watch: WatchedSecurity, event: events.Event) -> None:
    facts = watch.facts
    if isinstance(event, events.AwayQuoted):
        exchange_conduct.on_away_quote(watch, event)
    elif isinstance(event, events.AwayTraded):
        _on_away_trade(watch, event)
    elif isinstance(event, events.Bands):
        facts.lower_band, facts.upper_band = parse_price(event.lower), parse_price(event.upper)
        # The bands decide which away quotes count.
        watch.quote_is_stale = True
        watch.place(None)
    elif isinstance(event, events.ShortSaleTest):
        facts.short_sale_test = event.active
    elif isinstance(event, events.PhaseChanged):
        _on_phase(watch, event)
    elif isinstance(event, events.SessionSet):
        watch.set_times(event.times)
        facts.previous_close = price_or_zero(event.previous_close)
        obligations.schedule(watch)
    elif isinstance(event, events.Adjusted):
        facts.previous_close = price_or_zero(event.previous_close)
    elif isinstance(event, events.SaleBusted):
        facts.last_sale = price_or_zero(event.last_sale)
    elif isinstance(event, events.Assigned):
        obligations.assign(watch, event.dmm, event.slps)
        obligations.schedule(watch)
        obligations.review(watch, event.sequence)
    elif isinstance(event, (events.AuctionCalled, events.AuctionAbandoned)):
        facts.in_auction = isinstance(event, events.AuctionCalled)


def _on_away_trade(watch: WatchedSecurity, trade: events.AwayTraded) -> None:
    if trade.quantity >= watch.round_lot:
        watch.facts.last_consolidated = parse_price(trade.price)
    exchange_conduct.on_away_trade(watch, trade)
    if watch.facts.utp and watch.trading:
        _note_primary_trade(watch)


def _on_sale(watch: WatchedSecurity, sale: events.Sale) -> None:
    facts, price = watch.facts, parse_price(sale.price)
    watch.refill()
    facts.offered_at = facts.offered = 0
    if sale.quantity < watch.round_lot or "nybx" in sale.conditions:
        return
    if price != facts.last_sale:
        facts.last_different_sale = facts.last_sale
    facts.last_sale = facts.last_consolidated = price
    if facts.closing_from and not facts.in_auction:
        facts.closing_to = price
    facts.high, facts.low = max(facts.high, price), min(facts.low or price, price)
    if not facts.utp:
        _note_primary_trade(watch)


def _note_primary_trade(watch: WatchedSecurity) -> None:
    """The DMM's pricing obligation begins with a trade on the primary listing market (Rule 104(a)(1)(B)(i))."""
    if not watch.facts.has_traded:
        watch.facts.has_traded = True
        obligations.review(watch, watch.placed)


def _on_phase(watch: WatchedSecurity, event: events.PhaseChanged) -> None:
    facts = watch.facts
    obligations.count_time(watch)
    watch.trading, facts.in_auction, facts.run = event.phase == "continuous", False, [0, 0, 0]
    if not watch.trading:
        facts.has_traded, facts.lower_band, facts.upper_band = False, 0, 0
    obligations.review(watch, event.sequence)
    watch.drop_timer("day")
    if event.phase == "closed":
        _end_day(watch)
    elif event.phase != "halted":
        facts.day_reported = False
    elif not facts.day_reported:
        # A halt may last overnight with no close, and the day must still have its reports.
        watch.monitor.set_timer(watch.symbol, "day", on(day_of(watch.monitor.now), time.max))


def _end_day(watch: WatchedSecurity) -> None:
    facts = watch.facts
    if facts.day_reported:
        return
    market_abuse.check_close(watch)
    obligations.report_day(watch)
    investment_accounts.end_day(watch)
    facts.last_sale = facts.last_different_sale = facts.last_consolidated = facts.high = facts.low = 0
    facts.episodes, facts.pieces, facts.day_reported = {}, {}, True
