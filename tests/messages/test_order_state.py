"""An event says what its order now is, and the events of earlier releases are filled in to say the same."""

from functools import cache

import pytest
from msgspec.structs import replace

from curbstone.exchange import Exchange
from curbstone.exchange.wiring import Wiring
from curbstone.messages import events
from curbstone.messages.codec import convert_command, decode_events, encode_lines
from curbstone.messages.old_events import as_in_format_2, filled_in
from curbstone.order_entry.access.privacy import as_seen_by
from curbstone.rulebook.settings import EDITIONS
from tools.simulate.flows import Everything

ORDER = {"type": "order", "symbol": "XYZ", "member": "A", "client_order_id": "a", "side": "buy", "price": "20.00"}
SELL = ORDER | {"member": "B", "side": "sell"}


@cache
def history_of(seed):
    flow = Everything(seed)
    wiring = Wiring(EDITIONS["legacy" if flow.legacy else "amended"])
    return wiring.apply_all([convert_command(fields) for fields in flow.days(2, 600)])


@pytest.fixture
def exchange():
    exchange = Exchange()
    exchange.send({"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"})
    return exchange


def only(kind, found):
    return [event for event in found if event["type"] == kind]


@pytest.mark.parametrize("seed", range(30))
def test_old_events_are_filled_in_with_what_matching_now_states(seed):
    """The two are worked out apart: one from the book's own orders, and one by adding up the events."""
    stated = [event for event in history_of(seed) if event.stream == "book"]
    old = decode_events(encode_lines([as_in_format_2(event) for event in stated]))
    assert not any(b"filled_quantity" in line for line in encode_lines(old).splitlines())
    facility = {event.order_id for event in stated if type(event) is events.Accepted and event.facility}
    for new, worked_out in zip(decode_events(encode_lines(stated)), filled_in(old), strict=True):
        # An IOC in the block facility is held within the NBBO with no event of its own.
        if isinstance(new, events.OrderEvent) and new.order_id in facility:
            new.working_price, new.waiting = worked_out.working_price, worked_out.waiting
        # An old event does not give these, and nothing before it does either.
        unknown = {"refills": (), "halt_stands": False, "cash_dividend": None}
        assert replace(new, **{name: unknown[name] for name in unknown if hasattr(new, name)}) == worked_out


def test_each_event_gives_the_open_filled_and_routed_shares(exchange):
    exchange.send({"type": "simulate_venue", "venue": "AWAY", "responds": "return"})
    exchange.send({"type": "away_quote", "symbol": "XYZ", "venue": "AWAY", "offer_price": "19.99", "offer_size": 200})
    exchange.send(SELL | {"quantity": 100})
    found = exchange.send(ORDER | {"quantity": 500})
    found += exchange.send({key: ORDER[key] for key in ("symbol", "member", "client_order_id")} | {"type": "cancel"})
    assert [
        (event["type"], event["open_quantity"], event["filled_quantity"], event.get("routed_quantity", 0))
        for event in found
        if "order_id" in event
    ] == [("accepted", 500, 0, 0), ("routed", 500, 0, 200), ("route_returned", 400, 100, 0), ("cancelled", 0, 100, 0)]
    (trade,) = only("trade", found)
    assert [trade[f"{side}_{what}_quantity"] for side in ("buy", "sell") for what in ("open", "filled")] == [
        400,
        100,
        0,
        100,
    ]


def test_only_a_change_that_costs_the_order_its_time_says_so(exchange):
    exchange.send(ORDER | {"quantity": 500})
    change = {"type": "replace", "symbol": "XYZ", "member": "A", "client_order_id": "a"}
    replaced = [only("replaced", exchange.send(change | {"quantity": shares}))[0] for shares in (400, 600)]
    assert [event.get("lost_place", False) for event in replaced] == [False, True]


def test_a_refill_is_on_the_trade_that_used_the_display_up_and_only_its_member_sees_it(exchange):
    exchange.send(ORDER | {"quantity": 1_000, "display_quantity": 200})
    *_, trade = [event for event in exchange.send_all([SELL | {"quantity": 200}]) if type(event) is events.Trade]
    refill = {"member": "A", "order_id": trade.buy_order_id, "displayed_quantity": 200}
    assert as_seen_by("A", trade)["refills"] == [refill]
    assert not {"refills", "buy_open_quantity", "buy_filled_quantity"} & as_seen_by("B", trade).keys()


def test_a_refill_that_a_cancel_brings_about_is_on_that_cancel(exchange):
    exchange.send(ORDER | {"quantity": 1_000, "display_quantity": 100})
    exchange.send(ORDER | {"member": "C", "quantity": 100})
    assert "refills" not in only("trade", exchange.send(SELL | {"quantity": 60}))[0]
    found = exchange.send({"type": "cancel", "symbol": "XYZ", "member": "C", "client_order_id": "a"})
    assert [refill["displayed_quantity"] for refill in only("cancelled", found)[0]["refills"]] == [100]


@pytest.mark.parametrize(("display", "aggressor"), [(None, "sell"), (100, "sell"), (0, None)])
def test_a_sale_says_which_side_took_only_if_it_took_displayed_shares(exchange, display, aggressor):
    exchange.send(ORDER | {"quantity": 500, "display_quantity": display})
    assert only("sale", exchange.send(SELL | {"quantity": 300}))[0].get("aggressor") == aggressor
