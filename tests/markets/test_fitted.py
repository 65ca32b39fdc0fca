"""A market that is fitted to a file."""

import json
from decimal import Decimal

import msgspec
import pytest

from curbstone.backtest import Recording, SimulatedMarket, Strategy, backtest
from curbstone.files.errors import InputError
from curbstone.markets.fitted.fitting import fit
from curbstone.messages.codec import decode_events
from curbstone.messages.events import Accepted
from curbstone.studies.comparison.measures import Measures
from curbstone.studies.realism import realism
from tests.markets.queues import write_one_tick_stock
from tests.support.processes import ROOT, curbstone
from tests.support.results import invoke

REAL = ROOT.parent / "shared" / "data"
NAME = "ONE_2020-03-02_message_3.csv"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return Recording(write_one_tick_stock(tmp_path_factory.mktemp("one") / NAME))


@pytest.fixture(scope="module")
def model(recording):
    return fit(recording)[0]


class Buyer(Strategy):
    """Buys in twenty slices through its second minute, and notes the midpoint each second."""

    def __init__(self, shares):
        self.shares, self.midpoints = shares, []

    def on_start(self):
        self.every(1, self.look)

    def look(self):
        (symbol,) = self.symbols()
        book = self.book(symbol)
        self.midpoints.append((book.best_bid + book.best_offer) / 2)
        if self.shares and 60 <= len(self.midpoints) < 120 and len(self.midpoints) % 3 == 0:
            self.order(symbol, "buy", self.shares // 20)


@pytest.mark.parametrize("stock", ["one tick", pytest.param("AAPL", marks=pytest.mark.long), "AMZN"])
def test_a_model_of_the_first_half_is_within_twice_the_second_on_four_measures_in_five(recording, stock):
    if stock != "one tick":
        recording = Recording(sorted(REAL.glob(f"{stock}_*")) or pytest.skip("the real data is not here"))
    rows = realism(recording, fit(recording)[1])
    assert sum(row["model_within_twice"] for row in rows) >= 0.8 * len(rows), rows


def test_impact_is_concave_and_partly_decays_and_the_book_never_runs_dry(model):
    market = SimulatedMarket(model, minutes=15)

    def moves(shares):
        buyer = Buyer(shares)
        assert backtest(buyer, market).summary["filled_quantity"] == shares
        return buyer.midpoints

    calm, small, large = moves(0), moves(100_000), moves(900_000)
    peak, later = large[125] - calm[125], large[-1] - calm[-1]
    assert 2 < peak / (small[125] - calm[125]) < 6
    assert Decimal("0.4") < later / peak < Decimal("0.85")


def test_a_tenth_of_the_volume_costs_more_than_it_does_without_impact(model):
    def paid(impact):
        fills = backtest(Buyer(20_000), SimulatedMarket(model, minutes=3, impact=impact)).fills
        return sum(Decimal(fill["price"]) * fill["quantity"] for fill in fills) / 20_000

    assert paid(3) > paid(1) >= paid(0)


def test_a_large_resting_bid_lifts_the_price_and_is_not_sold_to_without_end(model):
    class Wall(Buyer):
        def look(self):
            super().look()
            if len(self.midpoints) == 10:
                self.order("ONE", "buy", 1_000_000, self.book("ONE").best_bid)

    market, calm, wall = SimulatedMarket(model, minutes=5), Buyer(0), Wall(0)
    backtest(calm, market)
    assert backtest(wall, market).summary["filled_quantity"] < 100_000
    assert wall.midpoints[15] > calm.midpoints[15]


def test_days_skip_the_weekend_and_have_their_auctions_under_any_increment(tmp_path):
    class Watcher(Strategy):
        def on_start(self):
            self.phases, self.prices = [], set()

        def on_phase(self, event):
            self.phases.append((self.now.strftime("%a %H:%M"), event["phase"]))

        def on_sale(self, event):
            self.prices.add(Decimal(event["price"]) % Decimal("0.05"))

    path = write_one_tick_stock(tmp_path / "ONE_2020-03-06_message_3.csv")
    late = fit(Recording(path))[0]
    late.starts_at, watcher = late.starts_at.replace(hour=15, minute=58), Watcher()
    backtest(watcher, SimulatedMarket(late, minutes=4), rulebook={"pilot_group": 2})
    assert watcher.phases == [("Fri 16:00", "closed"), ("Sat 00:00", "pre_open"), ("Mon 09:30", "continuous")]
    assert watcher.prices == {0}


@pytest.mark.parametrize(("terms", "cause"), [({"minutes": 1}, "too short"), ({"pace": 0.02}, "too thin")])
def test_a_file_that_cannot_be_fitted_is_told_why(tmp_path, terms, cause):
    with pytest.raises(InputError, match=cause):
        fit(Recording(write_one_tick_stock(tmp_path / NAME, **terms)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"version": 2}', "version 2"), ("[]", "not a model"), ("", "not a model"), ('{"version": 1}', "symbol")],
)
def test_a_file_that_is_no_model_is_told_why(tmp_path, text, cause):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        SimulatedMarket(tmp_path / "model.json")


def test_fit_generate_and_backtest_from_the_command_line(tmp_path):
    model, page = tmp_path / "model.json", tmp_path / "page.html"
    printed = curbstone("fit", write_one_tick_stock(tmp_path / NAME, 8), "--to", model, "--html", page).stdout
    assert "within twice the second half" in printed
    assert "Memory of signs" in page.read_text()
    days = []
    for seed in (1, 1, 2):
        curbstone("generate", "--model", model, "--seed", seed, "--minutes", 2, "--events", tmp_path / "events")
        days.append((tmp_path / "events").read_text())
    assert days[0] == days[1] != days[2]
    times = [json.loads(line)["time"] for line in days[0].splitlines()]
    assert (times[0], times[-1][:18]) == ("2020-03-02T09:30:00-05:00", "2020-03-02T09:31:5")
    twap = ROOT / "examples/strategies/twap.py"
    report = json.loads(curbstone("backtest", twap, "--model", model, "--minutes", 3, "--json").stdout)
    assert {fill["against"] for fill in report["fills"]} == {"a generated order"}


def test_a_model_that_is_given_as_market_data_is_named(tmp_path, model):
    (tmp_path / "model.json").write_bytes(msgspec.json.encode(model))
    with pytest.raises(InputError, match="given with --model"):
        Recording(tmp_path / "model.json")


def test_the_deep_orders_do_not_count_in_the_fill_rate(tmp_path, model):
    (tmp_path / "model.json").write_bytes(msgspec.json.encode(model))
    path = tmp_path / "events.jsonl"
    invoke("generate", "--model", tmp_path / "model.json", "--minutes", 1, "--events", path)
    measures, entered = Measures(None), {True: 0, False: 0}
    for event in decode_events(path.read_bytes()):
        measures.take(event)
        if type(event) is Accepted and event.member == "MAKER":
            entered[event.client_order_id.startswith("generated-deep-")] += event.quantity
    assert entered[True] > 0
    assert sum(minute.offered["customer"] for minute in measures.minutes.values()) == entered[False]


@pytest.mark.parametrize("change", [{"symbol": "one"}, {"symbol": ""}, {"price": "0.001"}])
def test_a_model_that_was_edited_wrongly_is_told_which_field(tmp_path, model, change):
    (tmp_path / "model.json").write_text(json.dumps(msgspec.to_builtins(model) | change))
    with pytest.raises(InputError, match=f"`{next(iter(change))}` must be"):
        SimulatedMarket(tmp_path / "model.json")
