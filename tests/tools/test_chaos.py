"""The chaos checks pass a sound record, and name each kind of damage that is done to it."""

import json
from datetime import UTC, datetime

import pytest

from tools.chaos.checks.fix import FixCheck
from tools.chaos.checks.once import AuctionCheck, RouteCheck
from tools.chaos.checks.orders import OrderCheck
from tools.chaos.checks.topics import TopicCheck
from tools.chaos.checks.verdict import StoreCheck
from tools.chaos.checks.websocket import WebSocketCheck
from tools.chaos.fix_load import Request
from tools.chaos.load import Acknowledgements, Answer, Fill
from tools.chaos.report import Report
from tools.chaos.streams import message_digest

ORDER = {"member": "M0", "client_order_id": "0", "order_id": "S0-1"}
FIX_ORDER = {"symbol": "S1", "member": "F", "client_order_id": "a"}
BUYER = {"buy_member": "F", "buy_client_order_id": "a"}
FILL = {"trade_id": "T1", "price": "20.00", "quantity": 100}


def event(kind, stream, sequence, symbol="S0", **fields):
    place = {"symbol": symbol, "time": "2026-01-05T15:00:00Z", "stream": stream, "sequence": sequence}
    return {"type": kind, **place, **fields}


def fix(text):
    return {int(tag): value for tag, value in (field.split("=") for field in text.split("|"))}


class Record:
    """All that a run of one routed order, one close and one FIX session leaves behind."""

    def __init__(self):
        self.store = [
            event("accepted", "book", 1, **ORDER),
            event("routed", "book", 2, **ORDER, route_id="R1", quantity=100),
            event("away_fill", "book", 3, **ORDER, **FILL, route_id="R1"),
            event("auction", "market_data", 1, "C0", quantity=500),
            event("alert", "surveillance", 1, member="M0", evidence=[1]),
        ]
        self.fix_store = [
            event("accepted", "book", 1, **FIX_ORDER, quantity=100),
            event("replaced", "book", 2, **FIX_ORDER, quantity=200),
            event("trade", "book", 3, "S1", **FILL, **BUYER, sell_member="F", sell_client_order_id="b"),
            event("cancelled", "book", 4, **FIX_ORDER, quantity=100, reason="requested"),
            event("accepted", "book", 5, **FIX_ORDER | {"client_order_id": "b"}, quantity=100),
        ]
        self.requests = {
            "a": Request("D", "a", 100),
            "a2": Request("G", "a", 200),
            "a3": Request("F", "a", 200),
            "b": Request("D", "b", 100),
            "c": Request("D", "c", 100),
        }
        self.transcript = [
            fix("35=A|34=1"),
            fix("35=8|34=2|11=a|17=1|150=0|52=first"),
            fix("35=8|34=3|11=a2|17=2|150=5"),
            fix("35=8|34=4|11=b|17=3|150=0"),
            fix("35=8|34=5|11=a2|17=4|150=F|31=20|32=100"),
            fix("35=8|34=6|11=b|17=5|150=F|31=20|32=100"),
            fix("35=8|34=7|11=a3|17=6|150=4"),
            fix("35=8|34=8|11=c|17=7|150=8|58=not_ready: try again"),
            fix("35=4|34=1|43=Y|123=Y|36=2"),
            fix("35=8|34=2|43=Y|11=a|17=1|150=0|52=second"),
        ]
        self.topic = [dict(each) for each in [*self.store[:4], self.store[1]]]
        self.websocket = [dict(each) for each in self.store[:3]]
        self.answer = Answer("0", 200, "S0-1", 100, 100, (Fill(**FILL),))
        self.view = [Answer("0", 0, "S0-1", 100, 100)]
        self.received, self.filled = {"R1": 1}, {"R1": ("20.00", 100)}

    def failures(self, report):
        told = Acknowledgements()
        told.new_order()
        told.note(self.answer)
        orders = OrderCheck("M0", told, report)
        orders.take_views(self.view)
        digests = {("S0", "book"): [message_digest(each) for each in self.websocket]}
        check = StoreCheck(
            {"M0": orders},
            {"F": FixCheck("F", self.requests, self.transcript, report)},
            RouteCheck(self.received, self.filled, report),
            AuctionCheck(["C0"], report),
            WebSocketCheck("M0", digests, datetime(2026, 1, 6, tzinfo=UTC), report),
            report,
        )
        check.run(json.dumps(each).encode() + b"\n" for each in self.store + self.fix_store)
        topic = TopicCheck("events", check.stored, report)
        topic.take(json.dumps(each).encode() for each in self.topic + self.fix_store)
        topic.finish()
        return set(report.failures)


