"""A member's places in line."""

from tests.support.floor import DARK, FB1, Floor


def places(floor, member, *names):
    (answer,) = floor.send("inspect", member=member, client_order_ids=names).of("inspected")
    assert answer["wheels"] == []
    return [(each["client_order_id"], each["shares_ahead"], each["is_exact"]) for each in answer["places"]]


def test_only_displayed_shares_of_ones_own_participant_are_ahead():
    floor = Floor()
    floor.buy("reserve", 5000, "20.00", display_quantity=200, member="A")
    floor.buy("hidden", 700, "20.00", member="A", **DARK)
    floor.buy("broker", 300, "20.00", **FB1)
    floor.buy("mine", 100, "20.00")
    floor.buy("my hidden", 100, "20.00", **DARK)
    assert places(floor, "LONG", "mine", "my hidden", "reserve") == [("mine", 200, True), ("my hidden", 300, True)]
    assert places(floor, "FB1", "broker") == [("broker", 0, True)]


def test_a_long_queue_is_counted_only_so_far():
    floor = Floor()
    for number in range(1002):
        floor.buy(str(number), 100, "20.00")
    assert places(floor, "LONG", "1000", "1001") == [("1000", 100_000, True), ("1001", 100_000, False)]
