"""`curbstone compare`."""

import json

import pytest

from curbstone.studies.comparison.report import difference
from tests.support.lobster import MESSAGES
from tests.support.market_files import WRDS_QUOTES
from tests.support.processes import ROOT, curbstone
from tests.support.results import invoke, listing, order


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
    assert "Customers 60 100 +40 Floor brokers 40 0 -40" in " ".join(printed.split())
    page = (tmp_path / "page.html").read_text()
    assert ("<svg" in page, "do not react" in page, "http" in page) == (True, True, False)


FLOW = [
    listing(),
    order("10:00:00", "first", "buy", 1000, "20.05", member="ALPHA"),
    order("10:00:00", "offer", "sell", 1000, "20.15", member="ALPHA"),
    order("10:00:00", "second", "buy", 600, "20.05", member="BROKER", role="floor_broker"),
    order("10:00:30", "seller", "sell", 500, "20.05", time_in_force="ioc"),
    order("10:01:00", "better", "sell", 100, "20.07", member="ALPHA"),
    order("10:01:30", "buyer", "buy", 100, "20.07", time_in_force="ioc"),
    order("10:01:30", "<b>", "buy", 100, "20.051"),
]


@pytest.fixture
def compared(tmp_path):
    flow, page = tmp_path / "<i>.jsonl", tmp_path / "page.html"
    flow.write_text("".join(json.dumps(command) + "\n" for command in FLOW))
    done = invoke("compare", flow, "--against", "examples/price-time.toml", "--html", page, "--json")
    return json.loads(done.stdout), page.read_text()


def test_json_has_each_figure_under_both_rulebooks(compared):
    result, _ = compared
    figures = result["figures"]
    assert result["rulebooks"] == ["amended", "price-time"]
    assert figures["Resting shares filled, by member"] == {"ALPHA": [400, 600], "BROKER": [200, 0]}
    assert figures["Fill rate, % of shares entered to rest"] == {
        "Customers": pytest.approx([100 * 400 / 2100, 100 * 600 / 2100]),
        "Floor brokers": pytest.approx([100 * 200 / 600, 0]),
    }
    assert figures["Mean spread, cents"]["Our quote"] == pytest.approx([(60 * 10 + 30 * 2) / 90] * 2)
    assert figures["Mean depth, shares a side"]["Our quote"] == pytest.approx([(1300 + 1050 + 600) / 3] * 2)
    assert list(figures["Why commands were refused"].values()) == [[1, 1]]


def test_a_minute_in_which_a_role_got_nothing_counts_as_nothing(compared):
    parity = compared[0]["over_time"][0]
    assert [each["figures"]["Share of resting fills, %"]["Floor brokers"] for each in parity] == [40, 0]
    assert [each["figures"]["Mean spread, cents"]["Our quote"] for each in parity] == pytest.approx([10, 2])


def test_the_page_has_every_section_its_charts_and_the_reason_for_a_refusal(compared):
    result, page = compared
    assert [section for section in result["figures"] if f"<h2>{section}</h2>" not in page] == []
    ((reason, message),) = result["refusal_examples"].items()
    assert f"<td>{reason}<small>{message}</small>" in page
    assert 'aria-label="Mean spread, cents: Our quote over time' in page
    assert ("&lt;i&gt;.jsonl" in page, "<i>" in page) == (True, False)


def test_a_difference_that_rounds_to_nothing_has_no_sign():
    assert [difference((1, other)) for other in (0.999, 1.001, 1.5, 0)] == ["0.00", "0.00", "+0.50", "-1"]


@pytest.mark.parametrize(
    ("text", "flags", "last_warning"),
    [
        (MESSAGES, [], "every order is a customer's"),
        (MESSAGES, ["--floor-percent", 20], "No orderbook file"),
        (WRDS_QUOTES, [], "nothing can trade"),
        (json.dumps(listing()), ["--symbol", "ABC"], "--symbol applies only to market data"),
    ],
    ids=["customers", "brokers", "quotes", "commands"],
)
def test_a_comparison_that_cannot_show_what_was_asked_says_so(tmp_path, text, flags, last_warning):
    (tmp_path / "flow").write_text(text)
    usual = ("--against", ROOT / "examples/price-time.toml", "--html", tmp_path / "page.html", "--json")
    assert last_warning in json.loads(invoke("compare", tmp_path / "flow", *usual, *flags).stdout)["warnings"][-1]


def test_a_day_whose_file_ends_early_does_not_count_its_last_quote_until_the_close(tmp_path):
    rows = "34200,1,1,100,200000,1\n34200,1,2,100,200200,-1\n34260,1,3,100,200100,-1\n"
    days = [tmp_path / f"XYZ_2020-03-0{day}_34200000_34300000_message_10.csv" for day in (2, 3)]
    for each in days:
        each.write_text(rows)
    for files in (days[:1], days):
        found = json.loads(invoke("compare", *files, "--json").stdout)
        assert found["figures"]["Mean spread, cents"]["Our quote"] == pytest.approx([2, 2])
