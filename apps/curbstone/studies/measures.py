"""Measures the outcome of a flow under one rulebook."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from statistics import median
from typing import Final

from curbstone.messages import events
from curbstone.messages.prices import DOLLAR, parse_price

CAVEAT: Final = "The orders do not react to the changed rules: real traders would have sent other ones."

_KINDS: Final = {"customer": "Customers", "slp": "SLPs", "floor_broker": "Floor brokers", "dmm": "The DMM"}

# Figures are keyed by section, and then by row.
Figures = dict[str, dict[str, float]]


@dataclass
class Measures:
    """The running totals of one run: who was filled and how soon, the spread and depth, and the auction prices."""

    counting: bool = True
    orders: dict[str, tuple[str, datetime]] = field(default_factory=dict)
    provided: Counter[str] = field(default_factory=Counter)
    waits: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    totals: Counter[str] = field(default_factory=Counter)
    auctions: dict[str, float] = field(default_factory=dict)
    quotes: dict[str, events.Quote] = field(default_factory=dict)
    # For each minute, this holds the seconds with a two-sided quote, and the spread and depth summed over them.
    minutes: dict[datetime, list[float]] = field(default_factory=lambda: defaultdict(lambda: [0.0, 0.0, 0.0]))
    filled: set[str] = field(default_factory=set)

    def take(self, event: events.Event) -> None:
        if type(event) is events.Accepted:
            self.orders[event.order_id] = (event.role, event.time)
        elif type(event) is events.Quote:
            self._quote(event)
        elif not self.counting:
            return
        elif type(event) is events.Trade:
            self._trade(event)
        elif type(event) is events.Routed:
            self.totals["Shares routed away"] += event.quantity
        elif type(event) is events.Rejected:
            self.totals["Commands refused"] += 1
        elif type(event) is events.Auction:
            self.auctions[f"{event.symbol} {event.time:%Y-%m-%d %H:%M} {event.kind}"] = (
                parse_price(event.price) / DOLLAR
            )

    def _trade(self, trade: events.Trade) -> None:
        self.totals["Shares traded"] += trade.quantity
        self.totals["Trades"] += 1
        if trade.aggressor is not None:
            resting = trade.sell_order_id if trade.aggressor == "buy" else trade.buy_order_id
            role, entered = self.orders[resting]
            self.provided[role] += trade.quantity
            if resting not in self.filled:
                self.filled.add(resting)
                self.waits[role].append((trade.time - entered).total_seconds())

    def _quote(self, quote: events.Quote) -> None:
        last = self.quotes.get(quote.symbol)
        self.quotes[quote.symbol] = quote
        if self.counting and last is not None and last.bid_price and last.offer_price:
            # A flow with no times still has quotes to average.
            seconds = max((quote.time - last.time).total_seconds(), 1e-9)
            sums = self.minutes[last.time.replace(second=0, microsecond=0)]
            sums[0] += seconds
            sums[1] += seconds * (parse_price(last.offer_price) - parse_price(last.bid_price)) * 100 / DOLLAR
            sums[2] += seconds * ((last.bid_size or 0) + (last.offer_size or 0)) / 2

    def spreads(self) -> dict[datetime, float]:
        return {minute: sums[1] / sums[0] for minute, sums in sorted(self.minutes.items())}

    def figures(self) -> Figures:
        seconds, spread, depth = (sum(sums[n] for sums in self.minutes.values()) for n in range(3))
        roles = [role for role in _KINDS if self.provided[role]]
        return {
            "Share of resting fills, %": {
                _KINDS[role]: 100 * self.provided[role] / self.provided.total() for role in roles
            },
            "Median time to first fill, s": {_KINDS[role]: median(self.waits[role]) for role in roles},
            "Mean spread, cents": {"Our quote": spread / seconds} if seconds else {},
            "Mean depth, shares a side": {"Our quote": depth / seconds} if seconds else {},
            "Volume": {name: self.totals[name] for name in ("Shares traded", "Shares routed away")},
            "Counts": {name: self.totals[name] for name in ("Trades", "Commands refused")},
            "Auction prices, $": self.auctions,
        }


def side_by_side(first: Figures, second: Figures) -> dict[str, dict[str, tuple[float | None, float | None]]]:
    sections = {
        name: {row: (first[name].get(row), second[name].get(row)) for row in first[name] | second[name]}
        for name in first
    }
    return {name: rows for name, rows in sections.items() if rows}


def shown(value: float | None, signed: bool = False) -> str:
    if value is None:
        return "none"
    return f"{value:{'+' if signed and value else ''},.{0 if value == int(value) else 2}f}"


def difference(pair: tuple[float | None, float | None]) -> str:
    return "" if pair[0] is None or pair[1] is None else shown(pair[1] - pair[0], signed=True)
