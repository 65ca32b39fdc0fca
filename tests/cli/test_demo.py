import signal
import subprocess

import pytest
from typer.testing import CliRunner

from curbstone.cli.main import app
from deploy.local.children import CURBSTONE, environment
from tests.support.processes import OPERATOR_KEY, Server, curbstone, eventually


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path)
    try:
        yield server.ready()
    finally:
        server.kill()


def test_the_demo_trades_in_a_running_exchange_and_revokes_its_keys_when_stopped(server):
    operator = server.operator
    url = str(operator.base_url)
    assert "CURBSTONE_OPERATOR_KEY" in curbstone("demo", url, status=2).stderr
    assert "cannot act as the operator" in curbstone("demo", url, status=2, operator_key="wrong").stderr
    command = [*CURBSTONE, "demo", url, "--public-url", "http://127.0.0.1:1"]
    with subprocess.Popen(command, env=environment(operator_key=OPERATOR_KEY), stdout=subprocess.PIPE) as demo:
        try:
            assert any(b"http://127.0.0.1:1/#key=" in line for line in demo.stdout)
            eventually(lambda: operator.get("/v1/trades/XYZ").json()["trades"])
        finally:
            demo.send_signal(signal.SIGTERM)
    assert demo.returncode == 0
    assert {key["revoked"] for key in operator.get("/v1/admin/keys").json() if key["member"] == "YOU"} == {True}


def test_the_served_demo_has_a_clock_and_goes_on_after_a_kill(start_server):
    flags = ("--demo", "--schedule", "demo", "--speed", "0", "--scenario", "halt")

    def run_for(server, seconds):
        server.run_clock(seconds)
        return {each["symbol"]: each["phase"] for each in server.public.get("/v1/symbols").json()}

    server = start_server(*flags, "--seed", "7")
    assert server.printed(r"--seed (\d+)") == "7"
    assert run_for(server, 35) == {"XYZ": "continuous", "CURB": "continuous", "STONE": "halted"}
    server.kill()
    server = start_server(*flags)
    server.printed(r"--seed (\d+)")
    assert set(run_for(server, 1).values()) == {"continuous"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["serve", "--demo", "--scenario", "flood"], "not one of imbalance, pause, halt, silent-venue"),
        (["serve", "--seed", "1"], "go with --demo"),
        (["serve", "--demo", "--speed", "fast"], "is not max"),
    ],
)
def test_bad_flags_are_refused(flags, message, tmp_path):
    result = CliRunner().invoke(app, [*flags, "--data", str(tmp_path), "--port", "0"])
    assert result.exit_code == 2
    assert message in result.stderr
