"""The close, and what carries over to the next day."""

from decimal import Decimal

import pytest

from tests.support.floor import Floor
from tests.support.orders import GTC, LOC


def test_the_close_expires_orders_and_a_later_date_frees_their_ids():
    floor = Floor()
    floor.buy("day", 100, "19.00")
    assert floor.send("close").cancels == [("day", 100, "expired")]
    assert floor.buy("late", 100, "19.00").refusal[0] == "market_closed"
    assert floor.at("08:00:00", day="2026-03-03").rows("phase", "phase") == [("pre_open",)]
    assert floor.buy("day", 100, "19.00").of("accepted")
    assert floor.send("resume").refusal[0] == "wrong_phase"


def test_the_closing_price_is_the_next_days_previous_close():
    floor = Floor()
    floor.buy("buyer", 100, "20.50", **LOC)
    floor.sell("seller", 100, "20.50", **LOC)
    floor.send("close")
    assert Decimal(floor.at("08:00:00", "2026-03-03").of("session")[-1]["previous_close"]) == Decimal("20.50")


def test_a_security_that_is_halted_at_the_bell_closes_without_an_auction():
    floor = Floor(start="15:00:00", calendar=True)
    floor.send("halt")
    floor.buy("buyer", 100, "21.50")
    floor.sell("seller", 100, "21.50")
    step = floor.at("16:01:00")
    assert (step.of("auction"), step.rows("phase", "phase"), len(step.cancels)) == ([], [("closed",)], 2)


@pytest.mark.parametrize(
    ("utp", "command", "ends"), [(False, "close", False), (True, "close", True), (False, "emergency", False)]
)
def test_a_gtc_order_outlasts_the_close_and_an_emergency_but_not_in_a_utp_security(utp, command, ends):
    floor = Floor("legacy", utp=utp)
    floor.buy("gtc", 100, "19.00", **GTC)
    assert bool(floor.send(command, "XYZ" if command == "close" else None).cancels) == ends
