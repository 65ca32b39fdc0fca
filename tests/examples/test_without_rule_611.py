"""The example that compares a day with and without order protection."""

import json
import subprocess
import sys

from tests.support.processes import ROOT


def run(*arguments):
    command = [sys.executable, ROOT / "examples/without_rule_611.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def figures(*arguments):
    rows = [line.rsplit(maxsplit=2) for line in run(*arguments).stdout.splitlines()[1:-1]]
    return {name: [float(each.replace(",", "")) for each in values] for name, *values in rows}


def test_without_order_protection_nothing_routes_and_quotes_are_traded_through(tmp_path):
    def order(side, name, shares, price):
        terms = {"side": side, "quantity": shares, "price": price}
        return {"type": "order", "member": side.upper(), "client_order_id": name, **terms}

    away = {"type": "away_quote", "venue": "ARCA", "offer_price": "20.02", "offer_size": 200}
    flow = [
        ("10:00:00", {"type": "list", "previous_close": "20.00", "phase": "continuous"}),
        ("10:00:00", away),
        ("10:00:00", order("sell", "offer", 300, "20.05")),
        ("10:00:00", order("buy", "through", 300, "20.05")),
        ("10:01:00", away),
        ("10:01:00", order("buy", "locks", 100, "20.02")),
        ("10:01:10", order("buy", "crosses", 100, "20.03")),
        ("10:01:15", away | {"offer_price": "20.10"}),
    ]
    path = tmp_path / "flow.jsonl"
    path.write_text(
        "\n".join(json.dumps(each | {"symbol": "XYZ", "time": f"2026-03-02T{at}-05:00"}) for at, each in flow)
    )
    assert figures(path) == {
        "Shares traded here": [100, 300],
        "Shares routed away": [400, 0],
        "Trade-throughs": [0, 1],
        "Shares traded through": [0, 200],
        "Their cost, $": [0, 6],
        "Seconds locked": [0, 10],
        "Seconds crossed": [0, 5],
    }


def test_the_made_up_day_shows_the_difference():
    found = figures()
    assert found["Shares routed away"][0] > found["Shares routed away"][1] == 0
    assert all(found[row][0] < found[row][1] for row in ("Trade-throughs", "Their cost, $", "Seconds locked"))


def test_a_bad_command_is_named(tmp_path):
    (tmp_path / "flow.jsonl").write_text('{"type": "clock"}\n{"type": "lost"}\n')
    result = run(tmp_path / "flow.jsonl")
    assert (result.returncode, "command 2" in result.stderr) == (2, True)
