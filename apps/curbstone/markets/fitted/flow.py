"""Generates orders from a model: its runs, one after another, each either way up and moved to the present price.

Within a run the best prices follow the file's, so that spreads, queues and volatility are the file's too. What other
members trade moves all of them together.
"""

import math
from datetime import datetime, timedelta
from heapq import heappop, heappush
from random import Random
from typing import Final

from curbstone.formats.replaying.steps import GENERATED, GENERATED_DEEP, MAKER, TAKER
from curbstone.markets.days import Traders
from curbstone.markets.fitted.model import RESTS, SHARES_MAX, TAKES, TOUCH, Model, Row, Run
from curbstone.markets.impact import Impact
from curbstone.markets.supply import is_member
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, through
from curbstone.matching.stage import Stage
from curbstone.messages.events import Event
from curbstone.messages.kinds import ACCEPTED, CANCEL, NEW_ORDER, TRADE
from curbstone.messages.prices import format_price, parse_price
from curbstone.messages.times import UNIX_EPOCH
from curbstone.rulebook.increments import round_down, round_up

_MICROSECOND: Final = timedelta(microseconds=1)
_SECOND_US: Final = 1_000_000
# The next run is usually one from near the last in the file, which keeps busy and quiet spells together.
_JUMP_CHANCE: Final = 0.3
_NEAR: Final = 4
_TOP_UP_LIFE_US: Final = 60 * _SECOND_US
_TOO_DEEP: Final = 1.5
_LINEAR_FOR_S: Final = 10.0
# A member's displayed shares at the touch move the price as this part of them would if they were traded.
_RESTING_WEIGHT: Final = 0.1
_MEMBER_ORDERS_MAX: Final = 200
# The deep orders reach this far from the price, which is beyond any collar.
_DEEPEST: Final = 0.12
_DEEP_LOTS_SHOWN: Final = 5
_FORGET_EVERY: Final = 100_000


