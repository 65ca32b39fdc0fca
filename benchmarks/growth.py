"""What a plain order at the inside costs each core, with ten times as many orders resting far from the market.

python -m benchmarks.growth [KIND...]
"""

import argparse
import gc
import time
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any, Final

from benchmarks.resting_orders import KINDS, SILENT_VENUE, Fields, Kind, dollars
from curbstone.auction.core.auctioneer import Auctioneer
from curbstone.matching.core.engine import Engine
from curbstone.messages.codec import convert_command
from curbstone.messages.commands import Command, RouteFill, RouteResult
from curbstone.messages.events import Cancelled, Event, Rejected, Repriced, Routed, Trade
from curbstone.order_entry.gateway.replies import Replies
from curbstone.order_entry.views.orders.projection import OrderProjection
from curbstone.order_entry.views.projection import Changes, TradingProjection
from curbstone.routing.core.router import Router
from curbstone.rulebook.settings import EDITIONS
from curbstone.surveillance.core.monitor import Monitor

CORES: Final = ("matching", "order entry", "routing", "auction", "surveillance")
RESTING: Final = 10_000
AIM: Final = 1.5
ROUNDS: Final = 21

_CYCLES_MAX: Final = 20
_RESTING_S: Final = 10.0
_COMMAND_S: Final = 0.1
_ROUNDS_S: Final = 6.0
# Closing imbalances are being published at this hour, so the auction core has work to do.
_START: Final = datetime.fromisoformat("2026-03-02T14:30:00-05:00")
_STEP: Final = timedelta(milliseconds=10)
_RULEBOOK: Final = EDITIONS["legacy"]
_VENUE: Final = "AWAY"


class Cores:
    """One security in all five cores, which run in turn so that each can be timed alone."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.resting = 0
        self._now, self._orders, self._batches = _START, 0, 0
        self._engine, self._router = Engine(_RULEBOOK), Router(_RULEBOOK)
        self._auctioneer, self._monitor = Auctioneer(_RULEBOOK), Monitor(_RULEBOOK)
        self._projection = TradingProjection(OrderProjection(), [])
        self._changes, self._replies = Changes(0, 0), Replies()
        listing = {"previous_close": kind.previous_close, "phase": "continuous", "dmm": "DMM", "slps": ["SLP"]}
        self.send(
            [
                {"type": "list", **listing},
                {"type": "price_bands", "lower": "500.00", "upper": "1500.00"},
                _away_quote(_VENUE, 99_980, 100_020),
                self._order("MAKER", True, 99_990, quantity=1_000),
                self._order("MAKER", False, 100_010, quantity=1_000),
                self._order("MAKER", True, 100_000),
                self._order("TAKER", False, 100_000),
            ]
        )

    def rest(self, count: int, many_prices: bool, seconds: float) -> None:
        """Rests `count` orders, or as many hundreds as there is time for."""
        deadline, sides = time.process_time() + seconds, self.kind.sides
        while self.resting < count and time.process_time() < deadline:
            commands: list[Fields] = []
            for number in range(self.resting, min(count, self.resting + 100)):
                fields = self.kind.command(sides[number % len(sides)], number // len(sides) if many_prices else 0)
                commands.append(fields | {"client_order_id": f"rest{number}"})
            self.resting += len(commands)
            if self.kind is KINDS["routes"]:
                # The venue offers just what these orders take, so its quote is gone when they have routed.
                offer = {"offer_price": "1000.05", "offer_size": 100 * len(commands)}
                commands.insert(0, {"type": "away_quote", "venue": SILENT_VENUE, **offer})
            self.send(commands, timedelta(0))

    def trade(self, cycles: int) -> list[float]:
        """Moves the inside and trades there. Returns each core's seconds for one command."""
        commands = [each for _ in range(cycles) for buys in self.kind.moving_sides for each in self._cycle(buys)]
        seconds, events = self.send(commands)
        moved = any(type(each) is Repriced and each.client_order_id.startswith("rest") for each in events)
        if moved != self.kind.follows_the_inside or not any(type(each) is Trade for each in events):
            raise RuntimeError("the flow did not trade, or the resting orders did not move as their kind says")
        return [each / len(commands) for each in seconds]

    def _cycle(self, buys: bool) -> list[Fields]:
        """Returns commands that better one side three times: it then trades, is cancelled, and is routed to."""
        better = 99_995 if buys else 100_005
        traded, cancelled = self._order("MAKER", buys, better), self._order("MAKER", buys, better)
        return [
            traded,
            self._order("TAKER", not buys, better),
            cancelled,
            {"type": "cancel", "member": "MAKER", "client_order_id": cancelled["client_order_id"]},
            _away_quote(_VENUE, better if buys else 99_980, 100_020 if buys else better),
            self._order("TAKER", not buys, better),
            _away_quote(_VENUE, 99_980, 100_020),
        ]

    def _order(self, member: str, buys: bool, cents: int, quantity: int = 100) -> Fields:
        self._orders += 1
        terms = {"side": "buy" if buys else "sell", "price": dollars(cents), "quantity": quantity}
        return {"type": "order", "member": member, "client_order_id": str(self._orders), **terms}

    def send(self, flow: list[Fields], step: timedelta = _STEP) -> tuple[list[float], list[Event]]:
        """Returns the seconds that the commands cost each of `CORES`, and matching's events."""
        commands = []
        for fields in flow:
            self._now += step
            commands.append(convert_command({"symbol": "XYZ", "time": self._now.isoformat()} | fields))
        batches: list[list[Event]] = []
        seconds = [_timed(lambda command: self._match(command, batches), commands)]
        seconds += [
            _timed(take, batches) for take in (self._project, self._route, self._auctioneer.take, self._monitor.take)
        ]
        events = [event for batch in batches for event in batch]
        for event in events:
            if type(event) is Rejected or (type(event) is Cancelled and event.reason != "requested"):
                raise RuntimeError(f"the flow did not go as planned: {event}")
        return seconds, events

    def _match(self, command: Command, batches: list[list[Event]]) -> None:
        batches.append(self._engine.apply(command))
        for event in batches[-1]:
            if type(event) is Routed and event.venue == _VENUE:
                fills = (RouteFill(price=event.price, quantity=event.quantity),)
                self._match(RouteResult(symbol="XYZ", route_id=event.route_id, fills=fills, time=event.time), batches)

    def _project(self, batch: list[Event]) -> None:
        self._changes.last += 1
        self._replies.take(batch)
        self._projection.take(batch, self._changes)

    def _route(self, batch: list[Event]) -> None:
        for event in batch:
            self._router.take(event)
            if type(event) is Routed:
                self._router.sent(event, event.time)
                if event.venue == _VENUE:
                    self._router.answered(event, [])
        self._router.next_deadline()


