"""A command gets the same answer whether its order is a recent one or must be read from the views."""

import asyncio
import json
import random
from collections import Counter
from types import SimpleNamespace

import pytest

from curbstone.exchange.wiring import Wiring
from curbstone.messages.codec import convert_command, encode
from curbstone.messages.events import Accepted, Rejected
from curbstone.messages.order_fold import fold, orders_named
from curbstone.order_entry.access.allowances import Allowances
from curbstone.order_entry.gateway import recent_orders
from curbstone.order_entry.gateway.answers import Answers
from curbstone.order_entry.gateway.replies import Replies
from curbstone.order_entry.gateway.shares import Shares
from curbstone.rulebook.settings import EDITIONS
from curbstone.runtime.settings import Settings
from tools.simulate.flows import Everything


class Exchange:
    """Stands for both the gateway and the views. It matches a whole submission before any of it is answered."""

    timeout_s = 60

    def __init__(self, rulebook):
        self.wiring, self.replies, self.history, self.looked_up = Wiring(rulebook), Replies(), [], 0
        self.answered = set()
        self.shares = Shares(Allowances(Settings()), self.replies.moving)

    def check_ready(self):
        pass

    async def submit(self, commands, goes_first=True):
        outcomes = self.replies.expect(commands, ("", ""), 1, int)
        for command in commands:
            events = [event for event in self.wiring.apply_all([command]) if event.stream in ("book", "control")]
            self.history += events
            self.replies.take(events)
        self.answered |= {outcome.command.command_id for outcome in outcomes if outcome.known}
        return outcomes

    async def orders(self, names, heads):
        self.looked_up += len(names)
        accepted = [event for event in self.history if type(event) is Accepted]
        ids = {(event.member, event.symbol, event.client_order_id): event.order_id for event in accepted}
        views = fold(self.history, {ids[name] for name in names if name in ids})
        return {name: views[ids[name]] for name in names if name in ids}

    def order_just_after(self, command):
        last = max(n for n, event in enumerate(self.history) if event.command_id == command.command_id)
        first = next(event for event in self.history if event.command_id == command.command_id)
        order_id = orders_named(first)[0][2]
        return fold(self.history[: last + 1], {order_id})[order_id]


@pytest.mark.parametrize(("seed", "generation_max"), [(3, 25_000), (4, 1), (7, 1), (8, 5)])
def test_each_answer_is_the_order_just_after_its_command(monkeypatch, seed, generation_max):
    monkeypatch.setattr(recent_orders, "_GENERATION_MAX", generation_max)
    flow, chance, seen = Everything(seed), random.Random(seed), Counter()
    exchange = Exchange(EDITIONS["legacy" if flow.legacy else "amended"])
    answers = Answers(exchange, SimpleNamespace(heads={}), exchange)

    async def send(commands):
        before = len(exchange.history)
        results = await answers.to(commands)
        # A command that waits behind a block report is not answered, though a later turn may release it.
        ends = [event for event in exchange.history[before:] if event.last and type(event) is not Rejected]
        for command, (status, body) in zip(commands, results, strict=True):
            if command.command_id in exchange.answered and any(
                event.command_id == command.command_id for event in ends
            ):
                assert status == (201 if command.kind == "order" else 200)
                assert json.loads(body) == json.loads(encode(exchange.order_just_after(command)))
                seen[command.kind] += 1

    async def main():
        waiting = []
        for command in map(convert_command, flow.days(2, 500)):
            is_a_members = command.kind in ("order", "cancel", "replace")
            waiting += [command] * is_a_members
            if not is_a_members or chance.random() < 0.02:
                await send(waiting)
                waiting = []
            if not is_a_members:
                await exchange.submit([command])

    asyncio.run(main())
    assert min(seen["cancel"], seen["replace"]) > 3


def test_an_older_orders_replace_is_answered_as_it_was_before_a_later_fill_and_cancel(monkeypatch):
    monkeypatch.setattr(recent_orders, "_GENERATION_MAX", 1)
    exchange = Exchange(EDITIONS["amended"])

    def command(kind, name, **terms):
        return convert_command({"type": kind, "symbol": "XYZ", "member": "A", "client_order_id": name, **terms})

    async def main():
        listing = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"}
        orders = [command("order", name, side="buy", quantity=500, price="20.00") for name in "abc"]
        await exchange.submit([convert_command(listing), *orders, command("order", "s", **sell)])
        changes = [command("replace", "a", quantity=400), command("order", "t", **sell), command("cancel", "a")]
        return await Answers(exchange, SimpleNamespace(heads={}), exchange).to(changes)

    sell = {"side": "sell", "quantity": 100, "price": "20.00"}
    replaced, _, cancelled = (json.loads(body) for _, body in asyncio.run(main()))
    shown = ("status", "open_quantity", "filled_quantity", "cancelled_quantity")
    assert ([replaced[name] for name in shown], len(replaced["fills"])) == (["open", 300, 100, 0], 1)
    assert ([cancelled[name] for name in shown], len(cancelled["fills"])) == (["cancelled", 0, 200, 200], 2)
    assert ("cancel_reason" in replaced, exchange.looked_up) == (False, 1)


def test_an_older_stops_replace_is_answered_as_it_was_before_a_later_sale_elected_it(monkeypatch):
    monkeypatch.setattr(recent_orders, "_GENERATION_MAX", 1)
    exchange = Exchange(EDITIONS["legacy"])

    def command(kind, name, **terms):
        return convert_command({"type": kind, "symbol": "XYZ", "member": "A", "client_order_id": name, **terms})

    async def main():
        listing = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"}
        stop = command("order", "stop", side="buy", quantity=500, order_type="stop", stop_price="20.05")
        offers = [command("order", name, side="sell", quantity=500, price="20.05") for name in "abc"]
        await exchange.submit([convert_command(listing), stop, *offers])
        changes = [
            command("replace", "stop", quantity=400),
            command("order", "t", side="buy", quantity=100, price="21"),
        ]
        return await Answers(exchange, SimpleNamespace(heads={}), exchange).to(changes)

    assert "elected" not in json.loads(asyncio.run(main())[0][1])
    assert (exchange.looked_up, "Elected" in {type(event).__name__ for event in exchange.history}) == (1, True)
