"""The throwaway exchange, and the clock that a test moves."""

import httpx
import pytest

from curbstone.client import ApiError
from curbstone.testing import start_exchange


def test_time_stands_still_until_the_test_moves_it_and_the_exchange_goes_when_closed():
    with start_exchange(rulebook="legacy") as exchange:
        exchange.list("XYZ")
        buyer, seller = exchange.member("BUYER"), exchange.member("SELLER")
        first = buyer.order("XYZ", "buy", 100, "20.00")
        exchange.advance(90)
        second = seller.order("XYZ", "sell", 100, "20.00")
        assert f"{first['time']} {second['time']}" == "2026-01-05T10:00:00-05:00 2026-01-05T10:01:30-05:00"
        assert second["status"] == "filled"
        with pytest.raises(ValueError, match="cannot go back"):
            exchange.run_until("10:01")
        with pytest.raises(ApiError, match="operator"):
            buyer.request("POST", "/v1/admin/clock", {"speed": 1})
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{exchange.url}/healthz", trust_env=False)


def test_the_calendar_opens_and_closes_at_the_very_times_however_far_the_clock_is_moved():
    with start_exchange(schedule="calendar", at="2026-03-02 09:00") as exchange:
        exchange.list("XYZ", phase="pre_open")
        buyer, seller = exchange.member("BUYER"), exchange.member("SELLER")
        for client, side in ((buyer, "buy"), (seller, "sell")):
            client.order("XYZ", side, 100, "20.00")
            client.order("XYZ", side, 200, order_type="moc")
        exchange.run_until("2026-03-04 10:00")
        sales = buyer.request("GET", "/v1/trades/XYZ")["trades"]
        assert [(sale["time"][:19], sale["quantity"]) for sale in sales] == [
            ("2026-03-02T09:30:00", 100),
            ("2026-03-02T16:00:00", 200),
        ]
        assert buyer.request("GET", "/v1/book/XYZ")["phase"] == "continuous"
