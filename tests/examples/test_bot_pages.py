"""Every code block in the pages for those who trade runs as written."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from alpaca.trading import TradingClient

from curbstone.client import Client
from curbstone.consumer import Position, RestoredError
from deploy.local.children import free_port
from tests.launch.in_thread import serving
from tests.support.cluster import insist, start, topic
from tests.support.processes import ROOT, eventually, program

SAMPLE = "AMZN_2012-06-21_34200000_57600000_message_1.csv"


def blocks(page):
    return re.findall(r"```\w+\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


# A block that is added to a page fails here, until a test below runs it.
BLOCKING, ASYNCIO, SERVE_FOR_THE_MAKER, MARKET_MAKER, FIXTURE = blocks("bots.md")
SERVE_A_REPLAY, RUN_THE_CLOCK, SERVE_THE_DEMO = blocks("live.md")
(ISSUE_A_KEY,) = blocks("api.md")
PRODUCE_A_HALT, RESTORED = blocks("kafka.md")
SERVE_THE_BROKER, BRACKET = blocks("broker.md")
FROM_THE_README = blocks("../README.md")[-1]


@pytest.fixture
def terminal(tmp_path, monkeypatch):
    """A checkout with a made-up file under the free sample's name, and its environment activated."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / SAMPLE).write_text("34200,1,1,300,200000,1\n34200,1,2,300,201000,-1\n57000,3,2,300,201000,-1\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("CURBSTONE_PORT", "0")

    @contextmanager
    def serve(block):
        *exports, (name, command, *flags) = map(shlex.split, block.splitlines())
        for _, setting in exports:
            monkeypatch.setenv(*setting.split("="))
        assert (name, command) == ("curbstone", "serve")
        with serving(*flags) as url:
            yield url

    return serve


@contextmanager
def shell(block, url):
    command = ["bash", "-ec", re.sub(r"(http://)?127.0.0.1:8000", url, block)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def answer_to(block, url):
    with shell(block, url) as curl:
        return json.loads(curl.communicate(timeout=60)[0])


def test_the_python_examples_trade_in_the_demo(terminal, capsys):
    printed = []

    def printed_key():
        printed.append(capsys.readouterr().out)
        return re.search(r"#key=(\S+)", "".join(printed))

    with terminal(SERVE_THE_DEMO) as url:
        key = eventually(printed_key)[1]
        for block in (BLOCKING, ASYNCIO, FROM_THE_README):
            exec(block.replace("http://127.0.0.1:8000", url).replace('"KEY"', repr(key)), {})
        with Client(url, key) as client:
            assert len(list(client.orders())) == 4
            assert client.get("XYZ", "low")["status"] == "cancelled"
    assert capsys.readouterr().out.startswith("open 200\n")


def test_the_bracket_rests_through_the_broker(terminal, capsys):
    port, printed = str(free_port()), []

    def printed_key():
        printed.append(capsys.readouterr().out)
        return re.search(r"APCA_API_SECRET_KEY=(\S+)", "".join(printed))

    with terminal(SERVE_THE_BROKER.replace("8100", port)) as url, Client(url, eventually(printed_key)[1]) as client:
        eventually(lambda: client.request("GET", "/v1/symbols"))
        exec(BRACKET.replace("8100", port).replace('"KEY"', repr(printed_key()[1])), {})
        assert Decimal(capsys.readouterr().out.split()[-1]) == 200_000 - 100 * Decimal("19.50")
        assert [order["price"] for order in client.orders("open")] == ["19.50"]
        clock = TradingClient("PAPER", printed_key()[1], url_override=f"http://127.0.0.1:{port}").get_clock()
        assert clock.next_open - clock.timestamp < timedelta(hours=1)


def test_the_market_maker_gets_a_key_and_quotes_until_ctrl_c(terminal):
    with terminal(SERVE_FOR_THE_MAKER) as url, shell(MARKET_MAKER, url) as bot, Client(url) as anyone:

        def sizes():
            book = anyone.book("AMZN")
            return [level["quantity"] for level in book["bids"] + book["offers"]]

        eventually(lambda: sizes() == [400, 400])
        os.killpg(bot.pid, signal.SIGINT)
        assert bot.communicate(timeout=60)[0] == "position 0 cash 0\n"
        assert sizes() == [300, 300]


def test_the_operator_issues_a_key_and_runs_the_clock(terminal):
    with terminal(SERVE_A_REPLAY) as url:
        with Client(url, answer_to(ISSUE_A_KEY, url)["api_key"]) as client:
            assert client.request("GET", "/v1/me") == {"member": "BOT", "role": "customer"}
            assert client.clock()["time"] == "2012-06-21T10:00:00-04:00"
        assert answer_to(RUN_THE_CLOCK, url)["speed"] == 10


def test_the_fixture_gives_its_test_a_fill():
    names = {"contextmanager": contextmanager}
    exec(FIXTURE.replace("@pytest.fixture", "@contextmanager"), names)
    with names["exchange"]() as exchange:
        names["test_a_fill_on_demand"](exchange)
        assert exchange.operator.book("XYZ")["bids"] == [{"price": "20.00", "quantity": 200}]


def test_the_restored_record_voids_what_the_page_says():
    position = Position(json.dumps({"sequences": {"XYZ:market_data": 50, "XYZ:book": 9}}))
    with pytest.raises(RestoredError) as restored:
        position._go_back(json.loads(RESTORED), partition=0, partitions=1)
    assert restored.value.last_sequences == {("XYZ", "market_data"): 41, ("XYZ", "book"): 0}


def test_a_command_from_kcat_reaches_its_partition(cluster):
    operator = start(cluster, "order-entry", "matching")
    insist(lambda: operator.command("list", previous_close="20", phase="continuous", command_id="list"))
    block = PRODUCE_A_HALT.replace("127.0.0.1:9092", cluster.kafka.address).replace("kcat", str(program("kcat")))
    subprocess.run(
        ["bash", "-ec", block.replace("curbstone.commands", topic(cluster, "commands"))], check=True, timeout=60
    )
    eventually(lambda: operator.get("/v1/book/XYZ").json()["phase"] == "halted")
