"""One security as surveillance sees it: the open orders and the quotes, and the way to raise an alert."""

from datetime import datetime, timedelta
from typing import Final

from curbstone.messages import events
from curbstone.messages.commands import SessionTimes
from curbstone.messages.deadlines import DeadlineCheck
from curbstone.messages.event_processor import LONG_AGO, EventProcessor
from curbstone.messages.prices import price_or_zero
from curbstone.messages.values import AlertKind, Role, Side
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core.state import SavedWatch, SecurityFacts

# These are the bits of `WatchedOrder.flags`.
ISO: Final = 1
CROSS: Final = 2
INVESTMENT: Final = 4

EVIDENCE_MAX: Final = 50
_ALL: Final = 1 << 50


class WatchedOrder:
    """An open order, with the terms and history that the detectors need."""

    def __init__(
        self, trader: "WatchedMember", role: Role, side: Side, flags: int, price: int, shares: int, display_max: int,
        time: datetime, sequence: int,
    ) -> None:  # fmt: skip
        self.trader = trader
        self.role = role
        self.side = side
        self.buys = side == "buy"
        self.flags = flags
        self.price = price
        self.open = shares
        self.display_max = display_max
        self.filled = 0
        self.routed = 0
        self.display_traded = 0
        # This is when the order took its present price and size.
        self.time = time
        self.sequence = sequence

    def shown(self) -> int:
        """Returns the displayed shares. A reserve order counts its full display, even if some has traded."""
        return min(self.open - self.routed, self.display_max) if self.price else 0


class WatchedMember:
    """One member's open orders in a security, their displayed totals, and its current burst of cancels."""

    def __init__(self, member: str) -> None:
        self.member = member
        self.orders: dict[str, WatchedOrder] = {}
        self.shown_bids = 0
        self.shown_offers = 0
        self.obligated = False
        self.suspected = False
        self.burst_ends = LONG_AGO
        self.burst_cancels = 0
        self.burst_sequence = 0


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
        self.has_away = len(facts.away) > 0
        self._last_minutes: datetime | None = None
        self._check = DeadlineCheck()
        self.set_times(facts.times)
        self.orders: dict[str, WatchedOrder] = {}
        self.traders: dict[str, WatchedMember] = {}
        self._used_up: list[WatchedOrder] = []
        # The displayed shares by side and price are kept only once they have first been needed.
        self._by_price: dict[tuple[bool, int], int] | None = None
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
        # This is the sequence of the order that was last given a price. A new away quote resets it to 0.
        self.placed = 0

    def saved(self) -> SavedWatch:
        orders = [
            (order_id, each.trader.member, each.role, each.side, each.flags, each.price, each.open, each.display_max,
             each.time, each.sequence, each.filled, each.routed, each.display_traded)
            for order_id, each in self.orders.items()
        ]  # fmt: skip
        numbers = [
            int(self.trading), self.bid, self.bid_size, self.offer, self.offer_size,
            self.earlier_bid, self.earlier_offer, self.nbb, self.nbo, int(self.quote_is_stale), self.placed,
            self.latest_bid, self.latest_offer,
        ]  # fmt: skip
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
            order = WatchedOrder(self.trader(member), role, side, flags, price, shares, display_max, time, sequence)
            order.filled, order.routed, order.display_traded = filled, routed, traded
            self._add(order_id, order)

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
        flags = 0 if event.iso is None else ISO
        if kind != "limit" or event.time_in_force == "ioc" or event.facility is not None:
            display = 0
            flags |= CROSS if kind == "cross" else 0
        if event.investment_account:
            flags |= INVESTMENT
        order = WatchedOrder(
            self.trader(event.member), event.role, event.side, flags, price_or_zero(event.price), event.quantity,
            _ALL if display is None else display, self.monitor.now, event.sequence,
        )  # fmt: skip
        self._add(event.order_id, order)
        self.placed = order.sequence
        return order

    def elect(self, order: WatchedOrder) -> None:
        """Starts to display a stop-limit order that has been elected."""
        if order.price:
            order.display_max = _ALL
            self._show(order, order.shown())

    def _add(self, order_id: str, order: WatchedOrder) -> None:
        self.orders[order_id] = order.trader.orders[order_id] = order
        self._show(order, order.shown())

    def change(self, order_id: str, order: WatchedOrder, shares: int, price: int) -> None:
        self._show(order, -order.shown())
        order.open, order.price = shares, price
        self._show(order, order.shown())
        self.quote_is_stale = True
        if shares <= 0:
            del self.orders[order_id], order.trader.orders[order_id]

    def route(self, order: WatchedOrder, shares: int) -> None:
        """Moves shares of the order to another venue. `shares` is negative for those that are no longer away."""
        before = order.shown()
        order.routed += shares
        self._show(order, order.shown() - before)

    def renew(self, order_id: str, order: WatchedOrder) -> None:
        """Gives a new time to a replaced order that lost its place, and moves it last to keep orders in time order."""
        order.time, order.display_traded = self.monitor.now, 0
        for orders in (self.orders, order.trader.orders):
            orders[order_id] = orders.pop(order_id)

    def take_display(self, order: WatchedOrder, shares: int) -> None:
        order.display_traded += shares
        if 0 < order.display_max <= order.display_traded:
            self._used_up.append(order)

    def refill(self) -> None:
        """Refills the displays that were used up. Call it after the sale, which may go on into the reserve."""
        while self._used_up:
            self._used_up.pop().display_traded = 0

    def displayed_now(self, order: WatchedOrder) -> int:
        shown, left = order.shown(), order.display_max - order.display_traded
        if not 0 < left < shown:
            return shown
        # A reserve order is also refilled when its price shows less than a round lot.
        if left < self.round_lot and self._shown_at(order) - shown + left < self.round_lot:
            order.display_traded = 0
            return shown
        return left

    def _shown_at(self, order: WatchedOrder) -> int:
        if self._by_price is None:
            self._by_price = {}
            for each in self.orders.values():
                _add_at(self._by_price, each, each.shown())
        return self._by_price[order.buys, order.price]

    def _show(self, order: WatchedOrder, shares: int) -> None:
        if self._by_price is not None:
            _add_at(self._by_price, order, shares)
        if order.buys:
            self.shown_bids += shares
            order.trader.shown_bids += shares
        else:
            self.shown_offers += shares
            order.trader.shown_offers += shares

    def best_away(self, buys: bool) -> int:
        prices = [each[2 * buys] for each in self.facts.away.values() if each[2 * buys + 1] > 0]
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
