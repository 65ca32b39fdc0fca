"""A cluster has one rulebook and one schedule."""

from tests.support.cluster import get, insist, start
from tests.support.processes import curbstone, eventually


def test_an_instance_with_other_rules_does_not_trade_until_they_are_put_in_force(cluster, tmp_path):
    (tmp_path / "rules.toml").write_text('allocation = "price_time"')
    cluster.settings["schedule"] = "manual"
    operator = start(cluster, "order-entry", "matching", "auction")
    old = cluster.services[1]
    cluster.settings["schedule"] = "calendar"
    other_schedule = cluster.add("auction")
    cluster.settings |= {"rulebook": tmp_path / "rules.toml", "schedule": "manual"}
    other_rules = cluster.add("matching")
    for service, cause in (
        (other_rules, "allocation is 'price_time' here, and 'parity' in the market"),
        (other_schedule, "schedule is 'calendar' here, and 'manual' in the market"),
    ):
        eventually(lambda service=service, cause=cause: cause in service.log.read_text())
        assert cause in get(service, "/readyz").json()["detail"]
        assert "holds partitions" not in service.log.read_text()

    migrated = curbstone("migrate", "--change-rules", **cluster.settings | {"partitions": 8})
    assert "partitions = 8 is ignored: this cluster has 3" in migrated.stderr
    assert old.process.wait(60) == 1
    other_rules.wait_until_ready()
    operator.base_url = cluster.add("order-entry").url
    cluster.services[-1].wait_until_ready()
    assert insist(lambda: operator.command("list", previous_close="20.00")).status_code == 200
