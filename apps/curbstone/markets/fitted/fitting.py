"""Makes a model from a recording, by cutting its orders into runs and keeping an even sample of those."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from statistics import fmean
from typing import Final

from curbstone.exchange.wiring import Wiring
from curbstone.files.errors import InputError
from curbstone.markets.fitted.model import LIFE_MAX_MS, RESTS, SHARES_MAX, TAKES, TOUCH, VERSION, Model, Row, Run
from curbstone.markets.market import Market
from curbstone.markets.recording import Recording
from curbstone.markets.simulated import played
from curbstone.matching.core.book.book import Book
from curbstone.messages import events
from curbstone.messages.prices import format_price, parse_price
from curbstone.rulebook.hours import CLOSE, OPEN, day_of, next_midnight, on
from curbstone.rulebook.increments import increment
from curbstone.rulebook.settings import Rulebook

PRICE_TIME: Final = Rulebook(allocation="price_time")
_US: Final = timedelta(microseconds=1)
_MS: Final = timedelta(milliseconds=1)
# A run is long enough to hold a burst of takers, since their signs are correlated only within one.
_RUN_MIN: Final = timedelta(seconds=15)
_RUN_MAX: Final = timedelta(minutes=5)
_RUN_TAKERS_MIN: Final = 8
_RUN_ROWS_MAX: Final = 1_000
_ROWS_KEPT: Final = 30_000
_TOUCH_EVERY: Final = timedelta(seconds=2)
# The first minutes are like no others, and a file with no book is still learning its orders then.
_SETTLING: Final = timedelta(minutes=5)
_FURTHEST_PERCENT: Final = 10
_SECONDS_MIN: Final = 120
_ORDERS_MIN: Final = 500
_TAKERS_MIN: Final = 50


def steps_of(market: Market, wiring: Wiring) -> Iterator[list[events.Event]]:
    """Yields the steps in which an order changed. Others, such as the freeze, may come hours after a file ends."""
    return (step for step in played(market, wiring, 0) if isinstance(step[0], events.OrderEvent))


class RegularHours:
    """Says which times are within 09:30 to 16:00, and keeps the first and last such time of each day."""

    def __init__(self) -> None:
        self.spans: list[list[datetime]] = []
        self._day: tuple[datetime, datetime, datetime] | None = None

    def take(self, now: datetime) -> bool:
        if self._day is None or now >= self._day[2]:
            self._day = (on(day_of(now), OPEN), on(day_of(now), CLOSE), next_midnight(now))
        if not self._day[0] <= now < self._day[1]:
            return False
        if not self.spans or self.spans[-1][0] < self._day[0]:
            self.spans.append([now, now])
        self.spans[-1][1] = now
        return True

    def length(self) -> timedelta:
        return sum((last - first for first, last in self.spans), timedelta())

    def halfway(self) -> datetime:
        left = self.length() / 2
        for first, last in self.spans:
            if left <= last - first:
                break
            left -= last - first
        return first + left


class _OpenRun:
    """A run that is being cut from the recording."""

    def __init__(self, now: datetime, touch: list[tuple[int, int]], tick: int) -> None:
        self.began = self.last_row_at = self.touch_noted_at = now
        self.anchor, self.twice_midpoint = touch[True][0], touch[True][0] + touch[False][0]
        self.takers, self.tick = 0, tick
        self.run = Run(0, max(1, (touch[False][0] - self.anchor) // tick), touch[True][1], touch[False][1], 0, [])

    def add(self, now: datetime, kind: int, price: int, shares: int) -> Row:
        row = Row((now - self.last_row_at) // _US, kind, (price - self.anchor) // self.tick, min(shares, SHARES_MAX))
        self.run.rows.append(row)
        self.last_row_at = now
        return row

    def is_long_enough(self, now: datetime) -> bool:
        age = now - self.began
        is_full = age >= _RUN_MAX or (len(self.run.rows) >= _RUN_ROWS_MAX and age >= _MS)
        return is_full or (age >= _RUN_MIN and self.takers >= _RUN_TAKERS_MIN)


class Fitter:
    """Takes a recording's events, a step at a time, with the book as each step left it."""

    def __init__(self) -> None:
        self.hours = RegularHours()
        self._runs: list[tuple[datetime, Run]] = []
        # One run in `_stride` is kept, and the stride doubles whenever those are too many.
        self._stride, self._cut, self._rows = 1, 0, 0
        self._open: _OpenRun | None = None
        self._resting: dict[str, tuple[Row, datetime]] = {}
        # The best price and its shares are here for each side, the offers first. It is empty while one side is.
        self._touch: list[tuple[int, int]] = []
        self._last_time: datetime | None = None
        self._first_price = self._tick = self._orders = self._takers = 0

    def take(self, step: list[events.Event], book: Book) -> None:
        now = step[-1].time
        is_in_hours = self.hours.take(now) and book.trading
        if not is_in_hours or (self._last_time is not None and now - self._last_time > _RUN_MAX):
            self._open = None
        elif self._touch and now != self._last_time and (self._open is None or self._open.is_long_enough(now)):
            self._cut_run(now, book)
        for event in step:
            if type(event) is events.Accepted:
                self._take_order(event)
            elif type(event) is events.Cancelled and not event.open_quantity:
                self._end_order(event.order_id, now, is_cancelled=True)
            elif type(event) is events.Trade:
                for order_id, left in (
                    (event.buy_order_id, event.buy_open_quantity),
                    (event.sell_order_id, event.sell_open_quantity),
                ):
                    if not left:
                        self._end_order(order_id, now, is_cancelled=False)
        self._follow_touch(now, book)
        self._last_time = now

    def _cut_run(self, now: datetime, book: Book) -> None:
        ended, twice_midpoint = self._open, self._touch[True][0] + self._touch[False][0]
        if not self._tick:
            self._first_price, self._tick = self._touch[True][0], increment(self._touch[True][0], book.step)
        self._open = _OpenRun(now, self._touch, self._tick)
        if ended is None:
            return
        ended.run.length_us, ended.run.move = (
            (now - ended.began) // _US,
            (twice_midpoint - ended.twice_midpoint) / (2 * self._tick),
        )
        if self._cut % self._stride == 0:
            self._runs.append((ended.began, ended.run))
            self._rows += len(ended.run.rows)
        self._cut += 1
        if self._rows > 2 * _ROWS_KEPT:
            self._runs, self._stride = self._runs[::2], 2 * self._stride
            self._rows = sum(len(run.rows) for _, run in self._runs)

    def _take_order(self, order: events.Accepted) -> None:
        run, price, buys = self._open, parse_price(order.price or "0"), order.side == "buy"
        if run is None or abs(price - run.anchor) * 100 > _FURTHEST_PERCENT * run.anchor:
            return
        if order.time_in_force == "ioc":
            run.add(order.time, TAKES + buys, price, order.quantity)
            run.takers += 1
            self._takers += 1
        else:
            row = run.add(order.time, RESTS + buys, price, order.quantity)
            row.life_ms = LIFE_MAX_MS
            self._resting[order.order_id] = (row, order.time)
            self._orders += 1

    def _end_order(self, order_id: str, now: datetime, is_cancelled: bool) -> None:
        if order_id in self._resting:
            row, entered = self._resting.pop(order_id)
            seen = math.ceil((now - entered) / _MS)
            # An order that filled would have stayed for longer than was seen.
            row.life_ms = min(seen if is_cancelled else 2 * seen + 1_000, LIFE_MAX_MS)

    def _follow_touch(self, now: datetime, book: Book) -> None:
        before, run = self._touch, self._open
        levels = [side.levels[-1] for side in (book.offers, book.bids) if side.levels]
        self._touch = [(level.price, min(level.shares(), SHARES_MAX)) for level in levels] if len(levels) == 2 else []
        if run is None or not self._touch:
            return
        is_due = now - run.touch_noted_at >= _TOUCH_EVERY
        run.touch_noted_at = now if is_due else run.touch_noted_at
        for buys in (False, True):
            price, shares = self._touch[buys]
            has_retreated = not before or (price < before[buys][0] if buys else price > before[buys][0])
            if (has_retreated or is_due) and abs(price - run.anchor) * 100 <= _FURTHEST_PERCENT * run.anchor:
                run.add(now, TOUCH + buys, price, shares)

    def model(self, symbol: str, source: str, round_lot: int) -> Model:
        length = self.hours.length()
        if length.total_seconds() < _SECONDS_MIN:
            raise InputError(
                f"{source} is too short to fit: it has {length.total_seconds():.0f} s of regular hours, "
                f"and a fit needs {_SECONDS_MIN}"
            )
        first = self.hours.spans[0][0]
        runs = [run for began, run in self._runs if began >= first + min(_SETTLING, length / 6)]
        if self._orders < _ORDERS_MIN or self._takers < _TAKERS_MIN or not runs:
            raise InputError(
                f"{source} is too thin to fit: in regular hours it has {self._orders:,} usable orders and "
                f"{self._takers:,} executions, and a fit needs {_ORDERS_MIN} and {_TAKERS_MIN}"
            )
        count = math.ceil(len(runs) * min(1, _ROWS_KEPT / max(1, sum(len(run.rows) for run in runs))))
        runs = [runs[place * len(runs) // count] for place in range(count)]
        seconds = sum(run.length_us for run in runs) / 1e6
        return Model(
            VERSION,
            symbol,
            source[:1_000],
            first.replace(microsecond=0),
            format_price(self._first_price),
            self._tick,
            round_lot,
            impact=1.0,
            volatility=round(max(0.01, math.sqrt(sum(run.move**2 for run in runs) / seconds)), 4),
            volume=round(
                max(0.01, sum(row.shares for run in runs for row in run.rows if row.kind // 2 == TAKES // 2) / seconds),
                2,
            ),
            spread=round(fmean(run.spread for run in runs), 2),
            runs=runs,
        )


def fit(recording: Recording, until: datetime | None = None) -> tuple[Model, RegularHours]:
    """Returns a model of the recording up to that time, and its regular hours. InputError says why there is none."""
    if len(recording.symbols) > 1:
        some = ", ".join(recording.symbols[:5])
        raise InputError(
            f"a model is of one security, and the files have {len(recording.symbols):,}; "
            f"choose one, such as {some}, with --symbol"
        )
    if not recording.has_orders:
        raise InputError(
            f"{recording.description} has quotes and trades but no orders; fit a LOBSTER, Databento or ITCH file"
        )
    symbol, wiring, fitter = recording.symbols[0], Wiring(PRICE_TIME, None, False, False), Fitter()
    for step in steps_of(recording, wiring):
        if until is not None and step[-1].time >= until:
            break
        fitter.take(step, wiring.engine.books[symbol])
    return fitter.model(symbol, recording.description, wiring.engine.books[symbol].round_lot), fitter.hours
