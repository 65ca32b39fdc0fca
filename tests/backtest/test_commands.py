"""`curbstone backtest` and `curbstone trade`, and the example strategies."""

import json
import signal
import subprocess
import sys

import pytest

from curbstone.backtest import SimulatedMarket, backtest
from curbstone.testing import start_exchange
from examples.strategies.closing_auction import OffsetTheClose
from examples.strategies.market_maker import MarketMaker
from examples.strategies.twap import Twap
from tests.launch.test_replay import busy_files
from tests.support.backtests import Timetable, lobster
from tests.support.market_files import in_process
from tests.support.processes import ROOT, eventually

STRATEGIES = ROOT / "examples/strategies"
FEES = ROOT / "examples/fees.toml"
HEAD = "from curbstone.backtest import Strategy\n"


@pytest.mark.long
def test_the_examples_meet_in_the_simulated_market_and_each_does_its_job():
    opening = Timetable(at_15_39_30=lambda strategy: strategy.order("CURB", "buy", 100, order_type="moo"))
    strategies = [Twap(), MarketMaker(seconds=5), OffsetTheClose(), opening]
    twap, maker, close, opened = backtest(
        strategies, SimulatedMarket(), rulebook=FEES, role=["customer", "slp", "customer", "customer"]
    )
    assert (twap.positions[0]["quantity"], twap.summary["sold_quantity"], twap.warnings) == (3_000, 0, [])
    assert {row["symbol"] for row in maker.positions} == {"XYZ", "CURB", "STONE"}
    assert max(abs(row["position"]) for row in maker.report["prices"]) <= 500
    assert float(maker.summary["fees"]) < 0
    assert {(fill["time"][11:19], fill["liquidity"]) for fill in close.fills} == {("16:00:00", "crossed")}
    assert [(fill["time"][11:16], fill["liquidity"]) for fill in opened.fills] == [("15:40", "crossed")]


def test_backtest_prints_the_report_and_writes_the_page(tmp_path):
    flags = (
        "--set",
        "shares=200",
        "--set",
        "slices=2",
        "--set",
        "side=sell",
        "--rulebook",
        FEES,
        "--html",
        tmp_path / "page.html",
    )
    arguments = ("backtest", STRATEGIES / "twap.py", lobster(tmp_path), *flags)
    summary = json.loads(in_process(*arguments, "--json").stdout)["summary"]
    assert (summary["sold_quantity"], summary["fees"]) == (200, "0.60")
    assert "Backtest of Twap" in (tmp_path / "page.html").read_text()
    assert "Position in AAA" in in_process(*arguments).stdout


@pytest.mark.parametrize(
    ("code", "flags", "status", "told"),
    [
        ("x = 1", (), 2, "has no subclass"),
        (f"{HEAD}class A(Strategy): pass\nclass B(Strategy): pass", (), 2, "A, B; name one with --class"),
        (f"{HEAD}class A(Strategy): pass", ("--set", "size=1"), 2, "unexpected keyword argument 'size'"),
        (f"{HEAD}class A(Strategy): pass", ("--set", "size=5,000"), 2, "a number with no commas"),
        (f"{HEAD}class A(Strategy)", (), 1, "SyntaxError"),
        (f"{HEAD}class A(Strategy):\n def on_start(self): open('/none')", (), 1, "line 3, in on_start"),
        (
            f"{HEAD}class A(Strategy):\n def on_start(self): self.at('10:00', lambda: 1 / 0)",
            (),
            1,
            "time was 2024-03-04T10:00",
        ),
    ],
    ids=["no class", "two classes", "a wrong argument", "commas", "bad syntax", "its traceback", "the market's time"],
)
def test_a_fault_in_the_file_is_shown(tmp_path, code, flags, status, told):
    (tmp_path / "mine.py").write_text(code)
    assert told in in_process("backtest", tmp_path / "mine.py", lobster(tmp_path), *flags, status=status).stderr


def as_traded(fills):
    return [
        [fill[name] for name in ("time", "side", "price", "quantity", "liquidity", "rule", "venue", "fee")]
        for fill in fills
    ]


