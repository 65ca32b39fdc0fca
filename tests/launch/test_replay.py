"""`curbstone serve --replay`."""

import random
import sqlite3
from contextlib import closing

import pytest

from curbstone.client import Client
from curbstone.matching import conductor, service
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.writer import LogWriter
from curbstone.testing import start_exchange
from tests.launch.in_thread import serving
from tests.support.api import problem
from tests.support.backtests import lobster
from tests.support.processes import OPERATOR_KEY, curbstone, eventually, json_lines

DAY = "2020-03-02"
AWAY_OFFER = {"symbol": "XYZ", "venue": "EAST", "offer_price": "20.00", "offer_size": 500}


def write_flow(folder, rows):
    path = folder / f"XYZ_{DAY}_34200000_57600000_message_10.csv"
    path.write_text(rows)
    return path


def busy_files(folder):
    """Ten minutes of orders and executions, with away quotes that cause routes and a halt that causes an auction."""
    chance, rows, quotes = random.Random(1), [], ["DT,EX,SYMBOL,BID,BIDSIZ,ASK,ASKSIZ"]
    for number in range(1, 601):
        side = chance.choice((1, -1))
        order = f"{number},{100 * chance.randint(1, 4)},{200_000 - side * 100 * chance.randint(0, 3)},{side}"
        rows += [f"{34_200 + number}.1,1,{order}", f"{34_200 + number}.5,{chance.choice((3, 4, 4, 5))},{order}"]
        rows += [f"{34_200 + number}.6,7,0,0,{-1 if number == 200 else 1},-1"] * (number in (200, 260))
        if number % 20 == 0:
            quotes.append(f"{DAY} 14:{30 + number // 60}:{number % 60:02},P,XYZ,20.0{chance.randint(0, 1)},1,20.02,1")
    (folder / "quotes.csv").write_text("\n".join(quotes))
    return [write_flow(folder, "\n".join(rows)), folder / "quotes.csv"]


def trade_at_pauses(operator, member, minutes):
    for minute in minutes:
        operator.post("/v1/admin/clock", json={"until": f"09:{minute}"}).raise_for_status()
        member.order(f"rest-{minute}", "buy", 300, "20.00").raise_for_status()
        member.order(f"take-{minute}", "buy", 200, "20.03").raise_for_status()
        member.order(f"sell-{minute}", "sell", 300, "19.99").raise_for_status()


def fills(data):
    events = json_lines(curbstone("events", "--data", data).stdout)
    kept = [event for event in events if event["type"] in ("trade", "away_fill", "auction")]
    return [{name: value for name, value in event.items() if name != "command_id"} for event in kept]


def test_two_paused_runs_give_the_same_fills_though_one_is_killed(start_server, tmp_path):
    flags = ("--replay", *busy_files(tmp_path), "--speed", "0")
    server = start_server(*flags)
    trade_at_pauses(server.operator, server.operator.member("BOT"), range(31, 42))
    server.stop()
    whole = fills(server.data.rename(tmp_path / "first"))

    server = start_server(*flags)
    trade_at_pauses(server.operator, server.operator.member("BOT"), range(31, 36))
    server.operator.post("/v1/admin/clock", json={"until": "09:35:30"}).raise_for_status()
    server.kill()
    server = start_server(*flags)
    assert server.public.get("/v1/clock").json()["time"] == f"{DAY}T09:35:30-05:00"
    trade_at_pauses(server.operator, server.operator.member("BOT"), range(36, 42))
    assert server.public.get("/v1/clock").json()["ended"]
    server.stop()
    server = start_server(*flags[:-1], "max")
    assert server.public.get("/v1/clock").json()["speed"] == 0, "a replay that has ended does not run on"
    server.stop()
    assert fills(server.data) == whole
    assert {event["type"] for event in whole} == {"trade", "away_fill", "auction"}
    curbstone("verify", "--data", server.data)
    assert "holds a replay of" in curbstone("serve", "--data", server.data, "--replay", flags[1], status=2).stderr
    assert "name another for the demo" in curbstone("serve", "--data", server.data, "--demo", status=2).stderr