class FittedFlow(Traders):
    """Its times are microseconds since the day's start, and its prices ticks, until an order is made."""

    def __init__(self, model: Model, seed: int, strength: float) -> None:
        super().__init__()
        self._model = model
        self._symbol: str = model.symbol
        self._tick: int = model.tick
        self._strength = strength
        self._chance = Random(seed)
        scale = model.volatility / math.sqrt(model.volume)
        self._touch_shares = sum([run.bid_shares + run.offer_shares for run in model.runs]) // (2 * len(model.runs))
        # Taking the whole touch moves the price by a spread at most, or buying it and selling it back would pay.
        knee = max(_LINEAR_FOR_S * model.volume, (scale * self._touch_shares / (2 * model.spread)) ** 2)
        self._impact = Impact(scale, knee)
        self._first_price = self._midpoint = parse_price(model.price) / model.tick + model.runs[0].spread / 2
        self._place = self._chance.randrange(len(model.runs))
        self._count = 0
        self._origin: datetime = UNIX_EPOCH
        self._expiries: list[tuple[int, str]] = []

        self._rows: list[Row] = []
        self._row = self._row_due = self._run_ends = 0
        # A run's price is `_base + _sign * ticks + _shift`.
        self._base = self._shift = 0
        self._sign = 1
        # Adding this before the shift is rounded lets a move of part of a tick count on average.
        self._dither = 0.0
        # These are the run's own best offer and bid.
        self._touch = [0, 0]
        self._deep: list[str] = []
        self._deep_around = 0.0
        self._member_orders: list[Order] = []
        self._has_members = self._is_stirred = False
        self._shift_due = 0

    def start_day(self, stage: Stage) -> None:
        self._midpoint += self._strength * self._impact.end_day()
        self._origin, self._expiries, self._deep = stage.now, [], []
        self._run_ends = self._shift = self._shift_due = 0
        self._begin_run(stage)
        # An order is in the book at a given moment with a chance that is its share of the time.
        length = sum([run.length_us for run in self._model.runs])
        for run in self._model.runs:
            for row in run.rows:
                if row.kind < TAKES and self._chance.random() * length < row.life_ms * 1_000:
                    run_buys = row.kind == RESTS + 1
                    if row.ticks < self._touch[1] if run_buys else row.ticks > self._touch[0]:
                        self._rest(
                            stage, run_buys, row.ticks, row.shares, int(self._chance.random() * row.life_ms * 1_000)
                        )

    def next_time(self) -> datetime | None:
        due = self._row_due
        if self._expiries and self._expiries[0][0] < due:
            due = self._expiries[0][0]
        return self._origin + _MICROSECOND * due

    def play(self, stage: Stage) -> None:
        if self._expiries and self._expiries[0][0] < self._row_due:
            self._cancel(stage, heappop(self._expiries)[1])
        elif self._row == len(self._rows):
            self._begin_run(stage)
        else:
            row, now = self._rows[self._row], self._row_due
            self._row += 1
            self._row_due = self._due_after(now)
            if self._book(stage).trading:
                self._play_row(stage, row, now)
        if self._is_stirred or (self._has_members and self._row_due >= self._shift_due):
            self._react(stage)

    def _due_after(self, now: int) -> int:
        if self._row == len(self._rows):
            return self._run_ends
        gap: int = self._rows[self._row].gap_us
        return min(now + gap, self._run_ends)

    def _play_row(self, stage: Stage, row: Row, now: int) -> None:
        kind: int = row.kind
        ticks: int = row.ticks
        run_buys = kind % 2 == 1
        if kind < TAKES:
            if ticks > self._touch[1] if run_buys else ticks < self._touch[0]:
                self._touch[run_buys] = ticks
            life_ms: int = row.life_ms
            self._rest(stage, run_buys, ticks, row.shares, now + 1_000 * life_ms)
        elif kind < TOUCH:
            # A taker's limit is rounded as the order that it is aimed at was.
            price = self._price(stage, not run_buys, ticks)
            self._order(stage, TAKER, run_buys == (self._sign > 0), price, row.shares, 0)
        else:
            self._touch[run_buys] = ticks
            self._withdraw_inside(stage, run_buys)
            self._set_touch(stage, run_buys, row.shares, now)

    def _begin_run(self, stage: Stage) -> None:
        chance, runs, now = self._chance, self._model.runs, self._run_ends
        step = chance.randrange(len(runs)) if chance.random() < _JUMP_CHANCE else chance.randint(1, _NEAR)
        self._place = (self._place + step) % len(runs)
        run: Run = runs[self._place]
        self._sign, self._dither = 1 if chance.random() < 0.5 else -1, chance.random()
        # Over many days the price would otherwise wander down to nothing.
        if self._midpoint < self._first_price / 4:
            self._sign = 1 if run.move > 0 else -1
        self._base = round(self._midpoint - self._sign * run.spread / 2)
        self._midpoint += self._sign * run.move
        self._rows, self._row, self._run_ends = run.rows, 0, now + run.length_us
        self._row_due = self._due_after(now)
        self._touch = [run.spread, 0]
        self._requote(stage, [run.offer_shares, run.bid_shares], now)

    def _requote(self, stage: Stage, shares: list[int], now: int) -> None:
        book = self._book(stage)
        if book.trading or book.phase == "pre_open":
            for run_buys in (False, True):
                self._withdraw_inside(stage, run_buys)
            for run_buys in (False, True):
                self._set_touch(stage, run_buys, shares[run_buys], now)
            self._keep_deep_orders(stage)

    def _withdraw_inside(self, stage: Stage, run_buys: bool) -> None:
        """Cancels the orders from earlier runs that are better than this run's best price."""
        buys, price = run_buys == (self._sign > 0), self._price(stage, run_buys, self._touch[run_buys])
        for level in self._book(stage).side(buys).within(price):
            if level.price != price:
                for order in level.orders():
                    if order.member == MAKER:
                        self._cancel(stage, order.client_order_id)

    def _set_touch(self, stage: Stage, run_buys: bool, shares: int, now: int) -> None:
        """Makes up or thins the queue at the best price, at its back, to about the file's shares."""
        buys, price = run_buys == (self._sign > 0), self._price(stage, run_buys, self._touch[run_buys])
        own = [
            order
            for level in self._book(stage).side(buys).within(price)
            for order in level.orders()
            if order.member == MAKER
        ]
        there = sum([order.open for order in own])
        while there > _TOO_DEEP * shares:
            order = own.pop()
            there -= order.open
            self._cancel(stage, order.client_order_id)
        if there * _TOO_DEEP < shares:
            self._rest(stage, run_buys, self._touch[run_buys], shares - there, now + _TOP_UP_LIFE_US)

    def _keep_deep_orders(self, stage: Stage) -> None:
        """Keeps reserve orders at doubling distances, with the shares that would move the price half as far."""
        book, middle = self._book(stage), self._base + self._shift + self._sign * (self._touch[0] + self._touch[1]) / 2
        distance = 4 * max(self._model.spread, self._touch[0] - self._touch[1]) + 2
        are_whole = self._deep and all(book.orders.find(MAKER, name) is not None for name in self._deep)
        if are_whole and abs(middle - self._deep_around) < distance / 2:
            return
        for name in self._deep:
            self._cancel(stage, name)
        self._deep, self._deep_around, nearer = [], middle, 0.0
        while not self._deep or nearer < _DEEPEST * middle:
            wanted = self._impact.shares_to_move(distance / 2) - self._impact.shares_to_move(nearer / 2)
            shares = min(SHARES_MAX, book.round_lot * max(_DEEP_LOTS_SHOWN, int(wanted) // book.round_lot))
            bid = round_down(max(book.step, int((middle - distance) * self._tick)), book.step)
            for buys, price in ((True, bid), (False, round_up(int((middle + distance) * self._tick), book.step))):
                self._deep.append(self._order(stage, MAKER, buys, price, shares, _DEEP_LOTS_SHOWN * book.round_lot))
            nearer, distance = distance, 2 * distance

    def hear(self, stage: Stage, events: list[Event]) -> None:
        self._note(stage, events)
        if self._is_stirred and self._rows:
            self._react(stage)

    def _note(self, stage: Stage, events: list[Event]) -> None:
        for event in events:
            if type(event) is TRADE:
                bought = int(is_member(event.buy_member)) - int(is_member(event.sell_member))
                if bought:
                    self._impact.add(bought * event.quantity, (stage.now - self._origin).total_seconds())
                    self._is_stirred = True
            elif type(event) is ACCEPTED and is_member(event.member):
                self._has_members = True
                order = self._book(stage).orders.find(event.member, event.client_order_id)
                if order is not None and len(self._member_orders) < _MEMBER_ORDERS_MAX:
                    self._member_orders.append(order)

    def _react(self, stage: Stage) -> None:
        """Moves every price by the members' impact. It is looked at after their trades, and each second."""
        book, now = self._book(stage), (stage.now - self._origin) // _MICROSECOND
        was_stirred, self._is_stirred, self._shift_due = self._is_stirred, False, now + _SECOND_US
        self._member_orders = [order for order in self._member_orders if order.open]
        resting = 0
        for order in self._member_orders:
            if not through(order.buys, book.side(order.buys).quoted_price(), order.price):
                resting += order.displayed_shares() if order.buys else -order.displayed_shares()
        move = self._strength * self._impact.move(now / _SECOND_US, _RESTING_WEIGHT * resting)
        shift = max(math.floor(move + self._dither), -self._base // 2)
        if shift != self._shift:
            self._shift = shift
            self._requote(stage, [self._touch_shares, self._touch_shares], now)
        elif was_stirred and book.trading:
            self._keep_deep_orders(stage)

    def _book(self, stage: Stage) -> Book:
        return stage.engine.books[self._symbol]

    def _price(self, stage: Stage, run_buys: bool, ticks: int) -> int:
        """A resting order that is off the rulebook's increment moves away from the market."""
        price, step = (self._base + self._sign * ticks + self._shift) * self._tick, self._book(stage).step
        return round_down(price, step) if run_buys == (self._sign > 0) else round_up(price, step)

    def _rest(self, stage: Stage, run_buys: bool, ticks: int, shares: int, until: int) -> None:
        name = self._order(stage, MAKER, run_buys == (self._sign > 0), self._price(stage, run_buys, ticks), shares, 0)
        heappush(self._expiries, (until, name))

    def _order(self, stage: Stage, member: str, buys: bool, price: int, shares: int, shown: int) -> str:
        self._count += 1
        name = f"{GENERATED_DEEP if shown else GENERATED}{self._count}"
        if self._count % _FORGET_EVERY == 0:
            self._book(stage).orders.free_finished_ids_of(MAKER)
            self._book(stage).orders.free_finished_ids_of(TAKER)
        if price > 0:
            text = format_price(price)
            order = NEW_ORDER(
                symbol=self._symbol,
                member=member,
                client_order_id=name,
                side="buy" if buys else "sell",
                quantity=shares,
                price=text,
            )
            if member == TAKER:
                order.time_in_force = "ioc"
            elif shown:
                order.display_quantity = shown
            events = stage.send(order)
            if self._has_members:
                self._note(stage, events)
        return name

    def _cancel(self, stage: Stage, name: str) -> None:
        if self._book(stage).orders.find(MAKER, name) is not None:
            events = stage.send(CANCEL(symbol=self._symbol, member=MAKER, client_order_id=name))
            if self._has_members:
                self._note(stage, events)
