import signal
import subprocess

import pytest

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
