"""The same flow through the core and through two other engines. Each gets its input already parsed."""

from functools import partial

import liquibook
from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from benchmarks.timing import best_times
from curbstone.matching.core.engine import Engine
from curbstone.messages.commands import AwayQuote, Cancel, NewOrder, Replace
from curbstone.messages.events import Trade
from curbstone.messages.prices import parse_price
from curbstone.rulebook.settings import Rulebook

ADD, IOC, CANCEL, REDUCE = range(4)
_QUOTED = "With a distant away quote"


def plain_steps(commands):
    steps, totals = [], {}
    for command in commands:
        name = getattr(command, "client_order_id", None)
        if isinstance(command, NewOrder):
            kind = IOC if command.time_in_force == "ioc" else ADD
            steps.append((kind, name, command.side == "buy", parse_price(command.price) // 100, command.quantity))
        elif isinstance(command, Cancel):
            steps.append((CANCEL, name, None, None, None))
        elif isinstance(command, Replace):
            steps.append((REDUCE, name, None, None, totals[name] - command.quantity))
        totals[name] = getattr(command, "quantity", None)
    return steps


def curbstone(commands, rulebook):
    apply = Engine(rulebook).apply
    for command in commands:
        apply(command)


def curbstone_volume(commands, rulebook):
    engine = Engine(rulebook)
    return sum(event.quantity for command in commands for event in engine.apply(command) if type(event) is Trade)


def light(steps):
    engine, orders, volume = LightMatchingEngine(), {}, 0
    for kind, name, buys, price, shares in steps:
        if kind <= IOC:
            order, _ = engine.add_order("X", price, shares, Side.BUY if buys else Side.SELL)
            volume += order.cum_qty
            if kind == ADD:
                orders[name] = order
            elif order.leaves_qty:
                engine.cancel_order(order.order_id, "X")
        elif (order := orders[name]).leaves_qty:
            if kind == REDUCE and shares < order.leaves_qty:
                # It has no replace; this is the cheapest stand-in.
                order.leaves_qty -= shares
            else:
                engine.cancel_order(order.order_id, "X")
    return volume


class Listener(liquibook.OrderListener):
    """Hears every event, and does the least that keeps the orders' quantities right."""

    def __init__(self):
        super().__init__()
        self.volume = 0

    def on_fill(self, order, matched, shares, price):
        self.volume += shares

    def on_replace(self, order, change, price):
        order.replace(change, price)

    def ignore(self, *arguments):
        pass

    on_accept = on_cancel = on_reject = on_cancel_reject = on_replace_reject = ignore


def liqui(steps):
    book, listener, orders = liquibook.liquibook_book_OrderBook(), Listener(), {}
    book.set_order_listener(listener)
    for kind, name, buys, price, shares in steps:
        if kind == ADD:
            orders[name] = order = liquibook.SimpleOrder(buys, price, shares)
            book.add(order)
        elif kind == CANCEL:
            book.cancel(orders[name])
        elif kind == IOC:
            order = liquibook.SimpleOrder(buys, price, shares, 0, liquibook.oc_immediate_or_cancel)
            book.add(order, liquibook.oc_immediate_or_cancel)
        else:
            book.replace(orders[name], -shares, 0)
    return listener.volume


def run(flow):
    steps = plain_steps(flow.commands)
    rulebooks = {"Curbstone, parity": Rulebook(), "Curbstone, price-time": Rulebook(allocation="price_time")}
    contenders = {name: partial(curbstone, flow.commands, rulebook) for name, rulebook in rulebooks.items()}
    listing = flow.commands[0]
    far = {"bid_price": "0.01", "bid_size": 100, "offer_price": "99999.00", "offer_size": 100}
    quoted = [listing, AwayQuote(symbol=listing.symbol, venue="AWAY", **far), *flow.commands[1:]]
    contenders[_QUOTED] = partial(curbstone, quoted, Rulebook())
    contenders |= {"liquibook, order listener": partial(liqui, steps), "lightmatchingengine": partial(light, steps)}
    times, volumes = best_times(contenders, rounds=9)
    volumes |= {name: curbstone_volume(flow.commands, rulebook) for name, rulebook in rulebooks.items()}
    volumes[_QUOTED] = curbstone_volume(quoted, Rulebook())
    print(f"{'':28}{'commands/s':>12}{'shares traded':>15}{'parity core is':>16}")
    for name, seconds in times.items():
        ratio = seconds / times["Curbstone, parity"]
        print(f"{name:28}{len(flow.commands) / seconds:12,.0f}{volumes[name]:15,}{ratio:15.2f}x")
