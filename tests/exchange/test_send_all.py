"""The public Python calls give what `curbstone run` prints, however the commands come."""

import json
from decimal import Decimal
from types import MappingProxyType
from typing import get_args

import pytest

from curbstone.exchange import Commands, Exchange, InputError, InvalidMessage, events
from curbstone.messages.codec import encode
from curbstone.messages.events import AnyEvent
from tools.audit.flows import dense_flow

LISTING = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"}
ORDER = {"type": "order", "symbol": "XYZ", "member": "A", "client_order_id": "1", "side": "buy", "quantity": 100}


@pytest.fixture(scope="module")
def flow():
    return dense_flow(3, securities=2).commands


def test_send_gives_the_json_of_the_events_that_send_all_gives(flow):
    exchange = Exchange("legacy")
    one_by_one = [event for command in flow for event in exchange.send(command)]
    assert one_by_one == json.loads(encode(Exchange("legacy").send_all(flow)))
    assert {"sale", "listed", "alert", "trade"} <= {event["type"] for event in one_by_one}


def test_commands_can_be_sent_again_and_in_pieces(flow, tmp_path):
    path = tmp_path / "commands.jsonl"
    path.write_text("".join(json.dumps(command) + "\n" for command in flow))
    commands, exchange = Commands.read(path), Exchange("legacy")
    whole = Exchange("legacy").send_all(commands)
    assert len(commands) == len(flow)
    assert exchange.send_all(commands[:500]) + exchange.send_all(commands[500:]) == whole


def test_without_surveillance_only_its_own_events_are_missing(flow):
    whole = Exchange("legacy").send_all(flow)
    others = [event for event in whole if event.stream != "surveillance"]
    assert Exchange("legacy", surveillance=False).send_all(flow) == others != whole


def test_one_invalid_command_stops_them_all():
    exchange = Exchange()
    with pytest.raises(InvalidMessage, match=r"index 1: .*`quantity`"):
        exchange.send_all([LISTING, ORDER | {"quantity": -1}])
    assert type(exchange.send_all([LISTING])[0]) is events.Listed


@pytest.mark.parametrize("commands", [LISTING, "commands.jsonl", [[LISTING]], [{"type": ["order"]}]])
def test_what_is_not_a_run_of_commands_is_refused(commands):
    with pytest.raises(InvalidMessage):
        Exchange().send_all(commands)


def test_a_file_with_a_bad_line_is_refused_by_its_number(tmp_path):
    path = tmp_path / "commands.jsonl"
    path.write_text(f"{json.dumps(LISTING)}\n{{\n")
    with pytest.raises(InputError, match="line 2"):
        Commands.read(path)


@pytest.mark.parametrize(
    "terms", [{"price": 20.05}, {"price": Decimal("20.05")}, {"price": "20.05", "quantity": 100.0}]
)
def test_numbers_are_read_exactly_from_any_mapping(terms):
    exchange = Exchange()
    exchange.send(LISTING)
    accepted = exchange.send(MappingProxyType(ORDER | terms))[0]
    assert (accepted["price"], accepted["quantity"]) == ("20.05", 100)


def test_every_event_has_a_public_class():
    assert {getattr(events, name) for name in events.__all__} == {events.Event, events.Refill, *get_args(AnyEvent)}
