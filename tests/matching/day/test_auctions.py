"""Matching's part in an auction: the call, the held commands and the deadline."""

from itertools import permutations

import pytest

from curbstone.matching.core.engine import Engine
from curbstone.rulebook.settings import Rulebook
from tests.support.engine import apply
from tests.support.floor import Step
from tests.support.markets import pre_open
from tools.simulate.flows import LISTING


def called(**overrides):
    engine = Engine(Rulebook(**overrides))
    order = {"type": "order", "symbol": "XYZ", "member": "A", "quantity": 100, "price": "20.00"}
    apply(engine, LISTING | {"phase": "pre_open"})
    apply(engine, order | {"client_order_id": "early", "side": "buy"})
    (call,) = apply(engine, {"type": "open", "symbol": "XYZ"})
    for name in ("first", "second"):
        assert apply(engine, order | {"client_order_id": name, "side": "sell"}) == []
    return engine, order, {"type": "auction_price", "symbol": "XYZ", "call": call["sequence"], "price": None}


def test_matching_holds_commands_checks_the_price_and_releases_them_in_order():
    engine, order, price = called(held_commands_max=2)
    assert Step(apply(engine, order | {"client_order_id": "third", "side": "sell"})).refusal[0] == "too_many_held"
    assert Step(apply(engine, price | {"price": "20.00"})).refusal[0] == "wrong_auction_price"
    step = Step(apply(engine, price))
    assert (step.rows("accepted", "client_order_id"), step.fills) == ([("first",), ("second",)], {"early": 100})
    assert Step(apply(engine, price)).refusal[0] == "no_such_call"


def test_with_no_price_in_time_the_symbol_is_halted_and_takes_cancels():
    engine, _, price = called()
    apply(engine, {"type": "cancel", "symbol": "XYZ", "member": "A", "client_order_id": "early"})
    step = Step(apply(engine, {"type": "clock", "time": "2026-01-05T10:00:30-05:00"}))
    assert (step.rows("phase", "phase"), step.cancels, step.of("trade")) == (
        [("halted",)],
        [("early", 100, "requested")],
        [],
    )
    assert Step(apply(engine, price)).refusal[0] == "no_such_call"


@pytest.mark.parametrize("entered", list(permutations(["worse", "odd", "better"])))
@pytest.mark.parametrize(
    ("side", "other", "prices"),
    [
        ("buy", "sell", {"worse": "20.05", "odd": "20.06", "better": "20.02"}),
        ("sell", "buy", {"worse": "19.95", "odd": "19.94", "better": "19.98"}),
        ("buy", "sell", {"worse": "20.05", "odd": None, "better": "20.02"}),
    ],
)
def test_what_an_opening_on_a_quote_leaves_trades_at_the_best_price(entered, side, other, prices):
    floor = pre_open()
    for name in entered:
        floor.order(side if name == "odd" else other, name, 70 if name == "odd" else 100, prices[name])
    step = floor.send("open")
    assert (step.fills, step.prices) == ({"better": 70}, {prices["better"]: 70})


def test_after_an_opening_on_a_quote_the_best_priced_orders_on_both_sides_trade_first():
    floor = pre_open()
    floor.buy("low", 30, "20.03")
    floor.sell("high", 100, "20.05")
    floor.sell("cheap", 40, "20.02")
    floor.buy("keen", 40, "20.06")
    floor.send("open")
    assert [floor.filled(name) for name in ("keen", "cheap", "low", "high")] == [40, 40, 0, 0]
