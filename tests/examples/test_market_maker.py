"""The example market maker's ledger agrees with the exchange's."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from decimal import Decimal

from curbstone.client import Client
from curbstone.testing import start_exchange
from deploy.local.children import free_port
from examples.market_maker import MarketMaker
from tests.launch.test_replay import busy_files
from tests.support.processes import ROOT, eventually, real_data


def check_ledger(client, quantity, cash):
    (position,) = client.positions()
    assert quantity == position["quantity"]
    profit = Decimal(position["realized_pnl"]) + Decimal(position["unrealized_pnl"])
    assert cash + quantity * Decimal(position["last_sale"]) == profit


def test_it_trades_both_sides_through_a_halt_and_away_quotes(tmp_path):
    with start_exchange(replay=busy_files(tmp_path)) as exchange, ThreadPoolExecutor() as threads:
        client = exchange.member("BOT")
        bot = MarketMaker(client, "XYZ")
        running = threads.submit(bot.run)
        exchange.operator.run_clock(speed=300, until="09:41")
        running.result(30)
        assert {fill["side"] for fill in client.fills()} == {"buy", "sell"}
        check_ledger(client, bot.position, bot.cash)


def test_it_trades_through_the_aapl_hour_at_full_speed_across_a_kill(start_server):
    flags, port = ("--replay", real_data("AAPL_*"), "--speed", "max"), free_port()
    server = start_server(*flags, port=port)
    key = server.operator.member("BOT").key
    command = [sys.executable, ROOT / "examples/market_maker.py", server.url, key, "AAPL"]
    with ExitStack() as stack:
        client = stack.enter_context(Client(server.url, key))
        bot = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(bot.kill)
        eventually(lambda: client.clock()["time"][11:16] >= "09:50" and next(client.fills(), None), 120)
        server.kill()
        start_server(*flags, port=port)
        restarted = client.clock()
        assert not restarted["ended"]
        _, quantity, _, cash = bot.communicate(timeout=200)[0].split()
        clock = client.clock()
        assert (clock["ended"], clock["time"][11:16], clock.get("error")) == (True, "10:29", None)
        entered = [order["time"] for order in client.orders() if order["filled_quantity"]]
        assert max(entered) > restarted["time"]
        check_ledger(client, int(quantity), Decimal(cash))
