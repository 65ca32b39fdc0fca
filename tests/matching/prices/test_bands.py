"""Price bands, limit states and pauses."""

import pytest

from tests.support.floor import DARK, Floor


def opened(price, rulebook="amended", start="10:00:00", **listing):
    floor = Floor(rulebook, start, previous_close=price, phase="pre_open", **listing)
    floor.sale(price)
    floor.send("open")
    return floor


def bands(floor):
    return floor.tape.rows("price_bands", "lower", "upper")[-1]


@pytest.mark.parametrize(
    ("price", "tier", "rulebook", "time", "expected"),
    [
        ("20.00", 1, "amended", "09:31:00", ("19.00", "21.00")),
        ("20.00", 2, "amended", "15:40:00", ("18.00", "22.00")),
        ("20.00", 1, "amended", "15:35:00", ("18.00", "22.00")),
        ("20.00", 2, "legacy", "09:31:00", ("16.00", "24.00")),
        ("3.00", 1, "amended", "10:00:00", ("2.40", "3.60")),
        ("0.50", 2, "amended", "10:00:00", ("0.35", "0.65")),
        ("0.10", 2, "amended", "10:00:00", ("0.025", "0.175")),
    ],
)
def test_the_width_of_our_own_bands(price, tier, rulebook, time, expected):
    assert bands(opened(price, rulebook, time, tier=tier)) == expected


def test_the_reference_follows_the_mean_after_thirty_seconds_and_a_one_percent_move():
    floor = opened("20.00")
    floor.sale("20.45")
    floor.send("away_trade", venue="ARCA", price="20.45", quantity=5000)
    assert floor.at("10:00:29").of("price_bands") == []
    assert floor.at("10:00:30").rows("price_bands", "lower", "upper") == [("19.29", "21.32")]
    floor.send("price_bands", lower="18.00", upper="22.00")
    floor.sale("21.90")
    floor.at("10:10:00")
    assert bands(floor) == ("18.00", "22.00")


def test_a_market_order_is_held_at_the_band_behind_displayed_and_ahead_of_undisplayed_interest():
    floor = Floor()
    floor.send("price_bands", lower="19.00", upper="21.00")
    floor.sell("beyond", 100, "21.50")
    floor.buy("dark", 100, "21.00", **DARK)
    floor.buy("held", 300)
    floor.buy("lit", 100, "21.40")
    assert [trade[:3] for trade in floor.sell("in", 200, "21.00").trades] == [
        ("lit", 100, "21.00"),
        ("held", 100, "21.00"),
    ]
    step = floor.send("price_bands", lower="20.00", upper="22.00")
    assert (step.prices, step.cancels) == ({"21.50": 100}, [("held", 100, "no_opposite_interest")])


@pytest.mark.parametrize(
    ("start", "later", "phase"), [("10:00:00", "10:05:15", "continuous"), ("15:46:00", "15:59:00", "paused")]
)
def test_a_limit_state_pauses_for_five_minutes_or_until_the_close(start, later, phase):
    floor = Floor(start=start)
    floor.send("price_bands", lower="19.00", upper="21.00")
    assert floor.sell("low", 100, "18.00").rows("limit_state", "state") == [("limit",)]
    floor.at(later)
    assert [each[0] for each in floor.tape.rows("phase", "phase")][1:3] == (
        ["paused", phase] if phase == "continuous" else ["paused"]
    )


def test_only_a_straddle_state_may_be_paused_by_hand():
    floor = Floor().quote("18.00", "20.00")
    assert floor.send("pause").refusal == ("not_straddling", "80C(a)(7)")
    floor.send("price_bands", lower="19.00", upper="21.00")
    assert floor.send("pause").rows("phase", "phase") == [("paused",)]


def test_the_feeds_bands_from_a_halt_before_the_open_are_published_again_when_it_is_lifted():
    floor = Floor("amended", "09:00:00", calendar=True, previous_close="20.00", phase="pre_open")
    floor.send("halt")
    floor.send("price_bands", lower="19.85", upper="20.05")
    public = [each for each in floor.send("resume") if each["stream"] == "market_data"]
    assert [(each["type"], each.get("upper")) for each in public] == [("phase", None), ("price_bands", "20.05")]
