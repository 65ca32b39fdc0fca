"""The fee schedule, and the fee on each kind of fill at each door."""

import pytest

from curbstone.exchange import Exchange, InputError
from curbstone.testing import start_exchange
from tests.support.fix import FixClient, told
from tests.support.floor import FB1, Floor
from tests.support.processes import ROOT

CUSTOMER = {"added": "-0.0012", "removed": 0.003, "routed": "0.0035", "crossed": "0.001"}
FEES = {"fees": {"customer": CUSTOMER, "floor_broker": {"added": "-0.0019"}}}


def fees(step):
    return step.rows("trade", "buy_fee", "sell_fee")


def test_each_side_pays_by_its_own_role_and_liquidity():
    floor = Floor(FEES)
    floor.buy("customer", 101, "20.00")
    floor.buy("broker", 100, "19.99", **FB1)
    assert fees(floor.sell("taker", 201, "19.99")) == [("-0.12", "0.30"), ("-0.0012", "0.003"), ("-0.19", "0.30")]


def test_a_rate_that_is_left_out_is_nothing():
    floor = Floor(FEES)
    floor.buy("bid", 100, "20.00")
    assert fees(floor.sell("broker", 100, "20.00", **FB1)) == [("-0.12", None)]


def test_routed_shares_and_auctions_have_rates_of_their_own():
    floor = Floor(FEES)
    floor.away("ARCA", offer=(100, "20.00"))
    assert floor.buy("routed", 100, "20.00").rows("away_fill", "fee") == [("0.35",)]
    floor.buy("bought", 300, "20.00", order_type="loc")
    floor.sell("sold", 300, "20.00", order_type="loc")
    assert fees(floor.send("close")) == [("0.30", "0.30")]


def test_the_example_schedule_loads():
    floor = Floor(ROOT / "examples/fees.toml")
    floor.buy("bid", 100, "20.00")
    assert fees(floor.sell("offer", 100, "20.00")) == [("-0.12", "0.30")]


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        ({"customer": {"added": "0.0000001"}}, "at most six decimals.* at `fees.customer.added`"),
        ({"customer": {"taken": "0.003"}}, "Unknown field `taken`"),
        ({"broker": {}}, "Unknown field `broker`"),
    ],
)
def test_a_bad_schedule_is_refused(schedule, cause):
    with pytest.raises(InputError, match=cause):
        Exchange({"fees": schedule})


@pytest.mark.service
def test_every_door_gives_a_member_its_own_fee_and_never_the_other_sides():
    with start_exchange(rulebook=FEES) as exchange:
        exchange.list("XYZ")
        buyer, seller = FixClient(exchange.key("BUYER")), exchange.member("SELLER")
        buyer.log_on(exchange.fix_port)
        buyer.order("bid")
        stream = seller.stream(["XYZ"], timeout=10)
        next(stream)
        (in_order,) = seller.order("XYZ", "sell", 100, "20.00")["fills"]
        assert told(buyer.rest(), 12, 13) == ["-0.12 3"]
        buyer.drop()
        trade = next(message for message in stream if message["type"] == "trade")
        assert (in_order["fee"], trade["sell_fee"], "buy_fee" in trade) == ("0.30", "0.30", False)
        assert [fill["fee"] for fill in exchange.member("BUYER").fills()] == ["-0.12"]
