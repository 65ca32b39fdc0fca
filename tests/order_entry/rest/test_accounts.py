"""Positions, fills and bars over REST, with figures worked by hand."""

import itertools
from decimal import Decimal

import httpx
import pytest

from curbstone.testing import start_exchange

numbers = itertools.count()


@pytest.fixture(scope="module")
def exchange():
    with start_exchange() as running:
        yield running


@pytest.fixture
def symbol(exchange):
    exchange.list(name := f"S{next(numbers)}")
    return name


@pytest.fixture
def me(exchange):
    return exchange.member(f"M{next(numbers)}")


@pytest.fixture
def other(exchange):
    return exchange.member(f"OTHER{next(numbers)}")


def order(client, symbol, side, quantity, price):
    terms = {"side": side, "quantity": quantity, "price": price}
    return client.request("POST", "/v1/orders", {"symbol": symbol, "client_order_id": f"o{next(numbers)}", **terms})


def trade(taker, maker, symbol, side, quantity, price):
    order(maker, symbol, "sell" if side == "buy" else "buy", quantity, price)
    return order(taker, symbol, side, quantity, price)


def figures(client):
    (position,) = client.request("GET", "/v1/positions")
    return tuple(
        position[name] for name in ("quantity", "average_price", "realized_pnl", "unrealized_pnl", "last_sale")
    )


def get(exchange, path, key=None):
    return httpx.get(exchange.url + path, headers={"Authorization": f"Bearer {key}"} if key else {}, trust_env=False)


def test_a_position_is_kept_at_average_cost_through_a_flip(symbol, me, other):
    assert me.request("GET", "/v1/positions") == []
    trade(me, other, symbol, "buy", 100, "20.00")
    trade(me, other, symbol, "buy", 200, "20.01")
    assert figures(me) == (300, "20.006667", "0.00", "1.00", "20.01")
    assert figures(other) == (-300, "20.006667", "0.00", "-1.00", "20.01")
    trade(me, other, symbol, "sell", 100, "20.00")
    assert figures(me) == (200, "20.006667", "-0.666667", "-1.333333", "20.00")
    trade(me, other, symbol, "sell_short", 500, "20.10")
    assert figures(me) == (-300, "20.10", "18.00", "0.00", "20.10")
    trade(me, other, symbol, "buy", 300, "20.15")
    assert figures(me) == (0, "0.00", "3.00", "0.00", "20.15")


def test_an_odd_lot_sets_no_mark(symbol, me, other):
    trade(me, other, symbol, "buy", 10, "20.05")
    assert figures(me) == (10, "20.05", "0.00", "0.00", None)
    trade(other, other, symbol, "buy", 100, "20.10")
    trade(other, other, symbol, "buy", 99, "20.20")
    assert figures(me) == (10, "20.05", "0.00", "0.50", "20.10")


def test_a_position_and_its_mark_last_overnight():
    with start_exchange() as exchange:
        exchange.list("XYZ")
        me, other = exchange.member("ME"), exchange.member("OTHER")
        trade(me, other, "XYZ", "buy", 100, "20.00")
        trade(me, other, "XYZ", "buy", 100, "20.10")
        exchange.command("close", symbol="XYZ")
        exchange.run_until("2026-01-06T09:00:00-05:00")
        assert me.request("GET", "/v1/symbols")[0]["last_sale"] is None
        assert figures(me) == (200, "20.05", "0.00", "10.00", "20.10")


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        ({"shares_after": 2, "shares_before": 1}, (202, "9.90", "0.00", "60.60", "10.20")),
        ({"shares_after": 3, "shares_before": 2}, (151, "13.20", "0.20", "60.40", "13.60")),
        ({"shares_after": 1, "shares_before": 200}, (0, "0.00", "60.60", "0.00", "4080.00")),
        ({"cash_dividend": "0.40"}, (101, "19.80", "0.00", "60.60", "20.40")),
    ],
    ids=["a split", "a fraction of a share", "less than a share", "a dividend"],
)
def test_a_corporate_action_makes_no_profit_or_loss(exchange, symbol, me, other, action, expected):
    trade(me, other, symbol, "buy", 101, "19.80")
    third = exchange.member(f"T{next(numbers)}")
    trade(third, third, symbol, "buy", 100, "20.40")
    assert figures(me) == (101, "19.80", "0.00", "60.60", "20.40")
    exchange.command("halt", symbol=symbol)
    exchange.command("corporate_action", symbol=symbol, **action)
    quantity, average, realized, unrealized, mark = expected
    assert figures(me) == expected
    assert figures(other) == (-quantity, average, str(-Decimal(realized)), str(-Decimal(unrealized)), mark)
    assert figures(third) == (0, "0.00", "0.00", "0.00", mark)


