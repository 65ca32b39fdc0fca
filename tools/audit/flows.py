"""A seed's commands: several securities over three days, each with a few features of its own that meet constantly."""

import heapq
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from tools.audit.market import Settings
from tools.audit.order_flow import BROKERS, LARGE, OrderFlow
from tools.audit.orders import BUY, CENT, DOLLAR, NICKEL, SELL, Message, dollars

DAYS = tuple(datetime.fromisoformat(f"2026-03-0{day}T00:00:00-05:00") for day in (2, 3, 4))
VENUES = {"FILLS": "fill", "RETURNS": "return", "SILENT": "never"}
HAPPENINGS = (
    "away_quote",
    "away_quote",
    "away_quote",
    "bands",
    "schedule",
    "cross",
    "manual_trade",
    "halt",
    "proposal",
)
COMMANDS_IN_A_DAY = 150


@dataclass(frozen=True)
class Flow:
    """Commands, each with an id and a time, and how to run them."""

    edition: str
    settings: Settings
    calendar: bool
    commands: list[Message]


def dense_flow(seed: int, securities: int = 24, short_crosses: bool = True) -> Flow:
    """`short_crosses` is false for a release whose crosses have no `sell_side`."""
    chance = random.Random(seed)
    legacy, calendar = seed % 2 == 1, chance.random() < 0.2
    settings = Settings(allocation="price_time" if chance.random() < 0.1 else "parity")
    if chance.random() < 0.4:
        # At $2.00 these are two cents wide, so they bind within the few prices that a flow uses.
        settings = replace(settings, collar_low_percent=1, opening_range_percent=1, closing_range_percent=1)
    if chance.random() < 0.3:
        settings = replace(settings, automatic_execution_max=700, order_size_max=1_500)
    streams = [_market_wide(chance)] + [
        Security(f"S{number}", random.Random(f"{seed} {number}"), legacy, calendar, short_crosses).commands()
        for number in range(securities)
    ]
    commands = [
        command | {"time": command["time"].isoformat(), "command_id": f"c{number}"}
        for number, command in enumerate(heapq.merge(*streams, key=lambda command: command["time"]))
    ]
    return Flow("legacy" if legacy else "amended", settings, calendar, commands)


def _market_wide(chance: random.Random) -> Iterator[Message]:
    for venue, responds in VENUES.items():
        yield {"type": "simulate_venue", "venue": venue, "responds": responds, "time": DAYS[0].replace(hour=9)}
    for day in DAYS:
        yield {"type": "self_help", "venue": "SILENT", "active": False, "time": day.replace(hour=9)}
        if chance.random() < 0.15:
            fall: Message = {"type": "index_level", "level": 92, "previous_close": 100}
            alarm: Message = fall if chance.random() < 0.5 else {"type": "emergency"}
            yield alarm | {"time": day.replace(hour=9, minute=30, second=chance.randint(10, 25))}
            yield fall | {"level": chance.choice((99, 79)), "time": day.replace(hour=15, minute=55, second=1)}
    yield {"type": "clock", "time": DAYS[-1].replace(hour=16, minute=1)}


