"""Each detector of market abuse, with its innocent twin."""

import pytest

from tests.support.floor import FB1, IOC, Floor, rulebook_file
from tests.support.surveillance import expect, market, twins


def lure(floor, name="real"):
    floor.sell(name, 200, "20.05", member="T")
    floor.buy(f"lured by {name}", 200, "20.05")


@twins
def test_wash_trades_are_one_episode_and_a_floor_brokers_two_customers_are_none(guilty):
    floor, who = market(), {"member": "SAME"} if guilty else FB1
    for number in range(3):
        floor.buy(f"b{number}", 100, "20.05", **who)
        floor.sell(f"s{number}", 100, "20.05", **who)
    expect(floor, guilty, "wash_trade", "SAME")


@twins
@pytest.mark.parametrize(("kind", "prices"), [("spoofing", ["20.01"]), ("layering", ["20.01", "20.02", "20.03"])])
def test_spoofing_and_layering_need_the_cancel_to_follow_the_fill_soon(guilty, kind, prices):
    floor = market()
    for price in prices:
        floor.buy(price, 3000, price, member="T")
    floor.sell("real", 200, "20.08", member="T")
    floor.buy("lured", 200, "20.08")
    floor.at("10:00:02" if guilty else "10:00:20")
    for price in prices:
        floor.cancel(price)
    expect(floor, guilty, kind, "T")


@twins
def test_marking_the_close(guilty):
    floor = market(start="15:56:00")
    for number, price in enumerate(("20.05", "20.07", "20.09")):
        floor.sell(price, 100, price)
        floor.buy(f"b{number}", 100, price, member="T" if guilty else f"M{number}")
    floor.send("close")
    expect(floor, guilty, "marking_the_close", "T", "16:00:00")


@twins
def test_quote_stuffing(guilty, tmp_path):
    floor = market(rulebook_file(tmp_path, "stuffing_cancels_per_s = 20"))
    for number in range(50):
        floor.at(f"10:00:{number / (100 if guilty else 10):05.2f}")
        floor.buy(f"o{number}", 100, "19.90", member="T")
        floor.cancel(f"o{number}")
    expect(floor, guilty, "quote_stuffing", "T")


@twins
def test_orders_split_to_evade_trade_at(guilty):
    floor = Floor(pilot_group=3)
    floor.away("ARCA", offer=(500, "20.00" if guilty else "20.05"))
    floor.sell("reserve", 5000, "20.00", display_quantity=100)
    for number in range(6):
        floor.buy(f"o{number}", 100, "20.00", member="T")
    expect(floor, guilty, "order_splitting", "T")


@twins
def test_an_iso_through_a_quote_that_nobody_swept(guilty):
    floor = market()
    floor.away("ARCA", offer=(100, "20.05"))
    floor.buy("iso", 100, "20.10", iso="iso", member="T", **IOC)
    if not guilty:
        floor.away("ARCA")
    expect(floor, guilty, "trade_through", "T")


def test_each_fill_gives_a_spoofer_more_time_to_be_caught():
    floor = market()
    floor.buy("bait", 50_000, "20.01", member="T")
    lure(floor)
    floor.at("10:00:04")
    lure(floor, "again")
    floor.at("10:00:06")
    floor.cancel("bait")
    expect(floor, True, "spoofing", "T")


def test_an_old_order_that_is_replaced_into_bait_is_recent():
    floor = market()
    floor.buy("bait", 100, "19.99", member="T")
    floor.at("10:10:00")
    floor.replace("bait", price="20.01", quantity=50_000)
    lure(floor)
    floor.cancel("bait")
    expect(floor, True, "spoofing", "T", "10:11:00")


@twins
def test_moving_a_large_order_toward_the_market_does_not_withdraw_it(guilty):
    floor = market()
    floor.sell("supply", 50_000, "20.10")
    floor.buy("large", 50_000, "20.01", member="T")
    lure(floor)
    floor.replace("large", price="19.00" if guilty else "20.10")
    expect(floor, guilty, "spoofing", "T")


def test_the_closing_auctions_own_move_is_not_laid_on_a_small_buyer():
    floor = market(start="15:00:00")
    floor.sell("near", 200, "20.01")
    floor.sell("supply", 100_000, "20.10")
    floor.buy("fund", 100_000, order_type="moc", member="FUND")
    floor.at("15:56:00")
    for name in ("one", "two"):
        floor.buy(name, 100, "20.01", member="SMALL")
    assert floor.send("close").rows("auction", "price") == [("20.10",)]
    expect(floor, False, "marking_the_close", "SMALL", "16:00:00")


def test_a_members_own_closing_orders_must_be_paired_and_are_no_wash():
    floor = market()
    floor.buy("buyer", 1000, order_type="moc", member="SAME")
    floor.sell("seller", 1000, order_type="moc", member="SAME")
    assert floor.send("close").prices == {"20.00": 1000}
    expect(floor, False, "wash_trade", "SAME")


@twins
@pytest.mark.parametrize("by_trade", [True, False])
def test_only_a_change_on_the_side_that_an_iso_went_through_excuses_it(guilty, by_trade):
    floor = market()
    floor.away("ARCA", bid=(100, "20.00"), offer=(100, "20.05"))
    floor.buy("iso", 100, "20.10", iso="iso", member="T", **IOC)
    if by_trade:
        floor.send("away_trade", venue="ARCA", price="20.00" if guilty else "20.05", quantity=100)
    else:
        floor.away("ARCA", bid=(200, "20.00"), offer=(100, "20.05" if guilty else "20.06"))
    expect(floor, guilty, "trade_through", "T")


@twins
def test_the_search_for_bait_is_bounded(guilty):
    floor = market()
    floor.buy("bait", 50_000, "20.01", member="T")
    for number in range(198 if guilty else 199):
        floor.buy(f"deep{number}", 1, "10.00", member="T")
    lure(floor)
    floor.cancel("bait")
    expect(floor, guilty, "spoofing", "T")
