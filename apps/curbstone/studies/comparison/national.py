"""Measures a run against the whole market: the NBBO's spread, and what takers paid here and elsewhere."""

from collections import defaultdict

from curbstone.measures.fills import twice_midpoint
from curbstone.messages import events
from curbstone.messages.prices import parse_price, price_or_zero
from curbstone.rulebook.increments import CENT
from curbstone.studies.comparison.measures import Figures


class NationalMeasures:
    """A taker's fill is judged by the NBBO that stood before its command."""

    def __init__(self) -> None:
        self._nbbos: dict[str, events.Nbbo] = {}
        self._routes: dict[str, tuple[bool, events.Nbbo | None]] = {}
        # For each symbol and side, this has each venue's price and the shares that we have not routed to.
        self._away: dict[tuple[str, bool], dict[str, tuple[int, int]]] = defaultdict(dict)
        self._sums: dict[str, float] = defaultdict(float)

    def take(self, event: events.Event) -> None:
        if type(event) is events.Nbbo:
            last, self._nbbos[event.symbol] = self._nbbos.get(event.symbol), event
            if last is not None and last.bid_price and last.offer_price:
                seconds = (event.time - last.time).total_seconds()
                self._sums["seconds"] += seconds
                self._sums["spread"] += seconds * (parse_price(last.offer_price) - parse_price(last.bid_price))
        elif type(event) is events.Trade and event.aggressor is not None:
            self._take_fill(event, event.aggressor == "buy", self._nbbos.get(event.symbol))
            self._take_trade(event, event.aggressor == "buy")
        elif type(event) is events.AwayQuoted:
            self._away[event.symbol, True][event.venue] = (price_or_zero(event.bid_price), event.bid_size)
            self._away[event.symbol, False][event.venue] = (price_or_zero(event.offer_price), event.offer_size)
        elif type(event) is events.Routed:
            quotes = self._away[event.symbol, event.side != "buy"]
            quotes[event.venue] = (quotes[event.venue][0], quotes[event.venue][1] - event.quantity)
            self._routes[event.route_id] = (event.side == "buy", self._nbbos.get(event.symbol))
        elif type(event) is events.AwayFill and event.route_id in self._routes:
            self._take_fill(event, *self._routes.pop(event.route_id))
        elif type(event) is events.PhaseEvent and event.phase == "closed":
            self._nbbos.pop(event.symbol, None)

    def _take_fill(self, fill: events.Trade | events.AwayFill, buys: bool, nbbo: events.Nbbo | None) -> None:
        twice = twice_midpoint(nbbo)
        if twice is not None:
            sign, price = 1 if buys else -1, parse_price(fill.price)
            self._sums["shares"] += fill.quantity
            self._sums["cost"] += fill.quantity * sign * (2 * price - twice)

    def _take_trade(self, trade: events.Trade, buys: bool) -> None:
        sign, price, quotes = 1 if buys else -1, parse_price(trade.price), self._away[trade.symbol, not buys].values()
        self._sums["through"] += trade.quantity * any(
            shares > 0 and sign * (price - away) > 0 for away, shares in quotes
        )

    def figures(self) -> Figures:
        sums = self._sums
        quoted = {"NBBO spread, cents": sums["spread"] / sums["seconds"] / CENT} if sums["seconds"] else {}
        taken = {
            "Takers' effective spread, cents": sums["cost"] / (sums["shares"] or 1) / CENT,
            "Shares that traded through a venue, %": 100 * sums["through"] / (sums["shares"] or 1),
        }
        return {"The whole market": quoted | (taken if sums["shares"] else {})}
