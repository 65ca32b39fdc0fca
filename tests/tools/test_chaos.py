"""The chaos checks pass a sound record, and name each kind of damage that is done to it."""

import json
from datetime import UTC, datetime

import pytest

from tools.chaos.checks.once import AuctionCheck, RouteCheck
from tools.chaos.checks.orders import OrderCheck
from tools.chaos.checks.topics import TopicCheck
from tools.chaos.checks.verdict import StoreCheck
from tools.chaos.checks.websocket import WebSocketCheck
from tools.chaos.load import Acknowledgements, Answer, Fill
from tools.chaos.report import Report
from tools.chaos.streams import message_digest

ORDER = {"member": "M0", "client_order_id": "0", "order_id": "S0-1"}
FILL = {"trade_id": "T1", "price": "20.00", "quantity": 100}


def event(kind, stream, sequence, symbol="S0", **fields):
    place = {"symbol": symbol, "time": "2026-01-05T15:00:00Z", "stream": stream, "sequence": sequence}
    return {"type": kind, **place, **fields}


class Record:
    """All that a run of one routed order and one close leaves behind."""

    def __init__(self):
        self.store = [
            event("accepted", "book", 1, **ORDER),
            event("routed", "book", 2, **ORDER, route_id="R1", quantity=100),
            event("away_fill", "book", 3, **ORDER, **FILL, route_id="R1"),
            event("auction", "market_data", 1, "C0", quantity=500),
            event("alert", "surveillance", 1, member="M0", evidence=[1]),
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
            RouteCheck(self.received, self.filled, report),
            AuctionCheck(["C0"], report),
            WebSocketCheck("M0", digests, datetime(2026, 1, 6, tzinfo=UTC), report),
            report,
        )
        check.run(json.dumps(each).encode() + b"\n" for each in self.store)
        topic = TopicCheck("events", check.stored, report)
        topic.take(json.dumps(each).encode() for each in self.topic)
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
}


def test_a_sound_record_passes(tmp_path):
    assert Record().failures(Report(tmp_path / "log")) == set()


@pytest.mark.parametrize("failure", DAMAGE)
def test_each_kind_of_damage_is_named_and_logged(failure, tmp_path):
    record = Record()
    DAMAGE[failure](record)
    assert failure in record.failures(Report(tmp_path / "log"))
    assert failure in (tmp_path / "log").read_text()
