"""Whatever is sent, the answer is a refusal or a result, and the exchange carries on."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.floor import rulebook_file
from tests.support.processes import OPERATOR_KEY, curbstone
from tests.support.seeds import SEEDS

ORDER = '{"symbol":"XYZ","client_order_id":"a","side":"buy","quantity":%s,"price":%s}'
BODIES = [
    ORDER % ("9" * 5000, '"20"'),
    ORDER % ("1e999999999", '"20"'),
    ORDER % ("100", "1e999999999"),
    ORDER % ("100", "1e-999999999"),
    ORDER % ("100", "NaN"),
    ORDER % ("100", '"NaN"'),
    ORDER % ("100", "-Infinity"),
    ORDER % ("100", "[" * 200_000),
    ORDER.replace('"a"', '"a\\u0000"') % ("100", '"20"'),
    ORDER.replace('"a"', '"\\ud800"') % ("100", '"20"'),
    '{"a":' * 100_000,
    "\0" * 100,
    " " * 3_000_000,
]
POSTS = ("orders", "orders/batch", "floor/commands", "admin/commands", "admin/members", "admin/membership")


def still_trades(server):
    server.operator.list("AFTER")
    seller, buyer = server.operator.member("SELLER"), server.operator.member("BUYER")
    seller.order("s", "sell", 100, "20.00", symbol="AFTER")
    return buyer.order("b", "buy", 100, "20.00", symbol="AFTER").json()["status"] == "filled"


def fuzz(server, key, paths, folder):
    """Has Schemathesis send made-up requests to the routes that match `paths`."""
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    flags = {"checks": checks, "include-path-regex": paths, "phases": "examples,fuzzing", "seed": 1}
    flags["max-examples"] = len(SEEDS)
    done = subprocess.run(
        [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
        + [f"--{name}={value}" for name, value in flags.items()]
        + ["--suppress-health-check=all", "--request-timeout=10", "--header", f"Authorization: Bearer {key}"],
        capture_output=True,
        text=True,
        cwd=folder,
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr


def test_huge_numbers_nan_nesting_nuls_and_oversized_bodies_are_refused(start_server):
    server = start_server()
    server.operator.list()
    broker = server.operator.member("FB", "floor_broker")
    for path in POSTS:
        client = server.operator if path.startswith("admin") else broker
        for body in BODIES:
            answer = client.post(f"/v1/{path}", content=body)
            assert answer.status_code in (400, 413, 422), (path, body[:80])
            assert answer.json()["detail"]
    assert broker.all_orders() == []
    assert still_trades(server)


@pytest.mark.parametrize(
    ("role", "paths"),
    [("floor_broker", "^/v1/(?!admin|compliance|kill)"), ("operator", "^/v1/(admin|compliance)")],
)
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(start_server, tmp_path, role, paths):
    # While a block is being reported, other commands wait; for longer than an answer may take, that is a 503.
    rulebook = rulebook_file(tmp_path, 'edition = "legacy"\nmanual_report_timeout_s = 1')
    server = start_server("--rulebook", rulebook, requests_per_second=1_000_000)
    server.operator.list()
    key = OPERATOR_KEY if role == "operator" else server.operator.member("FB", role).key
    fuzz(server, key, paths, tmp_path)
    if role != "operator":
        assert still_trades(server)
    assert server.public.get("/readyz").is_success
    server.stop()
    curbstone("verify", "--data", server.data)


def test_a_market_with_its_own_clock_survives_any_speed_and_any_time(start_server, tmp_path):
    flow = tmp_path / "XYZ_2020-03-02_34200000_57600000_message_10.csv"
    flow.write_text("".join(f"{34_200 + n},1,{n},100,{100_000 + n * 100},1\n" for n in range(1, 50)))
    server = start_server("--replay", flow, "--speed", "0", requests_per_second=1_000_000)
    fuzz(server, OPERATOR_KEY, "clock$", tmp_path)
    paused = server.operator.post("/v1/admin/clock", json={"speed": 0}).json()
    assert (paused["speed"], paused.get("error")) == (0, None)
    server.stop()
    curbstone("verify", "--data", server.data)