def test_fills_are_paged_and_name_nobody_else(symbol, me, other):
    bought = trade(me, other, symbol, "buy", 100, "20.00")
    trade(me, me, symbol, "sell", 100, "20.01")
    page = me.request("GET", "/v1/fills")
    named = {name: bought[name] for name in ("symbol", "client_order_id", "order_id", "side")}
    assert page["fills"][0] == named | bought["fills"][0] | {"venue": None}
    sides = [(fill["side"], fill["liquidity"]) for fill in page["fills"]]
    assert (sides, page["next"]) == ([("buy", "removed"), ("buy", "added"), ("sell", "removed")], None)
    assert "OTHER" not in str(page)
    for newest, expected in (("false", page["fills"]), ("true", page["fills"][::-1])):
        first = me.request("GET", f"/v1/fills?limit=2&newest={newest}")
        second = me.request("GET", f"/v1/fills?limit=2&newest={newest}&after={first['next']}")
        assert (first["fills"] + second["fills"], second["next"]) == (expected, None)
    assert me.request("GET", "/v1/fills?symbol=NONE") == {"fills": [], "next": None}


def test_bars_hold_every_sale(exchange, symbol, me, other):
    assert get(exchange, f"/v1/bars/{symbol}").json() == {"symbol": symbol, "interval": "1m", "bars": []}
    for quantity, price in ((100, "20.00"), (7, "20.09"), (100, "19.98"), (200, "20.01")):
        trade(me, other, symbol, "buy", quantity, price)
    exchange.advance(61)
    trade(me, other, symbol, "buy", 100, "20.02")
    first = {"time": "2026-01-05T10:00:00-05:00", "open": "20.00", "high": "20.09", "low": "19.98", "close": "20.01"}

    def bars(query):
        return get(exchange, f"/v1/bars/{symbol}?{query}").json()["bars"]

    assert (
        bars("to=2026-01-05T15:01:00Z") == bars("from=2026-01-05T10:00:00-05:00&limit=1") == [first | {"volume": 407}]
    )
    assert bars("interval=5m") == [first | {"close": "20.02", "volume": 507}]
    assert [bar["time"][11:19] for bar in bars("interval=1s&limit=1")] == ["10:01:01"]


@pytest.mark.parametrize("path", ["/v1/positions", "/v1/fills"])
def test_only_a_member_has_an_account(exchange, path):
    keys = (None, exchange.key(f"C{next(numbers)}", "compliance"), exchange.operator_key)
    assert [get(exchange, path, key).status_code for key in keys] == [401, 403, 403]


def test_a_bad_query_is_refused_by_name(exchange, symbol):
    key, bars = exchange.key("ASKS"), f"/v1/bars/{symbol}"
    for path, name in (
        ("/v1/fills?after=5", "after"),
        (f"/v1/fills?after={'9' * 19}.{'9' * 19}.XYZ", "after"),
        ("/v1/fills?limit=1001", "limit"),
        ("/v1/positions?member=OTHER", "member"),
        (f"{bars}?interval=2m", "1s, 5s"),
        (f"{bars}?limit=0", "limit"),
        (f"{bars}?from=2026-01-05T10:00:00", "from"),
        (f"{bars}?to=9999-12-31T23:59:59Z", "to"),
        (f"{bars}?from=2026-01-06T10:00:00Z&to=2026-01-05T10:00:00Z", "no later"),
    ):
        answer = get(exchange, path, key)
        assert (answer.status_code, name in answer.json()["detail"]) == (422, True), path
    assert get(exchange, "/v1/bars/NONE").json()["reason"] == "unknown_symbol"
