"""The cases of FIX's order-state matrices that apply here, in both versions.

Each report is written as its ExecType, OrdStatus, OrderQty, CumQty and LeavesQty. Cancels and replaces that wait for
routed shares are in test_execution_reports.py. Nothing here is done for the day, suspended, stopped or corrected.
"""

import pytest

from curbstone.testing import start_exchange
from tests.support.fix import told

BID = "55=XYZ|54=1|40=2|44=20.00"


@pytest.fixture
def exchange():
    """With no setter, two orders make one trade."""
    with start_exchange(rulebook={"allocation": "price_time"}) as exchange:
        exchange.list("XYZ")
        yield exchange


@pytest.fixture(params=["FIX.4.2", "FIX.4.4"])
def client(request, log_on):
    return log_on(version=request.param, target="EXCHANGE")


@pytest.fixture
def sell(exchange):
    other = exchange.member("OTHER")
    return lambda shares: other.order("XYZ", "sell", shares, "20.00")["fills"]


def states(client):
    """FIX 4.2's forms of a fill, a status and a bust are written as 4.4's."""
    reports = client.rest()
    for report in reports:
        if report[35] == "8":
            assert int(report[151]) == (int(report[38]) - int(report[14])) * (report[39] in "015E6"), report
            kind = {"1": "H", "3": "I"}.get(report.get(20), "F" if 32 in report and 19 not in report else report[150])
            report |= {150: kind, 39: report[39].replace("5", "0")}
    return [f"refused {r[39]} {r[102]}" if r[35] == "9" else told([r], 150, 39, 38, 14, 151)[0] for r in reports]


def part_filled(client, sell):
    client.send("D", f"11=a|38=1000|{BID}")
    assert states(client) == ["0 0 1000 0 1000"]
    fills = sell(700)
    assert states(client) == ["F 1 1000 700 300"]
    return fills[0]["trade_id"]


@pytest.mark.parametrize(
    ("kind", "fields", "answer"),
    [
        ("F", "11=b|41=a|55=XYZ|54=1", "4 4 1000 700 0"),
        ("G", f"11=b|41=a|38=1200|{BID}", "5 1 1200 700 500"),
        ("G", f"11=b|41=a|38=800|{BID}", "5 1 800 700 100"),
        ("G", f"11=b|41=a|38=700|{BID}", "5 2 700 700 0"),
        ("G", f"11=b|41=a|38=500|{BID}", "5 2 700 700 0"),
        ("D", f"11=a|38=2000|{BID}", "8 1 1000 700 300"),
        ("D", f"97=Y|11=a|38=1000|{BID}", "I 1 1000 700 300"),
        ("D", f"97=Y|11=new|38=100|{BID}", "0 0 100 0 100"),
        ("H", "11=a|55=XYZ|54=1", "I 1 1000 700 300"),
        ("F", "11=b|41=nope|55=XYZ|54=1", "refused 8 1"),
        ("F", "11=b|41=a|55=XYZ|54=2", "refused 1 2"),
        ("F", "11=b|41=a|37=XYZ-999|55=XYZ|54=1", "refused 1 2"),
        ("G", f"11=b|41=a|38=800|1=OTHER|{BID}", "refused 1 2"),
        ("G", f"11=b|41=a|38=800|7928=N|{BID}", "refused 1 2"),
    ],
)
def test_a_request_about_an_order_that_is_partly_filled(client, sell, kind, fields, answer):
    part_filled(client, sell)
    client.send(kind, fields)
    assert states(client) == [answer]


def test_requests_about_an_order_that_filled_before_the_last_logon(exchange, client, sell):
    trade_id = part_filled(client, sell)
    client.send("G", f"11=b|41=a|38=800|{BID}")
    client.rest()
    sell(100)
    assert states(client) == ["F 2 800 800 0"]
    client.log_on(exchange.fix_port)
    client.send("F", "11=c|41=b|55=XYZ|54=1")
    client.send("D", f"11=a|38=100|{BID}")
    client.send("D", f"97=Y|11=a|38=1000|{BID}")
    assert states(client) == ["refused 2 0", "8 2 800 800 0", "I 2 800 800 0"]
    exchange.command("bust", symbol="XYZ", trade_id=trade_id)
    (report,) = client.rest()
    assert told([report], 11, 19, 39, 14, 151, 6) == [f"b {trade_id}-B 4 100 0 20.00"]


def test_a_bust_makes_an_open_order_smaller_and_a_replace_does_not_bring_its_shares_back(exchange, client, sell):
    exchange.command("bust", symbol="XYZ", trade_id=part_filled(client, sell))
    client.send("G", "11=b|41=a|55=XYZ|54=1|40=2|44=19.99")
    assert states(client) == ["H 0 300 0 300", "5 0 300 0 300"]


def test_fill_or_kill_and_ioc(client, sell):
    sell(500)
    for name, shares, time_in_force in (("a", 600, 4), ("b", 200, 4), ("c", 600, 3)):
        client.send("D", f"11={name}|38={shares}|59={time_in_force}|{BID}")
    assert states(client) == [
        *("0 0 600 0 600", "4 4 600 0 0"),
        *("0 0 200 0 200", "F 2 200 200 0"),
        *("0 0 600 0 600", "F 1 600 300 300", "4 4 600 300 0"),
    ]


def test_an_ioc_that_is_partly_routed_is_restated_to_those_shares(exchange, client):
    exchange.command("simulate_venue", venue="ARCA", responds="never")
    exchange.command("away_quote", symbol="XYZ", venue="ARCA", offer_price="20.00", offer_size=100)
    client.send("D", f"11=a|38=300|59=3|{BID}")
    assert states(client) == ["0 0 300 0 300", "D 0 100 0 100"]


def test_an_order_expires_at_its_time_or_at_the_close(exchange, client):
    client.send("D", f"11=day|38=100|{BID}")
    client.send("D", f"11=timed|38=200|59=6|126=20260105-15:05:00|{BID}")
    client.rest()
    exchange.advance(600)
    assert states(client) == ["C C 200 0 0"]
    exchange.command("close", symbol="XYZ")
    assert states(client) == ["C C 100 0 0"]
