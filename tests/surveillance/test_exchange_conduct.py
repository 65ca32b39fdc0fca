"""The exchange's own conduct, judged from its events."""

import json

import msgspec
import pytest

from curbstone.messages.codec import decode_events
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core.monitor import Monitor
from tests.support.floor import DARK, DMM, Floor
from tests.support.surveillance import expect, twins

AWAY = {"type": "away_quoted", "venue": "ARCA", "bid_price": None, "bid_size": 0, "offer_size": 100, "protected": True}


@twins
@pytest.mark.parametrize(
    ("kind", "hidden_from_matching"),
    [
        ("trade_through", [AWAY | {"offer_price": "19.95"}]),
        ("trade_at", [AWAY | {"offer_price": "20.00"}]),
        ("locked_or_crossed", [AWAY | {"offer_price": "20.05"}]),
        ("band_breach", [{"type": "price_bands", "lower": "20.50", "upper": "21.00"}]),
        (
            "short_sale_breach",
            [
                {"type": "short_sale_test", "active": True},
                AWAY | {"offer_price": "21.00", "bid_price": "20.00", "bid_size": 100},
            ],
        ),
    ],
)
def test_the_exchanges_own_faults_are_found_from_the_events(guilty, kind, hidden_from_matching):
    floor = Floor(pilot_group=3)
    floor.order("sell_short", "dark", 100, "20.00", **DARK)
    before = len(floor.tape)
    floor.buy("in", 200, "20.05")
    header = {"symbol": "XYZ", "time": floor.tape[0]["time"], "stream": "book", "sequence": 0}
    events = floor.tape[:before] + [header | each for each in hidden_from_matching if guilty] + floor.tape[before:]
    monitor = Monitor(Rulebook())
    monitor.take(decode_events("\n".join(map(json.dumps, events)).encode()))
    assert (kind in [msgspec.to_builtins(alert)["kind"] for alert in monitor.output]) == guilty


def test_an_elected_stop_limit_order_counts_as_displayed_under_trade_at():
    floor = Floor("legacy", pilot_group=3)
    floor.sell("stop", 300, "20.10", order_type="stop_limit", stop_price="20.00")
    floor.sale("20.00")
    floor.away("ARCA", offer=(100, "20.10"))
    step = floor.buy("in", 100, "20.10")
    assert (step.fills, step.alerts) == ({"stop": 100}, [])


def test_reserve_shares_that_trade_do_not_count_against_the_next_display():
    floor = Floor()
    floor.sell("dmm offer", 1000, "20.05", **DMM)
    floor.buy("reserve", 5000, "20.00", display_quantity=200, **DMM)
    floor.sell("into the reserve", 250, "20.00")
    floor.buy("other", 1000, "20.00")
    assert floor.sell("next", 100, "20.00").fills == {"reserve": 100}
    expect(floor, False, "dmm_two_sided", "DMM")
