"""A market that is generated from a seed: members that choose, or the flow of a model that was fitted to a file."""

import os
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from numbers import Real
from pathlib import Path
from typing import Any, Final

from curbstone.exchange.wired_stage import WiredStage
from curbstone.exchange.wiring import Wiring
from curbstone.files.errors import InputError
from curbstone.formats.market_data.cells import DEFAULT_DAY
from curbstone.markets.crowd import StagedCrowd
from curbstone.markets.days import Days, spans_from
from curbstone.markets.fitted.flow import FittedFlow
from curbstone.markets.fitted.model import IMPACT_MAX, Model, read_model
from curbstone.markets.market import Market
from curbstone.markets.members.cast import USUAL_PRICES, Cast, listing_of, usual_members
from curbstone.matching.stage import Script
from curbstone.messages.commands import ListSecurity
from curbstone.messages.events import Event
from curbstone.rulebook.hours import CLOSE, OPEN, day_of, on
from curbstone.rulebook.settings import Rulebook

_DAY: Final = on(DEFAULT_DAY, CLOSE) - on(DEFAULT_DAY, OPEN)
_DAYS_MAX: Final = 2_600
_USUAL_TRADING: Final = timedelta(minutes=20)
# Members and strategies have this long to send their orders for an opening auction.
_PRE_OPEN: Final = timedelta(seconds=5)

_MADE_UP: Final = "The market is made up. Its members choose by simple rules, and are fitted to no real data."
_RESAMPLED: Final = (
    "The flow is drawn from a few minutes' runs of the file's own orders, so a strategy could learn them by heart. "
    "It does not adapt to other rules."
)


class SimulatedMarket(Market):
    """Without a `model`, members trade XYZ, CURB and STONE from 15:40 to the close. With one, it plays to the close.

    `minutes` or `days` gives another length. `impact` scales how far a strategy's trades move the price. `symbols` and
    `members` change the default market. InputError says what is wrong with any of these.
    """

    reacts = True

    def __init__(
        self,
        model: str | os.PathLike[str] | Model | None = None,
        *,
        minutes: float | None = None,
        days: int | None = None,
        impact: float | None = None,
        symbols: str | Iterable[str] = (),
        members: Cast | None = None,
    ) -> None:
        self._model = model if model is None or isinstance(model, Model) else read_model(Path(model).expanduser())
        self._members = members or usual_members
        known = list(USUAL_PRICES) if self._model is None else [self._model.symbol]
        self.symbols = list(dict.fromkeys(symbols.split(",") if isinstance(symbols, str) else symbols)) or known
        if unknown := [symbol for symbol in self.symbols if symbol not in known]:
            raise InputError(f"the simulated market has no {unknown[0]}; it has {', '.join(known)}")
        if members is not None and self._model is not None:
            raise InputError("a fitted market has no members; give either a model or members")
        usual_impact = 1.0 if self._model is None else self._model.impact
        self._impact = usual_impact if impact is None else _number("impact", impact, 0, IMPACT_MAX)
        self._spans = list(spans_from(*self._start_and_length(minutes, days)))
        self.description = "a simulated market" if self._model is None else f"a model of {self._model.source}"
        self.assumptions = [
            _MADE_UP if self._model is None else _RESAMPLED,
            f"Your trades move the price by the square-root law, with a strength of {self._impact:g}. "
            "That is a setting, which no file of anonymous orders can confirm.",
        ]
        self.warnings = []

    def _start_and_length(self, minutes: float | None, days: int | None) -> tuple[datetime, timedelta]:
        if minutes is not None and days is not None:
            raise InputError("give either minutes or days")
        if minutes is not None:
            trading = timedelta(minutes=_number("minutes", minutes, 0.01, _DAYS_MAX * _DAY.seconds / 60))
        else:
            trading = _USUAL_TRADING if days is None else _number("days", days, 1, _DAYS_MAX) * _DAY
        if self._model is None:
            # The last day ends with its closing auction, so it is the first that is short.
            return on(DEFAULT_DAY, CLOSE) - (trading % _DAY or _DAY), trading
        starts_at = self._model.starts_at
        opens_at = on(day_of(starts_at), OPEN)
        missed = starts_at - opens_at
        return opens_at + missed, trading if minutes is not None else (days or 1) * _DAY - missed

    def script(self, rulebook: Rulebook, seed: int) -> tuple[Script, datetime]:
        model, opens_at = self._model, self._spans[0][0]
        if model is None:
            crowd = StagedCrowd(self.symbols, int(seed), self._members, self._impact)
            return Days(
                [listing_of(symbol) for symbol in self.symbols], crowd, self._spans, _PRE_OPEN
            ), opens_at - _PRE_OPEN
        listing = ListSecurity(
            symbol=model.symbol, previous_close=model.price, phase="continuous", round_lot=model.round_lot
        )
        return Days([listing], FittedFlow(model, int(seed), self._impact), self._spans, timedelta()), opens_at


def played(market: Market, wiring: Wiring, seed: int) -> Iterator[list[Event]]:
    """Plays a market with no strategy in it, and yields the events of each step."""
    script, starts_at = market.script(wiring.engine.rulebook, seed)
    stage = WiredStage(wiring, starts_at)
    while stage.step(script, None):
        if stage.events:
            yield stage.events
            stage.events = []


def _number(name: str, given: Any, least: float, most: float) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not least <= float(given) <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:,.0f}, not {given!r}")
    return float(given)
