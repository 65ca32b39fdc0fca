"""The throwaway exchange, and the clock that a test moves."""

import subprocess
import sys
from datetime import timedelta

import httpx
import pytest

from curbstone.client import ApiError
from curbstone.testing import start_exchange
from tests.launch.test_replay import write_flow
from tests.support.processes import ROOT


def test_time_stands_still_until_the_test_moves_it_and_the_exchange_goes_when_closed():
    with start_exchange(rulebook="legacy") as exchange:
        exchange.list("XYZ")
        buyer, seller = exchange.member("BUYER"), exchange.member("SELLER")
        first = buyer.order("XYZ", "buy", 100, "20.00")
        exchange.advance(90)
        second = seller.order("XYZ", "sell", 100, "20.00")
        assert f"{first['time']} {second['time']}" == "2026-01-05T10:00:00-05:00 2026-01-05T10:01:30-05:00"
        assert second["status"] == "filled"
        with pytest.raises(ApiError, match="cannot go back"):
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


def test_an_unknown_schedule_is_refused():
    with pytest.raises(ValueError, match="not 'nyse'"):
        start_exchange(schedule="nyse")


def test_two_at_once_share_nothing():
    with start_exchange() as first, start_exchange() as second:
        for exchange, price in ((first, "19.00"), (second, "18.00")):
            exchange.list("XYZ")
            exchange.member("ACME").order("XYZ", "buy", 100, price, "a")
        first.advance(timedelta(seconds=5))
        assert (first.now() - second.now()).total_seconds() == 5
        assert [each.operator.book("XYZ")["bids"][0]["price"] for each in (first, second)] == ["19.00", "18.00"]


def test_exchanges_leave_the_process_as_they_found_it(tmp_path):
    """It needs a new process, since an earlier test's exchange would have made any lasting change already."""
    # The replay's reader is still at work when the exchange closes.
    flow = write_flow(tmp_path, "".join(f"{34_200 + n},1,{n},100,200000,1\n" for n in range(7_000)))
    command = [sys.executable, "-W", "error", "-m", "tests.testing.leftovers", flow]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