@pytest.mark.long
@pytest.mark.service
@pytest.mark.parametrize(
    ("strategy", "settings"),
    [("market_maker.py", ("seconds=7", "position_max=900")), ("twap.py", ("seconds=7", "slices=80", "shares=8000"))],
)
def test_a_strategy_gets_the_same_fills_offline_and_in_a_paused_replay(tmp_path, monkeypatch, strategy, settings):
    """The TWAP answers events, so its clock must stop as often as its commands could arrive."""
    files = busy_files(tmp_path)
    flags = ["--json", "--latency", "3.5", *(part for setting in settings for part in ("--set", setting))]
    offline = json.loads(in_process("backtest", STRATEGIES / strategy, *files, "--rulebook", FEES, *flags).stdout)
    with start_exchange(replay=files, rulebook=FEES) as exchange:
        monkeypatch.setenv("CURBSTONE_OPERATOR_KEY", exchange.operator_key)
        flags += ["--key", exchange.key("BOT"), "--step", "3.5"]
        live = json.loads(in_process("trade", STRATEGIES / strategy, exchange.url, *flags).stdout)
        assert live["fills"] == list(exchange.member("BOT").fills())
    assert (as_traded(live["fills"]), live["positions"]) == (as_traded(offline["fills"]), offline["positions"])
    assert len(live["fills"]) > 30


@pytest.mark.service
def test_a_daily_timer_skips_the_weekend_live_as_it_does_offline(tmp_path, monkeypatch):
    files = [lobster(tmp_path, day=day) for day in ("2024-03-08", "2024-03-11")]
    strategy = tmp_path / "daily.py"
    strategy.write_text(
        "from curbstone.backtest import Strategy\n"
        "class Daily(Strategy):\n"
        "    def on_start(self):\n"
        "        self.at('10:00', lambda: print('woken on', self.now.strftime('%A')))\n"
    )
    with start_exchange(replay=files) as exchange:
        monkeypatch.setenv("CURBSTONE_OPERATOR_KEY", exchange.operator_key)
        printed = in_process("trade", strategy, exchange.url, "--key", exchange.key("BOT"), "--step", "3600").stdout
    assert [line for line in printed.splitlines() if "woken" in line] == ["woken on Friday", "woken on Monday"]


@pytest.mark.service
def test_trade_follows_a_running_clock_and_cancels_its_orders_at_ctrl_c():
    with start_exchange() as exchange:
        exchange.list("XYZ")
        other, watcher = exchange.member("OTHER"), exchange.member("BOT")
        other.order("XYZ", "buy", 100, "20.00")
        other.order("XYZ", "sell", 100, "20.05")
        exchange.operator.run_clock(speed=10)
        command = [sys.executable, "-m", "curbstone.cli", "trade", STRATEGIES / "market_maker.py", exchange.url]
        with subprocess.Popen([*command, "--key", exchange.key("BOT")], stdout=subprocess.PIPE, text=True) as bot:
            eventually(lambda: len(list(watcher.orders("open"))) == 2)
            other.order("XYZ", "sell", 200, "20.00")
            bot.send_signal(signal.SIGINT)
            assert (bot.communicate(timeout=30)[0], bot.returncode) == (
                "Fills: 1, of 100 shares\nPosition in XYZ: 100\n",
                0,
            )
        assert list(watcher.orders("open")) == []


@pytest.mark.service
def test_a_busted_trade_is_taken_out_of_a_live_strategys_position_and_fills(tmp_path):
    strategy = tmp_path / "twice.py"
    strategy.write_text(
        "from curbstone.backtest import Strategy\n"
        "class Twice(Strategy):\n"
        "    def on_start(self):\n"
        "        self.order('XYZ', 'buy', 100, '20.05')\n"
        "        self.order('XYZ', 'buy', 100, '20.05')\n"
    )
    with start_exchange() as exchange:
        exchange.list("XYZ")
        watcher = exchange.member("BOT")
        exchange.member("OTHER").order("XYZ", "sell", 400, "20.05")
        command = [sys.executable, "-m", "curbstone.cli", "trade", strategy, exchange.url]
        with subprocess.Popen([*command, "--key", exchange.key("BOT")], stdout=subprocess.PIPE, text=True) as bot:
            eventually(lambda: len(list(watcher.fills())) == 2)
            exchange.command("bust", symbol="XYZ", trade_id=next(watcher.fills())["trade_id"])
            bot.send_signal(signal.SIGINT)
            assert bot.communicate(timeout=30)[0] == "Fills: 1, of 100 shares\nPosition in XYZ: 100\n"


@pytest.mark.service
def test_trade_says_what_it_lacks():
    with start_exchange() as exchange:
        exchange.list("XYZ")
        arguments = ("trade", STRATEGIES / "twap.py", exchange.url)
        assert "--key or CURBSTONE_KEY" in in_process(*arguments, status=2).stderr
        assert (
            "does not list ABC"
            in in_process(*arguments, "--key", exchange.key("BOT"), "--symbol", "ABC", status=2).stderr
        )
        assert "key" in in_process(*arguments, "--key", "wrong", status=1).stderr
