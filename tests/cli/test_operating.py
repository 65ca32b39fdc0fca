"""The operator's pages run as written, and an operator's ordinary mistakes get a useful answer."""

import os
import re
import shlex
import socket
import subprocess
import sys
from itertools import groupby
from pathlib import Path

from typer.testing import CliRunner

from curbstone.cli.main import app
from curbstone.runtime.settings import load_settings
from curbstone.store.sql.folder import own_folder
from deploy.local.children import environment
from tests.support.processes import ROOT, Process
from tests.support.securities import EXAMPLE

USUAL_URL = "http://127.0.0.1:8000"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def invoke(*arguments, status=0, env=None):
    """Runs the command in this process, with only the Curbstone variables that `env` has."""
    unset = {name: None for name in os.environ if name.startswith("CURBSTONE_")}
    result = CliRunner().invoke(app, list(map(str, arguments)), env=unset | (env or {}), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


class Terminal:
    """Runs shell lines in bash, except those that run `curbstone`, since a new interpreter for each costs seconds."""

    def __init__(self, folder):
        self.folder, self.server, self.url, self.output = folder, None, USUAL_URL, ""
        self.env = environment() | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "*"}

    def run(self, block):
        for is_ours, lines in groupby(block.splitlines(), lambda line: line.startswith("curbstone ")):
            for step in lines if is_ours else ["\n".join(lines)]:
                (self._curbstone if is_ours else self._bash)(step.replace(USUAL_URL, self.url))

    def _curbstone(self, line):
        arguments = shlex.split(line, comments=True)[1:]
        if arguments[-1] == "&":
            # The examples must work outside market hours too.
            key = self.env["CURBSTONE_OPERATOR_KEY"]
            self.server = Process(self.folder, *arguments[:-1], at="22:00:00", port=0, operator_key=key)
            self.url = self.server.ready().url
        else:
            self.output += invoke(*arguments, env=self.env)

    def _bash(self, script):
        # The option -a exports every variable and function, so that the next shell can go on from this one.
        command = ["bash", "-aeo", "pipefail", "-c", f"{script}\nenv -0 > variables"]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stdout + done.stderr
        self.output += done.stdout
        self.env = dict(each.split("=", 1) for each in Path("variables").read_text().split("\0")[:-1])


def test_the_operators_pages_run_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    terminal = Terminal(tmp_path)
    try:
        for page in ("operations.md", "failures.md", "surveillance.md", "console.md"):
            for block in blocks(page, "sh"):
                terminal.run(block)
        terminal.server.stop()
    finally:
        if terminal.server:
            terminal.server.kill()
    assert "The rulebook is amended, and the schedule is manual" in terminal.server.log.read_text()
    assert re.findall(r'"phase":"(\w+)"', terminal.output)[:4] == ["continuous", "halted", "continuous", "closed"]
    for text in (
        "Listed 3 securities",
        '{"revoked":true}',
        "The store is sound.",
        '"case_id":"ABC-A1"',
        '"status":"closed","assignee":"OFFICER"',
        '"trade","TRADER"',
        "Bought 100 at $20.00",
    ):
        assert text in terminal.output
    assert '"kind":"wash_trade"' in terminal.output.splitlines()[-1]


def test_the_example_of_away_venues_is_a_valid_file(tmp_path):
    (example,) = blocks("operations.md", "toml")
    (tmp_path / "venues.toml").write_text(example)
    venues = load_settings(tmp_path / "venues.toml").venues
    assert {name: venue.kind for name, venue in venues.items()} == {"EAST": "simulator", "PEER": "curbstone"}


def test_a_flag_for_kafka_is_refused_before_a_folder_is_rebuilt(tmp_path):
    with own_folder(tmp_path):
        pass
    output = invoke("rebuild", "--republish", "--data", tmp_path, status=2)
    assert ("is for a cluster" in output, "Rebuilt" in output) == (True, False)


def test_a_port_that_is_taken_is_refused_with_the_flag_to_change(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        output = invoke("serve", "--port", taken.getsockname()[1], "--data", tmp_path, status=2)
    assert "(Address already in use); try another --port" in output


def test_a_variable_that_is_not_json_is_named(tmp_path):
    output = invoke("serve", "--data", tmp_path, status=2, env={"CURBSTONE_VENUES": "{east"})
    assert "write CURBSTONE_VENUES as JSON" in output


def test_a_misspelt_rule_is_refused_with_the_nearest_name(tmp_path):
    (tmp_path / "rules.toml").write_text("block_share = 5000")
    output = invoke("serve", "--data", tmp_path, "--rulebook", tmp_path / "rules.toml", status=2)
    assert "did you mean `block_shares`?" in output


def test_a_url_without_its_scheme_is_refused():
    output = invoke("list", EXAMPLE, "--url", "127.0.0.1:1", status=2, env={"CURBSTONE_OPERATOR_KEY": "any"})
    assert "must begin with http://" in output


def test_the_help_gives_whole_descriptions_and_no_value_to_a_switch():
    assert not re.search(r"\w\.\.\.", invoke("--help").partition("Commands:")[2])
    assert re.search(r"--republish +Also send", invoke("rebuild", "--help"))
