"""Measures the outcome of a flow under one rulebook."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from statistics import median
from typing import Final

from curbstone.formats.replaying.steps import GENERATED_DEEP
from curbstone.measures.costs import Costs
from curbstone.measures.fills import HORIZONS, FillMeter
from curbstone.messages import events
from curbstone.messages.fills import open_after
from curbstone.messages.prices import DOLLAR, parse_price
from curbstone.messages.times import UNIX_EPOCH
from curbstone.rulebook.hours import NEW_YORK, day_of, interval_start

KINDS: Final = {"customer": "Customers", "slp": "SLPs", "floor_broker": "Floor brokers", "dmm": "The DMM"}
_MEMBERS_SHOWN: Final = 20

# Figures are keyed by section, and then by row.
Figures = dict[str, dict[str, float]]


@dataclass(slots=True)
class _OpenOrder:
    """What is needed of an order until it is done."""

    member: str
    role: str
    entered: datetime
    quantity: int
    # It counts towards the fill rate: it was entered while counting, and is no IOC or fitted market's deep order.
    offered: bool
    has_filled: bool = False


@dataclass
class Span:
    """The sums for one minute, or for any longer time. Spread and depth are weighted by seconds of two-sided quote."""

    seconds: float = 0.0
    spread: float = 0.0
    depth: float = 0.0
    # Each of these counts shares by role: those entered to rest, those of them that traded, and all resting fills.
    offered: Counter[str] = field(default_factory=Counter)
    filled: Counter[str] = field(default_factory=Counter)
    provided: Counter[str] = field(default_factory=Counter)

    def absorb(self, other: "Span") -> None:
        self.seconds += other.seconds
        self.spread += other.spread
        self.depth += other.depth
        self.offered.update(other.offered)
        self.filled.update(other.filled)
        self.provided.update(other.provided)

    def figures(self, roles: Collection[str]) -> Figures:
        """Each of `roles` has a share of the resting fills, even if that share is nothing."""
        return {
            "Share of resting fills, %": {
                name: 100 * self.provided[role] / self.provided.total()
                for role, name in KINDS.items()
                if role in roles and self.provided.total()
            },
            "Fill rate, % of shares entered to rest": {
                name: 100 * self.filled[role] / self.offered[role]
                for role, name in KINDS.items()
                if self.offered[role] > 0
            },
            "Mean spread, cents": {"Our quote": self.spread / self.seconds} if self.seconds else {},
            "Mean depth, shares a side": {"Our quote": self.depth / self.seconds} if self.seconds else {},
        }


class Measures:
    """The running totals of one run: who was filled and how soon, the spread and depth, auctions and refusals."""

    def __init__(self, day: date | None) -> None:
        """If `day` is given, the events of other days are followed but not counted."""
        self._day, self.counting = day, True
        self._meter, self._last_time = FillMeter(), UNIX_EPOCH
        # These are by role and liquidity.
        self._costs: dict[tuple[str, str], Costs] = defaultdict(Costs)
        self.minutes: dict[datetime, Span] = defaultdict(Span)
        # Each reason for a refusal is counted, and has its first message kept as an example.
        self.refusals: Counter[str] = Counter()
        self.refusal_examples: dict[str, str] = {}
        self._orders: dict[str, _OpenOrder] = {}
        self._by_member: Counter[str] = Counter()
        self._waits: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._totals: Counter[str] = Counter()
        self._auctions: dict[str, float] = {}
        self._quotes: dict[str, events.Quote] = {}

    def take(self, event: events.Event) -> None:
        self.counting, self._last_time = self._day is None or day_of(event.time) == self._day, event.time
        self._meter.take(event)
        if self._meter.measured:
            self._add_costs()
        if type(event) is events.Trade:
            self._trade(event)
        elif isinstance(event, events.OrderEvent):
            self._order_event(event)
        elif type(event) is events.Quote:
            self._quote(event)
        elif not self.counting:
            return
        elif type(event) is events.Rejected:
            self.refusals[event.reason] += 1
            self.refusal_examples.setdefault(event.reason, event.message)
        elif type(event) is events.Auction:
            name = f"{event.symbol} {event.time.astimezone(NEW_YORK):%Y-%m-%d %H:%M} {event.kind}"
            self._auctions[name] = parse_price(event.price) / DOLLAR

    def end_day(self, symbol: str) -> None:
        """Leaves out the symbol's standing quote, because a recording does not say how long it lasted."""
        self._quotes.pop(symbol, None)
        self._meter.end_day(symbol, self._last_time)

    def end_flow(self) -> None:
        self._meter.finish(self._last_time)
        self._add_costs()

    def _add_costs(self) -> None:
        for fill in self._meter.measured:
            if self._day is None or day_of(fill.trade.time) == self._day:
                self._costs[fill.order.role, fill.liquidity].add(fill)
        self._meter.measured = []

    def _cost_figures(self) -> Figures:
        def cents(role: str, liquidity: str, spread: str) -> float | None:
            return self._costs[role, liquidity].cents()[spread] if (role, liquidity) in self._costs else None

        effective = {name: cents(role, "removed", "effective_spread") for role, name in KINDS.items()}
        realized = {
            f"{name}, at {horizon}": cents(role, "added", f"realized_spread_{horizon}")
            for role, name in KINDS.items()
            for horizon in HORIZONS
        }
        fees = {name: sum(c.fees for (own, _), c in self._costs.items() if own == role) for role, name in KINDS.items()}
        return {
            "Effective spread of taking, cents": {row: value for row, value in effective.items() if value is not None},
            "Realized spread of resting, cents": {row: value for row, value in realized.items() if value is not None},
            "Fees, $": {name: amount / DOLLAR for name, amount in fees.items() if amount},
        }

    def _minute(self, time: datetime) -> Span:
        return self.minutes[interval_start(time, 60)]

    def _order_event(self, event: events.OrderEvent) -> None:
        if type(event) is events.Accepted:
            is_deep = event.client_order_id.startswith(GENERATED_DEEP)
            offered = self.counting and event.time_in_force not in ("ioc", "fok") and not is_deep
            order = _OpenOrder(event.member, event.role, event.time, event.quantity, offered)
            self._orders[event.order_id] = order
            if offered:
                self._minute(event.time).offered[event.role] += event.quantity
        elif type(event) is events.Replaced:
            order = self._orders[event.order_id]
            if order.offered and event.quantity > order.quantity:
                self._minute(order.entered).offered[order.role] += event.quantity - order.quantity
            order.quantity = event.quantity
        elif not event.open_quantity:
            del self._orders[event.order_id]
        elif type(event) is events.Routed and self.counting:
            self._totals["Shares routed away"] += event.quantity

    def _trade(self, trade: events.Trade) -> None:
        if self.counting:
            self._totals["Shares traded"] += trade.quantity
            self._totals["Trades"] += 1
        for side, order_id in (("buy", trade.buy_order_id), ("sell", trade.sell_order_id)):
            order = self._orders[order_id]
            if not open_after(trade, order_id):
                del self._orders[order_id]
            # A fill counts in the minute of its order's entry, so that no minute's rate can pass 100%.
            if order.offered:
                self._minute(order.entered).filled[order.role] += trade.quantity
            if self.counting and trade.aggressor not in (None, side):
                self._minute(trade.time).provided[order.role] += trade.quantity
                self._by_member[order.member] += trade.quantity
                if not order.has_filled:
                    order.has_filled = True
                    self._waits[order.role].append((trade.time - order.entered).total_seconds())

    def _quote(self, quote: events.Quote) -> None:
        last = self._quotes.get(quote.symbol)
        self._quotes[quote.symbol] = quote
        if self.counting and last is not None and last.bid_price and last.offer_price:
            # A flow with no times still has quotes to average.
            seconds, span = max((quote.time - last.time).total_seconds(), 1e-9), self._minute(last.time)
            span.seconds += seconds
            span.spread += seconds * (parse_price(last.offer_price) - parse_price(last.bid_price)) * 100 / DOLLAR
            span.depth += seconds * ((last.bid_size or 0) + (last.offer_size or 0)) / 2

    def roles(self) -> set[str]:
        """Returns the roles that entered an order to rest, or had one filled."""
        return {role for span in self.minutes.values() for role in span.offered + span.provided}

    def largest_members(self) -> list[str]:
        return [member for member, _ in self._by_member.most_common(_MEMBERS_SHOWN)]

    def figures(self, members: list[str]) -> Figures:
        whole = Span()
        for span in self.minutes.values():
            whole.absorb(span)
        return {
            **whole.figures(self.roles()),
            **self._cost_figures(),
            "Resting shares filled, by member": {member: self._by_member[member] for member in members},
            "Median time to first fill, s": {
                KINDS[role]: median(self._waits[role]) for role in KINDS if role in self._waits
            },
            "Volume": {name: self._totals[name] for name in ("Shares traded", "Shares routed away")},
            "Counts": {"Trades": self._totals["Trades"], "Commands refused": self.refusals.total()},
            "Auction prices, $": self._auctions,
        }
