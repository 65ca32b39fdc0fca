"""The docs' examples run, their links lead somewhere, and they leave out no name."""

import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest

from curbstone.messages.commands import AnyCommand
from curbstone.runtime.settings import Settings
from deploy.local.children import environment, free_port
from tests.support.market_files import in_process
from tests.support.processes import ROOT
from tools.manual import command_line, messages, python
from tools.manual.python import MODULES
from tools.tables import DOCS, refreshed

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize("name", ["../README.md", "order-types.md", "python.md", "backtests.md", "simulation.md"])
def test_the_examples_give_what_they_show(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testfile(str(DOCS / name), module_relative=False)
    assert result.attempted > 0
    assert result.failed == 0


@each_page
def test_the_generated_tables_are_current(page):
    assert page.read_text() == refreshed(page.read_text()), "run make generated"


@each_page
def test_every_link_leads_to_its_file_heading_or_test(page):
    for text, path, anchor in re.findall(r"\[([^]]+)\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
        if target.name.startswith("test_"):
            assert f"def test_{text.replace(' ', '_')}" in target.read_text()


def test_the_reference_names_every_setting_command_and_public_name():
    names = [*Settings.model_fields, *(command.__struct_config__.tag for command in get_args(AnyCommand))]
    names += [name for module in MODULES for name in import_module(f"curbstone.{module}").__all__]
    pages = "".join((DOCS / page).read_text() for page in ("settings.md", "messages.md", "reference.md"))
    assert [name for name in names if f"`{name}`" not in pages] == []


@pytest.mark.parametrize(
    ("part", "lines"),
    [
        (python, ["**`at(when, function)`**", "Client(url, key='', patience_s=30.0)", "**`cancel_all(symbol=None)`**"]),
        (command_line, ["Usage: curbstone serve", "--alpaca-port N"]),
        (messages, ["### replace", "| **`quantity`** | integer | The shares that traded. |", "### Refill"]),
    ],
)
def test_the_generated_references_give_calls_flags_and_fields(part, lines):
    page = "\n".join(part.reference())
    assert [line for line in lines if line not in page] == []
    assert "**`script(" not in page


def test_the_readmes_backtest_prints_what_it_shows(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    shown = re.search(r"```console\n\$ curbstone (.*?)\n(.*?)\.\.\.", (ROOT / "README.md").read_text(), re.DOTALL)
    assert in_process(*shown[1].split()).stdout.startswith(shown[2])


def write_made_up_sample(folder):
    """Writes a LOBSTER pair under the free sample's names. Its spread is 10 cents, and then 4 from 09:35."""
    rows = [
        ("34200,1,1,300,200000,1", "9999999999,0,200000,300"),
        ("34200,1,2,300,201000,-1", "201000,300,200000,300"),
        ("34260,4,1,100,200000,1", "201000,300,200000,200"),
        ("34500,1,3,200,200400,-1", "200400,200,200000,200"),
        ("34560,4,3,100,200400,-1", "200400,100,200000,200"),
    ]
    for kind, lines in zip(("message", "orderbook"), zip(*rows, strict=True), strict=True):
        (folder / f"AMZN_2012-06-21_34200000_57600000_{kind}_1.csv").write_text("\n".join(lines) + "\n")


def test_the_tutorial_runs_as_written(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    write_made_up_sample(tmp_path)
    steps = "".join(re.findall(r"```sh\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.DOTALL))
    env = environment()
    env |= {"PATH": f"{Path(sys.executable).parent}:{env['PATH']}", "no_proxy": "127.0.0.1"}
    script = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n" + steps.replace("8000", str(free_port()))
    done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert '"bids":[{"price":"20.05","quantity":200}]' in done.stdout
    assert "The store is sound." in done.stdout
    assert (tmp_path / "comparison.html").exists()
    assert "The spread was widest at 09:30, at 10.0 cents, and narrowest at 09:35, at 4.0 cents." in done.stdout
    assert (tmp_path / "spread.png").read_bytes().startswith(b"\x89PNG")
