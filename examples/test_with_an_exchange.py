"""Tests that each have an exchange of their own.

pytest examples/test_with_an_exchange.py
"""

import pytest

from curbstone.testing import start_exchange


@pytest.fixture
def exchange():
    with start_exchange() as exchange:
        exchange.list("XYZ", previous_close="20.00")
        yield exchange


def test_a_fill_on_demand(exchange):
    mine, other = exchange.member("MINE"), exchange.member("OTHER")
    mine.order("XYZ", "buy", 300, "20.00")
    exchange.advance(60)
    other.order("XYZ", "sell", 100, "20.00")
    assert [(fill["time"][11:19], fill["quantity"]) for fill in mine.fills()] == [("10:01:00", 100)]
    assert mine.positions()[0]["quantity"] == 100


def test_a_halt_on_demand(exchange):
    stream = exchange.member("MINE").stream(["XYZ"], timeout=5)
    assert next(stream)["phase"] == "continuous"
    exchange.command("halt", symbol="XYZ")
    assert next(event for event in stream if event["type"] == "phase")["phase"] == "halted"
