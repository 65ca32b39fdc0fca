"""One security as surveillance sees it: the open orders and the quotes, and the way to raise an alert."""

from datetime import datetime, timedelta
from typing import Final

from curbstone.messages import events
from curbstone.messages.commands import SessionTimes
from curbstone.messages.deadlines import DeadlineCheck
from curbstone.messages.event_processor import EventProcessor
from curbstone.messages.prices import price_or_zero
from curbstone.messages.values import AlertKind
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core.orders import (
    CROSS,
    IMMEDIATE_ISO,
    INVESTMENT,
    ISO,
    TRADE_AT_ISO,
    QuotedPart,
    WatchedMember,
    WatchedOrder,
)
from curbstone.surveillance.core.state import SavedWatch, SecurityFacts

EVIDENCE_MAX: Final = 50
_ALL: Final = 1 << 50


class WatchedSecurity:
    """One security's open orders, members and quotes, through which the detectors set timers and raise alerts."""

    def __init__(self, facts: SecurityFacts, monitor: EventProcessor, rulebook: Rulebook) -> None:
        self.facts = facts
        self.symbol = facts.symbol
        self.round_lot = facts.round_lot
        self.monitor = monitor
        self.rulebook = rulebook
        self.spoof_shares_min = rulebook.spoof_lots_min * facts.round_lot
        self.spoof_times_fill = rulebook.spoof_times_fill
        self.stuffing_cancels = rulebook.stuffing_cancels_per_s
        self.has_obligations = len(facts.obligations) > 0
        self.protects_away = len(facts.away) > 0 and not rulebook.without_order_protection
        self._last_minutes: datetime | None = None
        self._check = DeadlineCheck()
        self.set_times(facts.times)
        self.orders: dict[str, WatchedOrder] = {}
        self.traders: dict[str, WatchedMember] = {}
        self._used_up: list[WatchedOrder] = []
        # The displayed shares by side and price are kept only once they have first been needed.
        self._by_price: dict[tuple[bool, int], int] | None = None
        self._isos_by_price: dict[tuple[bool, int], int] = {}
        # These are the DMM's and the SLPs' reserve orders whose display has partly traded, by side and price, and the
        # prices among theirs that have changed since they were last considered for a refill.
        self._partly_traded: dict[tuple[bool, int], dict[str, WatchedOrder]] = {}
        self._to_refill: dict[tuple[bool, int], None] = {}
        self.shown_bids = 0
        self.shown_offers = 0

        self.trading = False
        self.bid = self.bid_size = self.offer = self.offer_size = 0
        # `latest` is the last price published on a side, even if the side is empty now. `earlier` is the last different
        # price before that.
        self.latest_bid = self.latest_offer = 0
        self.earlier_bid = self.earlier_offer = 0
        self.nbb = self.nbo = 0
        # This is set when orders or away quotes have changed since the NBBO was published.
        self.quote_is_stale = False
        # This is the order that was last given a price, and its sequence. A new away quote or band resets them.
        self.placed_order: WatchedOrder | None = None
        self.placed = 0

    def saved(self) -> SavedWatch:
        orders = [
            (
                order_id,
                each.trader.member,
                each.role,
                each.side,
                each.flags,
                each.price,
                each.open,
                each.display_max,
                each.time,
                each.sequence,
                each.filled,
                each.routed,
                each.display_traded,
            )
            for order_id, each in self.orders.items()
        ]
        numbers = [
            int(self.trading),
            self.bid,
            self.bid_size,
            self.offer,
            self.offer_size,
            self.earlier_bid,
            self.earlier_offer,
            self.nbb,
            self.nbo,
            int(self.quote_is_stale),
            self.placed,
            self.latest_bid,
            self.latest_offer,
        ]
        bursts = [
            (each.member, each.burst_ends, each.burst_cancels, each.burst_sequence) for each in self.traders.values()
        ]
        return SavedWatch(self.facts, orders, numbers, bursts)

    def restore(self, saved: SavedWatch) -> None:
        trading, self.bid, self.bid_size, self.offer, self.offer_size, self.earlier_bid, self.earlier_offer = (
            saved.numbers[:7]
        )
        self.nbb, self.nbo, stale, self.placed, self.latest_bid, self.latest_offer = saved.numbers[7:]
        self.trading, self.quote_is_stale = trading > 0, stale > 0
        for member, ends, cancels, sequence in saved.bursts:
            trader = self.trader(member)
            trader.burst_ends, trader.burst_cancels, trader.burst_sequence = ends, cancels, sequence
        for (
            order_id,
            member,
            role,
            side,
            flags,
            price,
            shares,
            display_max,
            time,
            sequence,
            filled,
            routed,
            traded,
        ) in saved.orders:
            order = WatchedOrder(
                order_id, self.trader(member), role, side, flags, price, shares, display_max, time, sequence
            )
            order.filled, order.routed, order.display_traded = filled, routed, traded
            self._add(order)
            if sequence == self.placed:
                self.placed_order = order

    def set_times(self, times: SessionTimes | None) -> None:
        self.facts.times = times
        if times is not None:
            self._last_minutes = times.closes_at - timedelta(seconds=self.rulebook.marking_window_s)

    def in_last_minutes(self) -> bool:
        return self._last_minutes is not None and self._check.has_come(self._last_minutes, self.monitor.now)

    def trader(self, member: str) -> WatchedMember:
        trader = self.traders.get(member)
        if trader is None:
            trader = self.traders[member] = WatchedMember(member)
            trader.obligated = member in self.facts.obligations
            trader.suspected = member in self.facts.suspicions
        return trader

    def accept(self, event: events.Accepted) -> WatchedOrder:
        display, kind = event.display_quantity, event.order_type
        flags = 0
        if event.iso is not None:
            flags = ISO | (TRADE_AT_ISO if event.iso == "trade_at" else 0)
            flags |= IMMEDIATE_ISO if event.time_in_force == "ioc" else 0
        if kind != "limit" or event.time_in_force in ("ioc", "fok") or event.facility is not None:
            display = 0
            flags |= CROSS if kind == "cross" else 0
        if event.investment_account:
            flags |= INVESTMENT
        order = WatchedOrder(
            event.order_id,
            self.trader(event.member),
            event.role,
            event.side,
            flags,
            price_or_zero(event.price),
            event.quantity,
            _ALL if display is None else display,
            self.monitor.now,
            event.sequence,
        )
        self._add(order)
        self.place(order)
        return order

    def place(self, order: WatchedOrder | None) -> None:
        self.placed_order = order
        self.placed = 0 if order is None else order.sequence

    def elect(self, order: WatchedOrder) -> None:
        """Starts to display a stop-limit order that has been elected."""
        if order.price:
            order.display_max = _ALL
            self._show(order, order.shown())
            self._requote(order)

    def _add(self, order: WatchedOrder) -> None:
        self.orders[order.order_id] = order
        order.trader.append(order)
        self._show(order, order.shown())
        if order.role == "dmm" or order.role == "slp":
            order.quoted = QuotedPart(order.trader.quotes(order.role, order.buys, self.round_lot))
            self._requote(order)

    def change(self, order: WatchedOrder, shares: int, price: int) -> None:
        self._show(order, -order.shown())
        order.open, order.price = shares, price
        self._show(order, order.shown())
        self._requote(order)
        self.quote_is_stale = True
        if shares <= 0:
            del self.orders[order.order_id]
            order.trader.remove(order)

    def set_routed(self, order: WatchedOrder, shares: int) -> None:
        before = order.shown()
        order.routed = shares
        self._show(order, order.shown() - before)
        self._requote(order)
        self.quote_is_stale = True

    def renew(self, order: WatchedOrder) -> None:
        """Gives a new time to a replaced order that lost its place, and moves it last to keep orders in time order."""
        order.time, order.display_traded = self.monitor.now, 0
        self.orders[order.order_id] = self.orders.pop(order.order_id)
        order.trader.remove(order)
        order.trader.append(order)
        self._requote(order)

    def take_display(self, order: WatchedOrder, shares: int) -> None:
        """Counts a resting order's fill against its display. Call `change` next."""
        order.display_traded += shares
        if 0 < order.display_max <= order.display_traded:
            self._used_up.append(order)

    def refill(self) -> None:
        """Refills the displays that were used up. Call it after the sale, which may go on into the reserve."""
        while self._used_up:
            self._used_up.pop().display_traded = 0

    def refill_odd_lots(self) -> None:
        """Refills each of the DMM's and the SLPs' reserve orders whose price shows less than a round lot."""
        while self._to_refill:
            key, _ = self._to_refill.popitem()
            for order in list(self._partly_traded[key].values()):
                if self.shown_at(order.buys, order.price) - order.shown() + order.shown_now() < self.round_lot:
                    order.display_traded = 0
                    self._requote(order)

    def _requote(self, order: WatchedOrder) -> None:
        """Brings a DMM's or an SLP's quote up to date with a change to one of its orders."""
        quoted = order.quoted
        if quoted is None:
            return
        before, key = (order.buys, quoted.price), (order.buys, order.price)
        there = self._partly_traded.get(before)
        if there is not None and there.pop(order.order_id, None) is not None and not there:
            del self._partly_traded[before]
            self._to_refill.pop(before, None)
        quoted.move(order.price, order.shown_now())
        if quoted.shares < order.shown():
            self._partly_traded.setdefault(key, {})[order.order_id] = order
            self._to_refill[key] = None

    def shown_at(self, buys: bool, price: int) -> int:
        if self._by_price is None:
            self._by_price = {}
            for each in self.orders.values():
                _add_at(self._by_price, each, each.shown())
        return self._by_price.get((buys, price), 0)

    def shows_iso_at(self, buys: bool, price: int) -> bool:
        return (buys, price) in self._isos_by_price

    def _show(self, order: WatchedOrder, shares: int) -> None:
        if self._by_price is not None:
            _add_at(self._by_price, order, shares)
            if (order.buys, order.price) in self._partly_traded:
                self._to_refill[order.buys, order.price] = None
        if order.flags & ISO:
            _add_at(self._isos_by_price, order, shares)
        if order.buys:
            self.shown_bids += shares
            order.trader.shown_bids += shares
        else:
            self.shown_offers += shares
            order.trader.shown_offers += shares

    def away_prices(self, buys: bool) -> dict[str, int]:
        """Returns each venue's bid or offer, but no bid above the upper band and no offer below the lower."""
        band, at = self.facts.upper_band if buys else self.facts.lower_band, 2 if buys else 0
        return {
            venue: quote[at]
            for venue, quote in self.facts.away.items()
            if quote[at + 1] > 0 and not (band and beyond(buys, quote[at], band))
        }

    def best_away(self, buys: bool) -> int:
        prices = self.away_prices(buys).values()
        return (max(prices) if buys else min(prices)) if prices else 0

    def set_timer_in(self, name: str, seconds: int) -> None:
        self.monitor.set_timer(self.symbol, name, self.monitor.now + timedelta(seconds=seconds))

    def allow(self, name: str, seconds: int) -> None:
        """Sets a timer that fires just after `seconds`, so that an action at the very deadline is still in time."""
        self.monitor.set_timer(self.symbol, name, self.monitor.now + timedelta(seconds=seconds, microseconds=1))

    def drop_timer(self, name: str) -> None:
        self.monitor.timers.pop((self.symbol, name), None)

    def alert(self, kind: AlertKind, member: str | None, rule: str, message: str, evidence: list[int]) -> None:
        self.monitor.output.append(
            events.Alert(
                self.symbol,
                self.monitor.now,
                "surveillance",
                0,
                kind,
                member,
                rule,
                message,
                sorted(evidence)[:EVIDENCE_MAX],
            )
        )

    def alert_once(self, kind: AlertKind, member: str | None, rule: str, message: str, evidence: list[int]) -> None:
        """Raises an alert only at the start of an episode, however long the episode goes on."""
        key, now = f"{kind} {member}", self.monitor.now
        last = self.facts.episodes.get(key)
        self.facts.episodes[key] = now
        if last is None or now - last > timedelta(seconds=self.rulebook.episode_gap_s):
            self.alert(kind, member, rule, message, evidence)


def _add_at(totals: dict[tuple[bool, int], int], order: WatchedOrder, shares: int) -> None:
    total = totals.pop((order.buys, order.price), 0) + shares
    if total:
        totals[order.buys, order.price] = total


def beyond(buys: bool, price: int, other: int) -> bool:
    """Says whether a buyer's price is above `other`, or a seller's is below it."""
    return price > other if buys else price < other
