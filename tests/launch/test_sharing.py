"""Instances of routing, auction and surveillance share the partitions, and take over each other's."""

import json
import re
from collections import Counter

from curbstone.bus.kafka.topics import partition_of
from tests.support.cluster import insist, start
from tests.support.processes import curbstone, eventually, json_lines

FOLLOWERS = ("routing", "auction", "surveillance")


def held(service):
    found = re.findall(r"holds partitions (\[.*?\])", service.log.read_text())
    return json.loads(found[-1]) if found else []


def route_wash_and_reopen(operator, member, symbols):
    for symbol in symbols:
        insist(lambda symbol=symbol: operator.command("list", symbol, previous_close="20.00", phase="continuous"))
        operator.command("away_quote", symbol, venue="ARCA", offer_price="20.01", offer_size=100).raise_for_status()
        member.order("routed", "buy", 100, "20.01", symbol).raise_for_status()
        eventually(lambda symbol=symbol: member.get(f"/v1/orders/{symbol}/routed").json()["status"] == "filled")
        for side in ("buy", "sell"):
            member.order(side, side, 100, "20.00", symbol).raise_for_status()
        operator.command("halt", symbol).raise_for_status()
        for side in ("buy", "sell"):
            member.order(f"halted {side}", side, 100, "20.00", symbol).raise_for_status()
        operator.command("resume", symbol).raise_for_status()


def test_two_instances_split_the_work_and_the_survivor_takes_it_all(cluster):
    cluster.settings |= {"partitions": 2, "schedule": "manual"}
    operator = start(cluster, "order-entry", "matching", *FOLLOWERS, *FOLLOWERS)
    pairs = [[each for each in cluster.services if each.name == name] for name in FOLLOWERS]
    eventually(lambda: all(sorted(map(held, pair)) == [[0], [1]] for pair in pairs))
    by_partition = [[f"S{n}" for n in range(20) if partition_of(f"S{n}", 2) == partition] for partition in (0, 1)]
    before, after = zip(*(symbols[:2] for symbols in by_partition), strict=True)
    member = operator.member("ACME")
    route_wash_and_reopen(operator, member, before)
    # An instance that hands a partition over may find its last save fenced. No other write may be.
    since = [each.log.read_text().rpartition("holds partitions")[2] for pair in pairs for each in pair]
    assert [
        line for log in since for line in log.splitlines() if "taken over" in line and "not saved" not in line
    ] == []

    for pair in pairs:
        min(pair, key=held).kill()
    eventually(lambda: all(held(each) == [0, 1] for pair in pairs for each in pair if each.running()))
    route_wash_and_reopen(operator, member, after)

    def counts():
        events = json_lines(curbstone("events", **cluster.settings).stdout)
        found = Counter((each["symbol"], each["type"]) for each in events if each["type"] in kinds)
        return len(found) == len(kinds) * 4 and found

    kinds = ("routed", "away_fill", "auction", "alert")
    assert set(eventually(counts).values()) == {1}
