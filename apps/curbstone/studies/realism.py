"""How real a fitted market is: a model of a file's first half, beside the half that it has not seen."""

import math
from collections import deque
from datetime import datetime
from itertools import pairwise
from statistics import fmean, median
from typing import Any, Final

from curbstone.exchange.wiring import Wiring
from curbstone.files.errors import InputError
from curbstone.markets.fitted.fitting import PRICE_TIME, RegularHours, fit, steps_of
from curbstone.markets.market import Market
from curbstone.markets.recording import Recording
from curbstone.markets.simulated import SimulatedMarket
from curbstone.measures.pages import caveats, document, table
from curbstone.messages import events
from curbstone.messages.prices import parse_price
from curbstone.rulebook.increments import CENT

HEADINGS: Final = ("Measure", "First half", "Second half", "Model", "Halves within twice", "Model within twice")
_MOVE_AFTER_S: Final = 10
_QUOTE_LASTS_MAX_S: Final = 600
_LIVES_KEPT: Final = 500_000
_MINUTES_MAX: Final = 195


class Realism:
    """Measures one security's events. A taker is all that one side took at one instant."""

    def __init__(self) -> None:
        # Each second has the midpoint, in cents, and the spread and the mean shares at the touch, as it ended.
        self._seconds: dict[int, tuple[float, float, float]] = {}
        self._quote: tuple[float, float, float] | None = None
        self._quoted_in = 0
        # Each taker has its time, its sign, the midpoint before it, and its shares.
        self._takers: list[list[Any]] = []
        self._entered: dict[str, datetime] = {}
        self._lives: deque[float] = deque(maxlen=_LIVES_KEPT)

    def take(self, event: events.Event) -> None:
        if type(event) is events.Accepted:
            if event.time_in_force != "ioc":
                self._entered[event.order_id] = event.time
        elif type(event) is events.Cancelled:
            entered = None if event.open_quantity else self._entered.pop(event.order_id, None)
            if entered is not None and event.reason == "requested":
                self._lives.append((event.time - entered).total_seconds())
        elif type(event) is events.Quote:
            self._take_quote(event)
        elif type(event) is events.Trade and event.aggressor is not None and self._quote is not None:
            sign = 1 if event.aggressor == "buy" else -1
            if not self._takers or self._takers[-1][:2] != [event.time, sign]:
                self._takers.append([event.time, sign, self._quote[0], 0])
            self._takers[-1][3] += event.quantity

    def _take_quote(self, quote: events.Quote) -> None:
        second = int(quote.time.timestamp())
        if self._quote is not None and second - self._quoted_in <= _QUOTE_LASTS_MAX_S:
            self._seconds.update(dict.fromkeys(range(self._quoted_in, second), self._quote))
        self._quoted_in, self._quote = second, None
        if quote.bid_price and quote.offer_price:
            bid, offer = parse_price(quote.bid_price) / CENT, parse_price(quote.offer_price) / CENT
            self._quote = ((bid + offer) / 2, offer - bid, ((quote.bid_size or 0) + (quote.offer_size or 0)) / 2)

    def figures(self) -> dict[str, float]:
        seconds, takers = self._seconds, self._takers

        def volatility(over: int) -> float:
            return math.sqrt(
                _mean([(seconds[s + over][0] - seconds[s][0]) ** 2 for s in seconds if s + over in seconds])
            )

        later = ((sign, before, seconds.get(int(time.timestamp()) + _MOVE_AFTER_S)) for time, sign, before, _ in takers)
        return {
            "Spread, cents": _mean([quote[1] for quote in seconds.values()]),
            "Shares at the touch": _mean([quote[2] for quote in seconds.values()]),
            "Takers a minute": 60 * len(takers) / max(1, len(seconds)),
            "A taker's shares": _mean([taker[3] for taker in takers]),
            "Memory of signs": _mean([first[1] * second[1] for first, second in pairwise(takers)]),
            "Volatility over 1 s, cents": volatility(1),
            "Volatility over 30 s, cents": volatility(30),
            "Move 10 s after a taker, cents": _mean(
                [sign * (quote[0] - before) for sign, before, quote in later if quote]
            ),
            "A cancelled order's median life, s": median(self._lives or [0.0]),
        }


def _mean(values: list[float]) -> float:
    return fmean(values) if values else 0.0


def _measure(market: Market, divide_at: datetime | None) -> tuple[dict[str, float], dict[str, float]]:
    parts, hours = (Realism(), Realism()), RegularHours()
    for step in steps_of(market, Wiring(PRICE_TIME, None, False, False)):
        if hours.take(step[-1].time):
            part = parts[divide_at is not None and step[-1].time >= divide_at]
            for event in step:
                part.take(event)
    return parts[0].figures(), parts[1].figures()


def _within_twice(one: float, other: float) -> bool:
    return one == other or (other != 0 and 0.5 <= one / other <= 2)


def realism(recording: Recording, hours: RegularHours) -> list[dict[str, Any]]:
    """Returns a row for each measure. The model plays seed 0 for as long as one half lasts."""
    try:
        model, _ = fit(recording, hours.halfway())
    except InputError as error:
        raise InputError(f"the page of realism fits the first half alone, and then {error}") from None
    first, second = _measure(recording, hours.halfway())
    minutes = min(_MINUTES_MAX, hours.length().total_seconds() / 120)
    generated, _ = _measure(SimulatedMarket(model, minutes=minutes), None)
    return [
        {"measure": name, "first_half": first[name], "second_half": second[name], "model": generated[name]}
        | {"halves_within_twice": _within_twice(first[name], second[name])}
        | {"model_within_twice": _within_twice(generated[name], second[name])}
        for name in first
    ]


def cells(row: dict[str, Any]) -> list[str]:
    figures = [f"{row[name]:,.{0 if abs(row[name]) >= 100 else 2}f}" for name in ("first_half", "second_half", "model")]
    return [row["measure"], *figures, *("yes" if row[f"{name}_within_twice"] else "no" for name in ("halves", "model"))]


def verdict(rows: list[dict[str, Any]]) -> str:
    model, halves = (sum(row[f"{name}_within_twice"] for row in rows) for name in ("model", "halves"))
    return (
        f"A model of the first half is within twice the second half on {model} of {len(rows)} measures. "
        f"The first half itself is on {halves}."
    )


def page(source: str, rows: list[dict[str, Any]]) -> str:
    limit = "These measures say nothing of how far a large order moves the price. That is a setting of the model."
    return document(
        f"How real a model of {source} is", [caveats([verdict(rows), limit]), table(HEADINGS, map(cells, rows))]
    )
