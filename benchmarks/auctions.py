"""From the command to the last event of an auction, through all five cores."""

import gc
import random
import time

from curbstone.exchange.wiring import Wiring
from curbstone.messages.commands import Close, ListSecurity, NewOrder, Open
from curbstone.messages.events import Auction
from curbstone.rulebook.settings import Rulebook


def seconds(symbols, orders_each, closing):
    wiring, chance = Wiring(Rulebook()), random.Random(1)
    names = [f"S{number}" for number in range(symbols)]
    for symbol in names:
        commands = [ListSecurity(symbol=symbol, previous_close="20.00", phase="continuous" if closing else "pre_open")]
        for number in range(orders_each):
            side, price = ("buy", "sell")[number % 2], f"{chance.randint(1950, 2050) / 100:.2f}"
            terms = {
                "side": side,
                "quantity": 100 * chance.randint(1, 9),
                "price": price,
                "order_type": "loc" if closing else "limit",
            }
            commands.append(
                NewOrder(symbol=symbol, member=f"{side[0].upper()}{number % 20}", client_order_id=str(number), **terms)
            )
        wiring.apply_all(commands)
    started = time.perf_counter()
    events = wiring.apply_all([(Close if closing else Open)(symbol=symbol) for symbol in names])
    elapsed = time.perf_counter() - started
    assert sum(type(event) is Auction for event in events) == symbols
    return elapsed


def run(flow):
    gc.disable()
    small, large = (min(seconds(1, orders, False) for _ in range(3)) for orders in (10_000, 100_000))
    print(f"An opening of 100,000 orders: {large:.2f} s, {large / small:.1f} times that of 10,000")
    print(f"Closing 3,000 symbols of 40 orders each: {min(seconds(3_000, 40, True) for _ in range(2)):.2f} s")
    gc.enable()