def test_what_a_member_takes_is_gone_and_a_recorded_execution_fills_whoever_is_there(tmp_path):
    rows = "34200,1,1,100,200100,-1\n34200,1,2,100,200200,-1\n34260,3,1,100,200100,-1\n34320,4,2,100,200200,-1\n"
    with start_exchange(replay=[write_flow(tmp_path, rows)]) as exchange:
        member = exchange.member("BOT")
        assert member.order("XYZ", "buy", 200, "20.02")["filled_quantity"] == 200
        offer = member.order("XYZ", "sell", 300, "20.02")
        exchange.run_until("09:31:30")
        assert member.request("GET", "/v1/book/XYZ")["offers"] == [{"price": "20.02", "quantity": 300}]
        exchange.run_until("09:33")
        (fill,) = member.request("GET", f"/v1/orders/XYZ/{offer['client_order_id']}")["fills"]
        assert (fill["time"], fill["quantity"]) == (f"{DAY}T09:32:00-05:00", 100)


def fail_one_commit(monkeypatch, holding):
    """Fails the first commit whose commands hold these bytes, and returns a list that then has them."""
    append, failures = LogWriter.append, []

    def append_or_fail(writer, commands, *rest):
        if holding in commands and not failures:
            failures.append(commands)
            raise StoreUnavailable("The disk is full.")
        return append(writer, commands, *rest)

    monkeypatch.setattr(LogWriter, "append", append_or_fail)
    monkeypatch.setattr(service, "_RETRY_S", 0.01)
    return failures


def test_a_commit_that_fails_changes_no_fill(tmp_path, monkeypatch):
    def fills_of_a_run():
        with start_exchange(replay=busy_files(tmp_path)) as exchange:
            exchange.member("BOT").order("XYZ", "buy", 5_000, "19.99")
            exchange.advance(120)
            return [(fill["time"], fill["quantity"]) for fill in exchange.member("BOT").fills()]

    undisturbed = fills_of_a_run()
    failures = fail_one_commit(monkeypatch, b"script:150")
    assert fills_of_a_run() == undisturbed
    assert undisturbed
    assert failures


def test_an_order_that_waits_behind_a_route_outlives_a_failed_commit(monkeypatch):
    with start_exchange() as exchange:
        exchange.list("XYZ")
        exchange.command("away_quote", **AWAY_OFFER)
        failures = fail_one_commit(monkeypatch, b'"waits"')
        order = {"type": "order", "symbol": "XYZ", "side": "buy", "quantity": 100}
        batch = [
            order | {"client_order_id": name, "price": price} for name, price in (("routes", "20"), ("waits", "19"))
        ]
        # A client with patience would send a lost order again, and so hide the loss.
        with Client(exchange.url, exchange.key("BOT"), patience_s=0) as member:
            assert [each["http_status"] for each in member.batch(batch)] == [201, 201]
            assert member.book("XYZ")["bids"] == [{"price": "19.00", "quantity": 100}]
        (failed,) = failures
        assert b'"routes"' not in failed


def test_after_a_restart_nothing_waits_for_a_venue_that_is_silent(tmp_path, monkeypatch):
    monkeypatch.setattr(conductor, "_PATIENCE_S", 3_600)
    monkeypatch.setenv("CURBSTONE_OPERATOR_KEY", OPERATOR_KEY)
    flow = write_flow(tmp_path, "34200,1,1,100,190000,1\n")
    for is_restart in (False, True):
        with (
            serving("--data", tmp_path / "data", "--port", 0, "--replay", flow, "--speed", 0) as url,
            Client(url, OPERATOR_KEY, patience_s=0) as operator,
        ):
            if not is_restart:
                key = operator.request("POST", "/v1/admin/members", {"member": "BOT"})["api_key"]
                silence = {"type": "simulate_venue", "venue": "EAST", "responds": "never"}
                for command in (silence, {"type": "away_quote", **AWAY_OFFER}):
                    operator.request("POST", "/v1/admin/commands", command)
            with Client(url, key, patience_s=0) as member:
                assert member.order("XYZ", "buy", 100, "20.00")["routed_quantity"] == 100
                assert member.order("XYZ", "buy", 100, "19.00")["status"] == "open"


