"""What is reported of an order's life, to its own session and to a drop copy."""

import pytest

from tests.support.fix import told

REPORT = (35, 150, 39, 11, 41, 14, 151)


def route_100(exchange, client, quantity):
    """Leaves 100 shares of a bid at a silent venue, and returns a function that settles them."""
    exchange.command("simulate_venue", venue="ARCA", responds="never")
    exchange.command("away_quote", symbol="XYZ", venue="ARCA", offer_price="20.00", offer_size=100)
    number = int(client.order("a", f"54=1|38={quantity}|40=2|44=20.00")[37].split("-")[1])
    return lambda fills, shares=100: exchange.command(
        "settle_route",
        symbol="XYZ",
        route_id=f"XYZ-R{number + 1}",
        fills=[{"price": "20.00", "quantity": shares}] * fills,
    )


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ("FIX.4.2", ["8 5 5 b a 0 300", "8 1 1 b - 100 200", "8 1 1 b - 200 100", "8 4 4 c b 200 0"]),
        ("FIX.4.4", ["8 5 0 b a 0 300", "8 F 1 b - 100 200", "8 F 1 b - 200 100", "8 4 4 c b 200 0"]),
    ],
)
def test_an_order_is_replaced_filled_and_cancelled_under_a_chain_of_ids(exchange, log_on, version, expected):
    client, seller = log_on(version=version), exchange.member("SELLER")
    seller.order("XYZ", "sell", 100, "20.01")
    assert told([client.order("a", "1=ACCOUNT 7|54=1|38=200|40=2|44=20")], 150, 44, 1) == ["0 20.00 ACCOUNT 7"]
    client.send("G", "11=b|41=a|55=XYZ|54=1|38=300|40=2|44=20.02")
    reports = client.rest()
    seller.order("XYZ", "sell", 100, "20.02")
    client.send("F", "11=c|41=b|55=XYZ|54=1")
    reports += client.rest()
    assert told(reports, *REPORT) == expected
    assert told(reports[1:3], 31, 32, 6, 9730, 30) == ["20.01 100 20.01 R CURB", "20.02 100 20.015 A CURB"]
    over_rest = exchange.member("ACME").get("XYZ", "a")
    assert [(fill["trade_id"] + "-B", fill["rule"]) for fill in over_rest["fills"]] == [
        (r[17], r[58]) for r in reports[1:3]
    ]
    assert "SELLER" not in str(reports)
    assert told([client.ask("F", "11=d|41=b|55=XYZ|54=1")], 35, 39, 102, 434) == ["9 4 0 1"]
    assert told([client.ask("H", "11=a|55=XYZ|54=1")], 39, 14, 17) == ["4 200 0"]


@pytest.mark.parametrize(
    ("quantity", "request_", "fills", "expected"),
    [
        (100, "F", 0, ["8 6 6 b a 0 100", "8 4 4 b a 0 0"]),
        (100, "F", 1, ["8 6 6 b a 0 100", "8 F 2 a - 100 0", "9 - 2 b a - -"]),
        (300, "F", 1, ["8 6 6 b a 0 100", "8 F 1 a - 100 0", "8 4 4 b a 100 0"]),
        (300, "G", 0, ["8 E E b a 0 100", "8 5 0 b a 0 50"]),
        (300, "G", 1, ["8 E E b a 0 100", "8 F 2 a - 100 0", "9 - 2 b a - -"]),
    ],
)
def test_a_request_is_pending_while_shares_are_routed(exchange, log_on, quantity, request_, fills, expected):
    client = log_on()
    settle = route_100(exchange, client, quantity)
    client.send(request_, "11=b|41=a|55=XYZ|54=1" + "|38=50|40=2|44=20" * (request_ == "G"))
    reports = client.rest()
    settle(fills)
    reports += client.rest()
    assert told(reports, *REPORT) == expected
    assert told([each for each in reports if 32 in each], 30, 9730, 851) == ["ARCA X 3"] * fills


def test_a_drop_copy_has_rest_orders_too_and_a_mass_cancel_reaches_them(exchange, log_on):
    over_rest = exchange.member("ACME")
    over_rest.order("XYZ", "buy", 200, "19.99", "before")
    copy, client = log_on(target="DROPCOPY", version="FIX.4.2"), log_on()
    over_rest.order("XYZ", "sell", 100, "21.00", "caf\u00e9")
    client.order("a", "54=1|38=100|40=2|44=19")
    exchange.member("OTHER").order("XYZ", "sell", 100, "19.99")
    client.send("q", "11=all|530=1|55=XYZ|54=1")
    assert sorted(told(client.rest(), 35, 150, 11, 533)) == ["8 4 a -", "r - all 2"]
    assert told([copy.receive() for _ in range(5)], 150, 11, 14) == [
        *("0 caf\u00e9 0", "0 a 0", "1 before 100", "4 before 100", "4 a 0")
    ]
    assert told([copy.order("no")], 35, 380) == ["j 3"]
    assert told([client.ask("F", "11=b|41=caf\u00e9|55=XYZ")], 150, 41) == ["4 caf\u00e9"]
    assert told([client.ask("q", "11=x|530=1|55=NONE")], 531, 532) == ["0 1"]


def test_the_kill_switch_and_the_close_reach_a_session(exchange, log_on):
    client = log_on()
    client.order("a")
    exchange.command("kill_switch", member="ACME")
    assert told([client.receive(), client.order("b")], 150, 58)[0] == "4 kill_switch"
    exchange.command("kill_switch", member="ACME", active=False)
    client.order("c")
    exchange.command("close", symbol="XYZ")
    assert told(client.rest(), 150, 11) == ["C c"]


def test_a_replace_below_the_routed_shares_that_fill_ends_the_order_at_those(exchange, log_on):
    client = log_on()
    settle = route_100(exchange, client, 100)
    client.send("G", "11=b|41=a|55=XYZ|54=1|38=20|40=2|44=20")
    reports = client.rest()
    settle(1, 60)
    assert told(reports + client.rest(), 150, 39, 11, 38, 14, 151) == [
        "E E b 100 0 100",
        "F E a 100 60 40",
        "5 2 b 60 60 0",
    ]
