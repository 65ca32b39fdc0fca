"""`curbstone compare`."""

import pytest

from tests.support.processes import curbstone


@pytest.mark.parametrize("stored", [False, True])
def test_compare_shows_what_parity_gives_a_floor_broker(start_server, tmp_path, stored):
    flow = ["examples/parity.jsonl"]
    if stored:
        server = start_server()
        server.operator.list()
        server.operator.member("ALPHA").order("first", "buy", 1000, "20.05")
        server.operator.member("BROKER", "floor_broker").order("second", "buy", 600, "20.05")
        server.operator.member("BETA").order("seller", "sell", 500)
        flow = ["--day", server.public.get("/v1/symbols").json()[0]["session"]["opens_at"][:10], "--data", server.data]
    printed = curbstone(
        "compare", *flow, "--against", "examples/price-time.toml", "--html", tmp_path / "page.html"
    ).stdout
    assert "Customers 60 100 +40 Floor brokers 40 none" in " ".join(printed.split())
    page = (tmp_path / "page.html").read_text()
    assert ("<svg" in page, "do not react" in page, "http" in page) == (True, True, False)
