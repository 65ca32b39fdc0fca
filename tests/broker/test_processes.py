"""The broker as people start it: with `serve`, beside a cluster, under a bot, and across kills."""

import json
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest

from curbstone.broker.app import urls_of
from curbstone.client import Client
from curbstone.rulebook.hours import NEW_YORK
from deploy.local.children import CURBSTONE, environment, free_port
from tests.broker.desk import Desk
from tests.support import cluster as clusters
from tests.support.processes import ROOT, Process, curbstone, eventually, real_data

BROKER_URL = r"broker is at (\S+)\. "


@pytest.fixture
def start_broker(tmp_path):
    brokers = []

    def start(url, port):
        brokers.append(
            Process(tmp_path, "broker", url, "--port", port, "--data", tmp_path / "broker", operator_key=None)
        )
        brokers[-1].printed(BROKER_URL)
        return brokers[-1]

    yield start
    for broker in brokers:
        broker.kill()


def desk_at(operator, port):
    operator.list()
    other = Client(str(operator.base_url), operator.member("OTHER", "floor_broker").key)
    return Desk(urls_of(f"http://127.0.0.1:{port}"), operator.member("BOT").key, other)


def test_beside_a_cluster_a_bracket_goes_on_from_what_happened_while_the_broker_was_dead(
    cluster, start_broker, tmp_path
):
    operator, port = clusters.start(cluster, "order-entry", "matching"), free_port()
    desk, url = desk_at(operator, port), str(operator.base_url)
    broker = start_broker(url, port)
    assert "another broker" in curbstone("broker", url, "--port", 0, "--data", tmp_path / "broker", status=2).stderr
    order = desk.bracket()
    broker.kill()
    desk.other.order("XYZ", "sell", 100, "20.00")
    broker = start_broker(url, port)
    eventually(lambda: desk.book() == [[], [("21.00", 100)]])
    assert desk.statuses(*order.legs) == ["new", "held"]
    broker.kill()
    desk.print(19)
    desk.other.order("XYZ", "buy", 500, "19.50")
    broker = start_broker(url, port)
    eventually(lambda: desk.book() == [[("19.50", 400)], []])
    assert (desk.statuses(order, *order.legs), desk.shares()) == (["filled", "canceled", "filled"], 0)
    broker.stop()


def test_an_order_whose_answer_was_lost_in_a_kill_is_not_sent_twice(start_server, start_broker, tmp_path):
    server, port = start_server(), free_port()
    desk, broker = desk_at(server.operator, port), start_broker(server.url, port)
    desk.other.order("XYZ", "sell", 500, "20.00")
    order = desk.order("buy", 100, 19)
    broker.kill()
    # This leaves the row as it was between its save and the exchange's answer.
    with closing(sqlite3.connect(tmp_path / "broker/broker.db")) as store, store:
        store.execute(
            "UPDATE orders SET state = CAST(json_set(CAST(state AS TEXT), '$.placement.sequence', 0) AS BLOB)"
        )
    desk.other.order("XYZ", "sell", 100, "19.00")
    start_broker(server.url, port)
    assert (desk.statuses(order), desk.shares(), desk.book()[0]) == (["filled"], 100, [])


def test_a_replay_can_be_shifted_to_today(start_server):
    before = datetime.now(NEW_YORK).date()
    flags = ("--replay", ROOT / "examples/XYZ_2026-01-05_message.csv", "--speed", "0", "--from", "10:06")
    server = start_server(*flags, "--shift-to", "today", "--alpaca-port", "0")
    desk = Desk(urls_of(server.printed(BROKER_URL)), server.operator.member("BOT").key, None)
    clock = desk.trading.get_clock()
    assert before <= clock.timestamp.astimezone(NEW_YORK).date() <= datetime.now(NEW_YORK).date()
    assert (f"{clock.timestamp.astimezone(NEW_YORK):%H:%M}", clock.is_open) == ("10:06", True)
    assert clock.next_close > clock.timestamp


@pytest.mark.long
def test_a_bot_trades_brackets_through_the_aapl_hour_across_a_kill(start_server):
    port, broker_port = free_port(), free_port()
    flags = ("--replay", real_data("AAPL_*message*"), "--speed", "0", "--from", "09:31", "--alpaca-port", broker_port)
    server = start_server(*flags, port=port)
    key = server.printed("APCA_API_SECRET_KEY=(.+)")
    command = [*CURBSTONE, "bot", server.printed(BROKER_URL), Path(__file__).with_name("bracket_bot.py"), "AAPL"]
    env = environment() | {"APCA_API_KEY_ID": "PAPER", "APCA_API_SECRET_KEY": key, "no_proxy": "127.0.0.1"}
    with subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as bot:
        assert bot.stdout.readline() == "sent\n"
        for step in range(59):
            server.run_clock(60)
            if step == 29:
                server.kill()
                server = start_server(*flags, port=port)
                assert server.printed("APCA_API_SECRET_KEY=(.+)") == key
        member = Client(server.url, key)
        # The bot is told to stop once it has a bracket at rest.
        eventually(lambda: list(member.orders("open")))
        ledger = json.loads(bot.communicate("", 60)[0].splitlines()[-1])
    assert Decimal(ledger["cash"]) == Decimal(ledger["account"]) == 100_000 + Decimal(member.account()["cash"])
    assert ledger["shares"] == member.positions()[0]["quantity"]
    assert 0 <= ledger["shares"] <= 100
    assert set(ledger["exits"]) == {"limit", "stop"}
