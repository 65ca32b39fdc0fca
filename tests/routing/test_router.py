"""Routed shares: their fills, their return and a venue's silence."""

import pytest

from tests.support.markets import silent


def answer(floor, shares=0, price="20.00", kind="route_result"):
    fills = [{"price": price, "quantity": shares}] * (shares > 0)
    return floor.send(kind, route_id=floor.tape.of("routed")[0]["route_id"], fills=fills)


def test_a_part_fill_returns_the_rest_which_arrives_anew():
    floor = silent()
    floor.buy("in", 200, "20.05")
    step = answer(floor, 50, "19.99")
    assert (step.rows("away_fill", "quantity", "price"), step.fills) == ([(50, "19.99")], {"here": 150})


@pytest.mark.parametrize(
    ("fill", "reason"), [((201, "20.00"), "invalid_route_result"), ((1, "20.01"), "invalid_route_result")]
)
def test_a_result_cannot_overfill_or_break_the_routes_price(fill, reason):
    floor = silent()
    floor.buy("in", 200, "20.05")
    assert answer(floor, *fill).refusal[0] == reason
    assert answer(floor, 200, kind="settle_route").of("away_fill")
    assert answer(floor, 200).refusal[0] == "unknown_route"


@pytest.mark.parametrize(
    ("meanwhile", "cancelled", "bid"),
    [
        (lambda floor: floor.cancel("in"), [("in", 150, "requested")], None),
        (lambda floor: floor.send("close"), [("in", 150, "expired")], None),
        (lambda floor: floor.replace("in", quantity=160), [("in", 40, "replaced")], (110, "20.00")),
        (lambda floor: floor.replace("in", price="19.90"), [], (250, "19.90")),
        (lambda floor: None, [], (250, "20.00")),
    ],
)
def test_what_happens_to_an_order_reaches_its_routed_shares_when_they_return(meanwhile, cancelled, bid):
    floor = silent()
    floor.buy("in", 300, "20.00")
    meanwhile(floor)
    assert (answer(floor, 50).cancels, floor.bid) == (cancelled, bid)


def test_shares_that_return_during_a_halt_wait_for_the_reopening():
    floor = silent()
    floor.buy("in", 200, "20.05")
    floor.send("halt")
    assert answer(floor).of("trade") == []
    assert floor.send("resume").rows("auction", "quantity", "price") == [(200, "20.05")]


def test_repeated_silence_brings_self_help_and_lifting_it_protects_the_quote_again():
    floor = silent()
    for number in range(3):
        floor.buy(f"lost{number}", 50, "20.05")
    assert floor.at("10:00:00.999").of("self_help") == []
    assert floor.at("10:00:01").rows("self_help", "venue", "active") == [("ARCA", True)]
    assert floor.buy("through", 100, "20.05").rows("trade", "exception") == [("self_help",)]
    floor.send("self_help", None, venue="ARCA", active=False)
    assert floor.buy("routed", 50, "20.05").routes == [("ARCA", 50, "20.00")]
