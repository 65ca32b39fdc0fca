"""The commands on the pages for researchers run as they are written."""

import doctest
import gzip
import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
import zstandard

from tests.markets.queues import write_one_tick_stock
from tests.support.market_files import DAILY_QUOTES, ITCH_DAY, MBO, Replayed, as_dbn, in_process, saved_as
from tests.support.processes import ROOT


@pytest.fixture(autouse=True)
def _in_a_checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


def run_line(line):
    """Runs `curbstone` in this process, which is much quicker, and anything else in a shell."""
    if not line.startswith("curbstone "):
        return subprocess.run(["bash", "-ec", line], check=True, capture_output=True, text=True).stdout
    command, _, output = line.partition(" > ")
    printed = in_process(*shlex.split(command)[1:]).stdout
    if output:
        Path(output).write_text(printed)
    return printed


def run_page(name):
    """Returns what each line of the page's shell blocks printed."""
    printed = []
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / "docs" / name).read_text(), re.DOTALL | re.M):
        if language == "sh":
            printed += map(run_line, block.splitlines())
        else:
            result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, name, name, 0))
            assert (result.failed, result.attempted > 0) == (0, True), block
    return printed


def test_the_market_data_page_replays_each_format(tmp_path):
    files = {
        "AMZN_2012-06-21_34200000_57600000_message_10.csv": "34200.1,1,1,100,200000,1\n",
        "AMZN_2012-06-21_34200000_57600000_orderbook_10.csv": "200500,100,200000,100\n",
        "01302019.NASDAQ_ITCH50.gz": gzip.compress(ITCH_DAY.replace(b"AAA ", b"AAPL").replace(b"BBB ", b"MSFT")),
        "xnas-itch-20250717.mbo.dbn.zst": zstandard.compress(as_dbn(MBO.replace("2020-03-02T14", "2025-07-17T13"))),
        "SPLITS_US_ALL_BBO_A_20250717.gz": gzip.compress(DAILY_QUOTES.replace("AAA", "ARL").encode()),
    }
    saved_as(tmp_path, files)
    lobster, itch, paired = run_page("market-data.md")
    assert "with AMZN_2012-06-21_34200000_57600000_orderbook_10.csv" in lobster
    assert (json.loads(itch)["symbols"], json.loads(itch)["files"][0]["first"][:10]) == (["AAPL", "MSFT"], "2019-01-30")
    assert (paired.count("Symbols  ARL"), paired.count("Span     2025-07-17 09:30:00")) == (2, 2)


def test_the_results_page_exports_and_compares(tmp_path):
    *_, compared = run_page("results.md")
    assert Replayed(tmp_path / "day.itch").summary.source_volume == 500
    assert "Customers 60 80 +20" in " ".join(compared.split())
    assert "amended against setter" in (tmp_path / "setter.html").read_text()


def commands_on(name):
    return re.findall(r"^curbstone .*", (ROOT / "docs" / name).read_text(), re.M)


def test_the_simulation_page_fits_backtests_and_generates(tmp_path):
    write_one_tick_stock(tmp_path / "AMZN_2012-06-21_34200000_57600000_message_10.csv")
    _, backtested, _ = map(run_line, commands_on("simulation.md"))
    assert "Position in AMZN" in backtested
    assert "Second half" in (tmp_path / "realism.html").read_text()
    assert '"type":"trade"' in (tmp_path / "day.jsonl").read_text()


@pytest.mark.parametrize("study", commands_on("studies.md"), ids=lambda line: line.split()[-1])
def test_each_study_draws_its_chart(study):
    # At their full size, the studies need the compiled cores.
    if not os.environ.get("EXPECT_COMPILED"):
        study = study.replace("--seeds 20", "--seeds 2 --minutes 1")
    run_line(study)
    chart = study.split()[-1]
    drawn, shown = (path.read_text() for path in (Path(chart), ROOT / "docs" / chart))
    assert drawn == shown if "--seeds 20" in study else "NBBO spread" in drawn
