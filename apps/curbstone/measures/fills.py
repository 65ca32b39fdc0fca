"""Measures each fill against the NBBO's midpoint, before it and after it, as Rule 605 of Regulation NMS does."""

from datetime import datetime, timedelta
from heapq import heappop, heappush
from typing import Final

from curbstone.messages import events
from curbstone.messages.events import Event
from curbstone.messages.fills import AWAY_FILL_RULE, fee_of, liquidity_of
from curbstone.messages.kinds import ACCEPTED, CANCELLED, DEPTH, NBBO, TRADE
from curbstone.messages.prices import parse_amount, parse_price

# These are the amended rule's horizons for a realized spread, in seconds.
HORIZONS: Final = {"50ms": 0.05, "1s": 1.0, "15s": 15.0, "1m": 60.0, "5m": 300.0}
DELAYS: Final = [timedelta(seconds=seconds) for seconds in HORIZONS.values()]
_AWAY_FILL: Final = events.AwayFill
_REPLACED: Final = events.Replaced
_PHASE: Final = events.PhaseEvent


class Arrival:
    """An order as it arrived, or as it last lost its place."""

    def __init__(self, terms: events.OrderTerms, nbbo: events.Nbbo | None) -> None:
        self.terms = terms
        self.nbbo = nbbo


class MeasuredFill:
    """One side of a trade. Its money is in millionths of a dollar, and a measure is None if there was no midpoint."""

    def __init__(self, arrival: Arrival, trade: events.Trade | events.AwayFill, buys: bool) -> None:
        self.order = arrival.terms
        self.trade = trade
        self.buys = buys
        self.price = parse_price(trade.price)
        self.quantity = trade.quantity
        side = "buy" if buys else "sell"
        if isinstance(trade, events.Trade):
            self.liquidity: str = liquidity_of(trade, side)
            self.rule: str = trade.rule
            self.venue: str | None = None
            self.fee: int = parse_amount(fee_of(trade, side) or "0")
        else:
            self.liquidity, self.rule, self.venue = "routed", AWAY_FILL_RULE, trade.venue
            self.fee = parse_amount(trade.fee or "0")
        # Each spread is twice what a share cost over the midpoint: when the order arrived, and at each horizon.
        self.effective_spread = self.spread_from(twice_midpoint(arrival.nbbo))
        self.realized_spreads: list[int | None] = []

    def spread_from(self, twice_the_midpoint: int | None) -> int | None:
        if twice_the_midpoint is None:
            return None
        return 2 * self.price - twice_the_midpoint if self.buys else twice_the_midpoint - 2 * self.price

    def seconds_in_queue(self) -> float | None:
        """Returns how long a resting order waited for this fill."""
        return (self.trade.time - self.order.time).total_seconds() if self.liquidity == "added" else None


def twice_midpoint(nbbo: events.Nbbo | None) -> int | None:
    """A quote that is one-sided or crossed has no midpoint."""
    if nbbo is None or nbbo.bid_price is None or nbbo.offer_price is None:
        return None
    bid, offer = parse_price(nbbo.bid_price), parse_price(nbbo.offer_price)
    return bid + offer if bid <= offer else None


class _Security:
    """One security's latest NBBO, and its fills that still have a horizon to reach."""

    def __init__(self) -> None:
        self.nbbo: events.Nbbo | None = None
        self.waiting: list[tuple[datetime, int, MeasuredFill]] = []


class FillMeter:
    """Takes events in order, and keeps in memory only the open orders and the last five minutes of fills."""

    def __init__(self, follows_nbbo: bool = True) -> None:
        """Unless it `follows_nbbo`, the caller gives the midpoint at each horizon, with `measure_before`."""
        self._follows_nbbo = follows_nbbo
        self._orders: dict[str, Arrival] = {}
        self._securities: dict[str, _Security] = {}
        self._count = 0
        # Each fill is added here once all its measures are known, until someone takes it away.
        self.measured: list[MeasuredFill] = []

    def take(self, event: Event) -> None:
        if type(event) is DEPTH:
            return
        if type(event) is ACCEPTED:
            self._orders[event.order_id] = Arrival(event, self._security(event.symbol).nbbo)
        elif type(event) is CANCELLED:
            if not event.open_quantity:
                self._orders.pop(event.order_id, None)
        elif type(event) is NBBO:
            security = self._security(event.symbol)
            if security.waiting and self._follows_nbbo:
                self.measure_before(event.symbol, event.time, twice_midpoint(security.nbbo))
            security.nbbo = event
        elif type(event) is TRADE:
            self._fill(event, event.buy_order_id, event.buy_open_quantity)
            self._fill(event, event.sell_order_id, event.sell_open_quantity)
        elif type(event) is _AWAY_FILL:
            self._fill(event, event.order_id, event.open_quantity)
        elif type(event) is _REPLACED and event.lost_place and event.order_id in self._orders:
            self._orders[event.order_id] = Arrival(event, self._security(event.symbol).nbbo)
        elif type(event) is _PHASE and event.phase == "closed":
            self.end_day(event.symbol, event.time)

    def arrival_of(self, order_id: str) -> Arrival | None:
        return self._orders.get(order_id)

    def finish(self, time: datetime) -> None:
        for symbol in self._securities:
            self.end_day(symbol, time)

    def end_day(self, symbol: str, time: datetime) -> None:
        """Leaves out the horizons from this time on, since nothing is known of the midpoint there."""
        security = self._security(symbol)
        if self._follows_nbbo:
            self.measure_before(symbol, time, twice_midpoint(security.nbbo))
        security.nbbo = None
        self.measure_before(symbol, None, None)

    def _security(self, symbol: str) -> _Security:
        security = self._securities.get(symbol)
        if security is None:
            security = self._securities[symbol] = _Security()
        return security

    def _fill(self, trade: events.Trade | events.AwayFill, order_id: str, still_open: int) -> None:
        arrival = self._orders.get(order_id) if still_open else self._orders.pop(order_id, None)
        if arrival is not None:
            self._count += 1
            fill = MeasuredFill(arrival, trade, arrival.terms.side == "buy")
            heappush(self._security(trade.symbol).waiting, (trade.time + DELAYS[0], self._count, fill))

    def measure_before(self, symbol: str, time: datetime | None, twice_the_midpoint: int | None) -> None:
        """Gives this midpoint to each of the symbol's horizons before that time, or with None to all of them."""
        waiting = self._security(symbol).waiting
        while waiting and (time is None or waiting[0][0] < time):
            _, number, fill = heappop(waiting)
            fill.realized_spreads.append(fill.spread_from(twice_the_midpoint))
            reached = len(fill.realized_spreads)
            if reached == len(DELAYS):
                self.measured.append(fill)
            else:
                heappush(waiting, (fill.trade.time + DELAYS[reached], number, fill))