class Security:
    """One security's days. Each method that is named in HAPPENINGS gives the commands of one such happening."""

    def __init__(self, symbol: str, chance: random.Random, legacy: bool, calendar: bool, short_crosses: bool) -> None:
        self.symbol = symbol
        self.chance = chance
        self.calendar = calendar
        self.short_crosses = short_crosses
        pilot_group = chance.choice((0, 0, 0, 0, 1, 2, 3, 3))
        centre = chance.choice((20 * DOLLAR, 20 * DOLLAR, (10 if pilot_group else 2) * DOLLAR))
        self.orders = OrderFlow(chance, centre, NICKEL if pilot_group else CENT, pilot_group, legacy)
        self.happenings = chance.sample(HAPPENINGS, chance.randint(1, 4)) + ["away_quote"] * (pilot_group == 3)
        self.venues = chance.choice((("FILLS",), ("RETURNS",), ("FILLS", "RETURNS"), tuple(VENUES)))
        self.now = DAYS[0]
        self.halted = False

    def commands(self) -> Iterator[Message]:
        for day in DAYS:
            for command in self._day(day):
                yield command | {"symbol": self.symbol, "time": self.now}

    def _day(self, day: datetime) -> Iterator[Message]:
        chance = self.chance
        self.now, self.orders.likely_open = day.replace(hour=9, minute=29), []
        yield from self._listing() if day == DAYS[0] else self._corporate_action()
        yield from self._before_auction()
        self.now = day.replace(hour=9, minute=30)
        if not self.calendar:
            yield {"type": "open"}
        # The flow cannot see whether an emergency has halted the security, so it resumes on most later days.
        if self.halted or (day != DAYS[0] and chance.random() < 0.7):
            self.halted = False
            yield {"type": "resume"}
        yield from self._trading("trading", COMMANDS_IN_A_DAY)
        # Most days that the operator closes end early, because the freeze's feed costs more than the day's trades.
        freezes = self.calendar or chance.random() < 0.3
        self.now = day.replace(hour=15, minute=44) if freezes else self.now
        for _ in range(chance.choice((0, 2, 2, 6))):
            side = chance.choice((BUY, SELL))
            yield self._closing_order(side, chance.choice((100, 100, 100, 250, 600)))
        if freezes:
            self.now = day.replace(hour=15, minute=55)
            yield from self._trading("frozen", 8)
        if "halt" in self.happenings and chance.random() < 0.4:
            self.halted = True
            yield {"type": "halt"}
        self.now += timedelta(seconds=10)
        if not self.calendar and not (self.halted and chance.random() < 0.5):
            yield {"type": "close"}

    def _listing(self) -> Iterator[Message]:
        orders, previous_close = self.orders, self.orders.centre
        if self.chance.random() < 0.4:
            # The short sale test starts at a price within the flow's, or at the first trade.
            trigger = orders.centre + orders.step * self.chance.choice((-2, -1, -1, 0, 4))
            previous_close, orders.short_share = -(-trigger * 10 // 9 // 100) * 100, 0.5
        listing: Message = {"type": "list", "previous_close": dollars(previous_close), "dmm": "DMM", "slps": ["SLP"]}
        yield listing | {"pilot_group": orders.pilot_group or None}

    def _corporate_action(self) -> Iterator[Message]:
        if self.chance.random() < 0.25:
            # The split is undone, which cancels every order, so that the reference price stays where the flow is.
            split = {"type": "corporate_action", "shares_after": 2, "shares_before": 1}
            yield from self.chance.choice(
                (
                    [{"type": "corporate_action", "cash_dividend": dollars(self.orders.step)}],
                    [split | {"shares_after": 1_001, "shares_before": 1_000}],
                    [split, split | {"shares_after": 1, "shares_before": 2}],
                )
            )

    def _before_auction(self) -> Iterator[Message]:
        """A third of the auctions have only odd lots on one side, and so most of those open on a quote."""
        chance, orders = self.chance, self.orders
        orders.stage, thin_side = "opening", chance.choice(("buy", "sell", None, None, None, None))
        odd_lots = 0
        for _ in range(chance.randint(2, 10)):
            order = orders.order()
            if thin_side is not None and order["side"].startswith(thin_side):
                odd_lots += 1
                if odd_lots > 2 or "facility" in order or "minimum_quantity" in order:
                    continue
                order["quantity"] = 40
            yield order
        if "away_quote" in self.happenings:
            yield from self.away_quote()
        self.now += timedelta(seconds=chance.choice((0, 6)))

    def _closing_order(self, side: int, shares: int) -> Message:
        orders = self.orders
        order = {"type": "order", "client_order_id": orders.name(), "side": orders.side_name(side), "quantity": shares}
        orders.stage = "trading"
        return order | orders.auction_only(side) | {"member": "B"}

    def _trading(self, stage: str, count: int) -> Iterator[Message]:
        chance, orders = self.chance, self.orders
        for _ in range(count):
            orders.stage = stage
            self.now += timedelta(seconds=chance.choice((0, 0, 0, 0.1, 0.5)))
            draw = chance.random()
            if draw < 0.13:
                happening: Callable[[], Iterator[Message]] = getattr(self, chance.choice(self.happenings))
                yield from happening()
            else:
                yield orders.change() if draw < 0.2 else orders.order()

    def away_quote(self) -> Iterator[Message]:
        chance, orders = self.chance, self.orders
        quote: Message = {"type": "away_quote", "venue": chance.choice(self.venues)}
        bid = orders.centre + orders.step * chance.randint(-4, 1)
        for name, price in (("bid", bid), ("offer", bid + orders.step * chance.randint(1, 5))):
            if chance.random() < 0.85:
                quote |= {f"{name}_price": dollars(price), f"{name}_size": chance.choice((100, 200, 500))}
        yield quote

    def bands(self) -> Iterator[Message]:
        lower, upper = (self.orders.price(side, *self.chance.choice(((1, 2), (1, 2), (9, 9)))) for side in (SELL, BUY))
        yield {"type": "price_bands", "lower": lower, "upper": upper}

    def schedule(self) -> Iterator[Message]:
        chance, orders, side = self.chance, self.orders, self.chance.choice((BUY, SELL))
        levels = [
            {"price": price, "quantity": chance.choice((100, 300, 600)), "partial": chance.random() < 0.5}
            for price in dict.fromkeys(orders.price(side, -3, 1) for _ in range(3))
        ]
        yield self._from("DMM", "capital_commitment") | {"side": orders.side_name(side), "levels": levels}

    def _from(self, member: str, kind: str) -> Message:
        return {"type": kind, "member": member, "client_order_id": self.orders.name()}

    def cross(self) -> Iterator[Message]:
        chance, orders = self.chance, self.orders
        cross = self._from("FB1", "cross") | {"price": orders.price(BUY, -1, 1), "quantity": chance.choice((500, 6000))}
        sell_side = orders.side_name(SELL)
        if self.short_crosses:
            cross["sell_side"] = sell_side
        if chance.random() < 0.5:
            yield cross
            yield orders.order()
            yield {"type": "print_cross", "member": "FB1", "client_order_id": cross["client_order_id"]}
            return
        if chance.random() < 0.5:
            side = chance.choice((BUY, SELL))
            improver = {"member": "FB2", "client_order_id": orders.name(), "side": orders.side_name(side)}
            cross["price"] = dollars(orders.centre)
            cross["improvement"] = improver | {"price": orders.price(side, 1, 2), "quantity": chance.choice(LARGE)}
        yield cross | {"quantity": 10_000, "block": True}

    def manual_trade(self) -> Iterator[Message]:
        chance, orders, side = self.chance, self.orders, self.chance.choice((BUY, SELL))
        reported = chance.random() < 0.25
        if reported:
            yield {"type": "report_block"}
            yield orders.order()
        halts = reported and "halt" in self.happenings and chance.random() < 0.3
        if halts:
            yield {"type": "halt"}
            self.now += timedelta(seconds=1)
        spoken = {"side": orders.side_name(side), "price": orders.price(side, -1), "quantity": chance.choice(LARGE)}
        yield self._from(chance.choice(BROKERS), "manual_trade") | spoken | {"dmm_quantity": chance.choice((0, 300))}
        if halts:
            yield {"type": "resume"}

    def halt(self) -> Iterator[Message]:
        if self.orders.stage == "trading" and self.chance.random() < 0.4:
            yield {"type": "halt"}
            yield from self._before_auction()
            yield {"type": "resume"}

    def proposal(self) -> Iterator[Message]:
        if self.chance.random() < 0.2:
            yield {"type": "propose_price", "member": "DMM", "price": self.orders.price(BUY, -1, 1)}
