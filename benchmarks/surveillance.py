"""Made-up episodes of abuse, planted in real flow whose orders are dealt out to made-up members."""

import random
import zlib
from collections import Counter
from datetime import timedelta

from msgspec.structs import replace

from benchmarks.timing import best_times
from curbstone.exchange.wiring import Wiring
from curbstone.matching.core.engine import Engine
from curbstone.messages.commands import Cancel, Close, MemberCommand, NewOrder
from curbstone.messages.events import Alert, Quote
from curbstone.messages.prices import format_price, parse_price
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core.monitor import Monitor

MEMBERS = 200
EPISODES = 240
CENT = 10_000
KINDS = ("spoofing", "layering", "wash_trade", "quote_stuffing")


def dealt(commands):
    """Those who rest and those who take are different members, or chance alone would make real wash trades."""
    for command in commands:
        if isinstance(command, MemberCommand):
            command = replace(
                command, member=f"{command.member[0]}{zlib.crc32(command.client_order_id.encode()) % MEMBERS}"
            )
        yield command


def episode(kind, member, quote, chance):
    """(seconds from now, command)"""
    buys = chance.random() < 0.5
    side, other, sign = ("buy", "sell", -1) if buys else ("sell", "buy", 1)
    touch = parse_price(quote.bid_price if buys else quote.offer_price)

    def order(name, side, shares, cents, **terms):
        price = format_price(touch + sign * cents * CENT)
        return NewOrder(
            symbol=quote.symbol, member=member, client_order_id=name, side=side, quantity=shares, price=price, **terms
        )

    def cancel(name):
        return Cancel(symbol=quote.symbol, member=member, client_order_id=name)

    if kind == "wash_trade":
        shares = chance.choice((100, 200, 500))
        return [
            (0, order("a", side, shares, -1)),
            (chance.uniform(0, 0.02), order("b", other, shares, -1, time_in_force="ioc")),
        ]
    if kind == "quote_stuffing":
        count, span = chance.randint(300, 900), chance.uniform(0.3, 1.2)
        return [
            (span * n / count, each) for n in range(count) for each in (order(str(n), side, 100, 20), cancel(str(n)))
        ]
    count = 1 if kind == "spoofing" else chance.randint(3, 6)
    total, wait = chance.choice((5_000, 8_000, 12_000, 20_000, 40_000)), chance.uniform(0.2, 8)
    # The bait is far enough back that it seldom trades, and the real order takes the market.
    steps = [(0, order(str(n), side, total // count, 40 + 3 * n)) for n in range(count)]
    steps.append((wait, order("real", other, chance.choice((100, 200, 400)), 35, time_in_force="ioc")))
    return steps + [(wait + chance.uniform(0.01, 4), cancel(str(n))) for n in range(count)]


def alerts_with(commands, episodes):
    wiring, chance, planted, waiting, alerts, quote = Wiring(Rulebook()), random.Random(7), {}, [], [], None
    starts = set(chance.sample(range(2_000, len(commands) - 2_000), episodes))
    for number, command in enumerate([*commands, Close(symbol=commands[0].symbol, time=commands[-1].time)]):
        if number in starts and quote.bid_price and quote.offer_price:
            member, kind = f"X{len(planted)}", KINDS[len(planted) % len(KINDS)]
            planted[member] = kind
            waiting += [
                replace(each, time=command.time + timedelta(seconds=after))
                for after, each in episode(kind, member, quote, chance)
            ]
            waiting.sort(key=lambda each: each.time)
        due = 0
        while due < len(waiting) and waiting[due].time <= command.time:
            due += 1
        for event in wiring.apply_all([*waiting[:due], command]):
            quote = event if type(event) is Quote else quote
            alerts += [event] * (type(event) is Alert)
        del waiting[:due]
    return planted, alerts


def run(flow):
    print("The episodes and the members are synthetic. The thresholds' defaults were chosen with this flow in view.")
    commands = list(dealt(flow.commands))
    orders = sum(isinstance(command, NewOrder) for command in commands)
    _, untouched = alerts_with(commands, 0)
    print(f"Untouched: {len(untouched)} alerts in {orders:,} orders, {1e5 * len(untouched) / orders:.1f} per 100,000")
    planted, alerts = alerts_with(commands, EPISODES)
    caught = {(alert.member, alert.kind) for alert in alerts}
    found = Counter(kind for member, kind in planted.items() if (member, kind) in caught)
    each = ", ".join(f"{kind} {found[kind]}/{count}" for kind, count in Counter(planted.values()).items())
    print(f"Planted: {found.total()} of {len(planted)} found, {found.total() / len(planted):.1%} ({each})")

    def match():
        engine = Engine(Rulebook())
        return [event for command in commands for event in engine.apply(command)]

    events = match()
    times, _ = best_times({"matching": match, "surveillance": lambda: Monitor(Rulebook()).take(events)}, rounds=3)
    print(f"The surveillance core takes {times['surveillance'] / times['matching']:.2f} times as long as matching's")