def _away_quote(venue: str, bid: int, offer: int) -> Fields:
    prices = {"bid_price": dollars(bid), "offer_price": dollars(offer)}
    return {"type": "away_quote", "venue": venue, "bid_size": 100, "offer_size": 100, **prices}


def _timed(work: Callable[[Any], None], inputs: Sequence[Any]) -> float:
    started = time.process_time()
    for each in inputs:
        work(each)
    return time.process_time() - started


def _fill(cores: Cores, count: int, many_prices: bool) -> None:
    """Doubles the resting orders up to `count`, but stops once entering them or trading has become too slow."""
    deadline = time.process_time() + _RESTING_S
    while cores.resting < count and (left := deadline - time.process_time()) > 0:
        cores.rest(min(count, max(100, 2 * cores.resting)), many_prices, left)
        if sum(cores.trade(1)) > _COMMAND_S:
            return


def measure(kind: Kind, many_prices: bool, count: int = RESTING) -> tuple[int, list[float], list[float]]:
    """Returns how many orders rested, and each core's best seconds for a command with a tenth of them and with all."""
    few, many = Cores(kind), Cores(kind)
    _fill(many, count, many_prices)
    few.rest(many.resting // 10, many_prices, _RESTING_S)
    started = time.process_time()
    few.trade(1)
    many.trade(1)
    # This first cycle only sizes the rounds. It is too short to include the work that a core does once a second.
    affordable = int(_ROUNDS_S / max(time.process_time() - started, 1e-6))
    cycles = max(1, min(_CYCLES_MAX, affordable // ROUNDS))
    rounds = [(few.trade(cycles), many.trade(cycles)) for _ in range(max(2, min(ROUNDS, affordable)))]
    best = [[min(each[size][core] for each in rounds) for core in range(len(CORES))] for size in (0, 1)]
    return many.resting, best[0], best[1]


def run(flow: object = None, kinds: Sequence[str] = ()) -> None:
    print(f"A command's cost with all the orders resting, over its cost with a tenth of them. ! is over {AIM}.")
    print(f"Fewer than {RESTING:,} rest where a core is too slow for more. Moving orders should be near 10.")
    print(f"{'':20}{'prices':>7}{'resting':>9}{''.join(f'{core:>14}' for core in CORES)}{'matching, µs':>14}")
    for name in kinds or KINDS:
        for many_prices in (False, True):
            # A collection walks every live object, which would be charged to whichever core set it off.
            gc.disable()
            try:
                resting, few, many = measure(KINDS[name], many_prices)
            finally:
                gc.enable()
                gc.collect()
            aim = AIM * (10 if KINDS[name].follows_the_inside else 1)
            ratios = [slow / max(fast, 1e-12) for fast, slow in zip(few, many, strict=True)]
            cells = "".join(f"{ratio:13.2f}{'!' if ratio > aim else ' '}" for ratio in ratios)
            print(
                f"{name:20}{'many' if many_prices else 'one':>7}{resting:9,}{cells}{many[0] * 1e6:14,.0f}", flush=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.growth")
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(KINDS)}; all by default")
    chosen = parser.parse_args().kinds
    if unknown := [name for name in chosen if name not in KINDS]:
        parser.error(f"no kind {unknown[0]}")
    run(kinds=chosen)