def test_it_starts_from_a_time_runs_at_a_speed_and_pauses_at_a_bad_row(start_server, tmp_path):
    rows = "".join(f"{34_200 + n},1,{n},100,{100_000 + n % 50 * 100},1\n" for n in range(6_000)) + "40300,9,1,1,1,1\n"
    server = start_server("--replay", write_flow(tmp_path, rows), "--from", "09:31", "--speed", "0")
    assert sum(level["quantity"] for level in server.public.get("/v1/book/XYZ").json()["bids"]) == 6_100
    assert problem(server.operator.post("/v1/admin/clock", json={"until": "soon"})) == (422, "invalid_request")
    assert problem(server.operator.post("/v1/admin/clock", json={"speed": "fast"})) == (422, "invalid_request")
    arrived = server.operator.post("/v1/admin/clock", json={"speed": "max", "until": "09:40"})
    assert arrived.json()["time"] == f"{DAY}T09:40:00-05:00"
    assert server.operator.post("/v1/admin/clock", json={"speed": 100_000}).json()["speed"] == 100_000
    eventually(lambda: server.public.get("/v1/clock").json()["speed"] == 0)
    clock = server.public.get("/v1/clock").json()
    assert (clock["time"], "line 6001: type 9" in clock["error"]) == (f"{DAY}T11:09:59-05:00", True)
    assert server.operator.member("BOT").order("a", "sell", 100, "10.49").json()["status"] == "filled"


@pytest.mark.parametrize(("flag", "cause"), [("--speed=fast", "not max"), ("--from=noon", "such as 10:15")])
def test_a_bad_flag_is_refused_before_anything_is_stored(tmp_path, flag, cause):
    flow = write_flow(tmp_path, "34200,1,1,100,200100,-1\n")
    assert cause in curbstone("serve", "--data", tmp_path / "data", "--replay", flow, flag, status=2).stderr
    assert not (tmp_path / "data").exists()


def test_a_restart_remembers_what_a_member_has_had_and_what_is_held_back(start_server, tmp_path):
    flicker = [f"11:{n} add {n} sell 200 20.04" for n in (10, 11, 12)] + [
        f"11:{n}:30 delete {n} sell 200 20.04" for n in (10, 11)
    ]
    flags = ("--replay", lobster(tmp_path, *flicker), "--speed", "0", "--from")
    server = start_server(*flags, "10:00")
    server.operator.member("BOT").order("bid", "buy", 5_000, "20.05", symbol="AAA").raise_for_status()
    for time in ("11:11:10", "11:12:10"):
        server.operator.post("/v1/admin/clock", json={"until": time}).raise_for_status()
        server.kill()
        server = start_server(*flags, "10:00")
    assert server.operator.member("BOT").delete("/v1/orders/AAA/bid").json()["filled_quantity"] == 200
    assert server.public.get("/v1/book/AAA").json()["offers"][0] == {"price": "20.04", "quantity": 200}


def test_a_folder_that_has_no_memory_of_its_script_goes_on_from_its_last_command(start_server, tmp_path):
    """Release 0.2.0 kept none."""
    day = lobster(tmp_path, "10:00 hidden 0 buy 5 20.01", "10:00 add 5 buy 10 20.01", "11:00 add 6 buy 20 20.01")
    server = start_server("--replay", day, "--speed", "0", "--from", "10:30")
    server.stop()
    with closing(sqlite3.connect(server.data / "curbstone.db")) as database, database:
        assert database.execute("DELETE FROM notes WHERE name = 'script_memories'").rowcount == 1
    server = start_server("--replay", day, "--speed", "0", "--from", "11:30")
    assert server.public.get("/v1/book/AAA").json()["bids"][0] == {"price": "20.01", "quantity": 30}
    server.stop()
    assert "rejected" not in curbstone("events", "--data", server.data).stdout


@pytest.mark.parametrize(("has_member", "phase"), [(True, "closed"), (False, "continuous")])
def test_the_day_closes_at_four_unless_there_is_no_member_and_the_file_goes_on(tmp_path, has_member, phase):
    with start_exchange(replay=[lobster(tmp_path, "17:00 add 5 buy 10 20.01")], at="15:00") as exchange:
        if has_member:
            exchange.member("BOT").order("AAA", "buy", 100, "19.00")
        exchange.run_until("16:30")
        assert exchange.operator.book("AAA")["phase"] == phase
        exchange.run_until("17:30")
        assert exchange.operator.book("AAA")["phase"] == "closed"