DAMAGE = {
    "orders applied twice": lambda record: record.store.append(record.store[0] | {"sequence": 4}),
    "acknowledged orders lost": lambda record: setattr(record.answer, "order_id", "S0-9"),
    "acknowledged fills lost": lambda record: setattr(record.answer.fills[0], "price", "20.01"),
    "orders that are missing or wrong in the views": lambda record: record.view.clear(),
    "orders shown twice, or overfilled": lambda record: record.view.append(record.view[0]),
    "routes sent twice, or never stored": lambda record: record.received.update(R1=2),
    "routes never settled, or settled twice": lambda record: record.store.pop(2),
    "routes whose fills differ from the venue's": lambda record: record.filled.clear(),
    "closes that did not print once": lambda record: record.store.append(record.store[3] | {"sequence": 2}),
    "alerts raised twice": lambda record: record.store.append(record.store[4] | {"sequence": 2}),
    "gaps or repeats in the store": lambda record: record.store.pop(1),
    "gaps in events": lambda record: record.topic.pop(1),
    "records in events that differ from the store": lambda record: record.topic[4].update(quantity=1),
    "streams whose end never reached events": lambda record: record.topic.pop(3),
    "WebSocket messages that differ from the store": lambda record: record.websocket.pop(1),
    "events never sent on the WebSocket": lambda record: record.websocket.pop(),
    "streams with more than the store holds": lambda record: record.websocket.append(record.websocket[0]),
    "FIX numbers skipped": lambda record: record.transcript.append(fix("35=0|34=10")),
    "FIX numbers used again": lambda record: record.transcript[9].update({17: "9"}),
    "FIX requests applied twice": lambda record: record.fix_store.append(record.fix_store[1] | {"sequence": 6}),
    "FIX requests answered twice": lambda record: record.transcript.append(fix("35=9|34=9|11=a3")),
    "FIX requests never answered": lambda record: record.transcript.pop(7),
    "FIX requests confirmed and not stored": lambda record: record.fix_store[3].update(reason="expired"),
    "FIX requests refused as unsent, and applied": lambda record: record.fix_store[4].update(client_order_id="c"),
    "sound FIX orders refused": lambda record: record.transcript[7].update({58: "duplicate_client_order_id"}),
    "FIX rejects, or reports of nothing that was sent": lambda record: record.transcript.append(fix("35=3|34=9")),
    "ExecIDs that came twice": lambda record: record.transcript[5].update({17: "4"}),
    "FIX fills that differ from the store": lambda record: record.fix_store[2].update(price="20.01"),
    "FIX sessions with no fill": lambda record: record.transcript.clear(),
}


@pytest.mark.parametrize("message", ["35=4|34=1|43=Y|123=Y|36=3", "35=A|34=1", "35=8|34=3|11=a2|17=2|150=5"])
def test_a_gap_fill_over_a_report_and_a_repeat_with_no_flag_use_a_number_again(message, tmp_path):
    record = Record()
    record.transcript.append(fix(message))
    assert record.failures(Report(tmp_path / "log")) == {"FIX numbers used again"}


def test_a_sound_record_passes(tmp_path):
    assert Record().failures(Report(tmp_path / "log")) == set()


@pytest.mark.parametrize("failure", DAMAGE)
def test_each_kind_of_damage_is_named_and_logged(failure, tmp_path):
    record = Record()
    DAMAGE[failure](record)
    assert failure in record.failures(Report(tmp_path / "log"))
    assert failure in (tmp_path / "log").read_text()
