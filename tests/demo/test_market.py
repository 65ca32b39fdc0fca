from datetime import datetime, timedelta

import pytest

from curbstone.demo.scenarios import SCENARIOS
from curbstone.messages import events
from curbstone.messages.commands import ListSecurity
from tests.demo.playing import DAY_S, START, Playing

SYMBOLS = ("XYZ", "CURB", "STONE")


@pytest.fixture(scope="module")
def plain_day():
    return Playing().run(DAY_S + 5, seed=1)


@pytest.fixture(scope="module")
def eventful_day():
    return Playing("legacy").run(DAY_S - 10, seed=2, scenarios=SCENARIOS)


def seconds(event):
    return (event.time - START).total_seconds()


def phases(day, symbol):
    return [each.phase for each in day.of(events.PhaseChanged, symbol)]


def test_only_the_rogue_raises_alerts_and_the_market_makers_meet_their_obligations(plain_day, eventful_day):
    for day in (plain_day, eventful_day):
        alerts = day.of(events.Alert)
        assert {(each.member, each.kind) for each in alerts} == {("ROGUE", "layering")}
        assert seconds(alerts[0]) < 60
        assert [each.met for each in day.of(events.ObligationReport)] == [True] * 6
        assert day.of(events.Rejected) == []


def test_every_kind_of_member_trades_in_a_day_with_both_auctions(plain_day):
    traders = {member for each in plain_day.of(events.Trade) for member in (each.buy_member, each.sell_member)}
    assert traders >= {"DEMODMM", "DEMOSLP", "DEMOFB1", "DEMOMOM1", "DEMOVAL1", "DEMOA", "DEMOBUY", "DEMOSELL"}
    assert {each.venue for each in plain_day.of(events.AwayFill)} == {"EAST", "WEST"}
    for symbol in SYMBOLS:
        assert [each.kind for each in plain_day.of(events.Auction, symbol)] == ["close", "open"]
        assert len({each.price for each in plain_day.of(events.Sale, symbol)}) > 5


def test_volume_follows_the_day(plain_day):
    def volume(start):
        return sum(each.quantity for each in plain_day.of(events.Sale) if start <= seconds(each) < start + 40)

    assert min(volume(0), volume(183)) > 1.2 * volume(92)


def test_a_seed_repeats_the_market_whenever_it_starts():
    def tape(seed, start):
        sales = Playing(start=start).run(20, seed).of(events.Sale)
        return [(each.time - start, each.symbol, each.price, each.quantity) for each in sales]

    assert tape(5, START) == tape(5, START + timedelta(days=3, hours=9, seconds=7)) != tape(6, START)


def test_a_large_closing_imbalance_is_published_and_then_paired(eventful_day):
    published = next(each for each in eventful_day.of(events.Imbalance, "XYZ") if each.regulatory)
    assert published.side == "buy"
    (order,) = [each for each in eventful_day.of(events.Accepted, "XYZ") if each.quantity > 80_000]
    bought = sum(each.quantity for each in eventful_day.of(events.Trade) if each.buy_order_id == order.order_id)
    assert published.imbalance_quantity > 80_000
    assert bought == order.quantity


def test_a_limit_state_ends_in_a_pause_and_a_reopening(eventful_day):
    assert "limit" in [each.state for each in eventful_day.of(events.LimitState, "CURB")]
    assert phases(eventful_day, "CURB")[1:5] == ["continuous", "paused", "continuous", "closed"]
    assert eventful_day.of(events.Auction, "CURB")[0].kind == "reopen"


def test_a_halt_reopens_lower(eventful_day):
    assert phases(eventful_day, "STONE")[1:5] == ["continuous", "halted", "continuous", "closed"]
    reopening = eventful_day.of(events.Auction, "STONE")[0]
    before = [each for each in eventful_day.of(events.Sale, "STONE") if each.time < reopening.time][-1]
    assert float(reopening.price) < 0.985 * float(before.price)


def test_a_silent_venue_comes_under_self_help_and_is_put_back(eventful_day):
    quotes = [each for each in eventful_day.of(events.AwayQuoted) if each.venue == "WEST"]
    unprotected = [seconds(each) for each in quotes if not each.protected]
    assert 25 < unprotected[0] < unprotected[-1] < 70
    assert any(each.venue == "WEST" and seconds(each) > 70 for each in eventful_day.of(events.AwayFill))


def test_a_restart_in_the_middle_of_the_scenarios_puts_everything_back():
    market = Playing().run(58, scenarios=SCENARIOS)
    assert [market.stage.engine.books[symbol].phase for symbol in ("XYZ", "CURB")] == ["continuous", "paused"]

    def dmm_orders():
        orders = market.stage.engine.books["XYZ"].orders.open_orders()
        return {order.order_id for order in orders if order.member == "DEMODMM"}

    old_orders = dmm_orders()
    market.events.clear()
    market.run(30)
    assert {market.stage.engine.books[symbol].phase for symbol in SYMBOLS} == {"continuous"}
    assert old_orders
    assert old_orders.isdisjoint(dmm_orders())
    assert "WEST" in {each.venue for each in market.of(events.AwayFill)}
    assert market.of(events.Rejected) == []


@pytest.mark.parametrize("schedule", ["calendar", "manual"])
@pytest.mark.parametrize("start", ["2026-01-05T12:00:00-05:00", "2026-01-10T22:00:00-05:00"])
def test_it_trades_at_once_on_any_schedule_and_at_any_hour(schedule, start):
    began = datetime.fromisoformat(start)
    market = Playing(start=began).run(20, schedule=schedule)
    assert {each.symbol for each in market.of(events.Sale) if each.time > began + timedelta(seconds=1)} == set(SYMBOLS)


def test_a_security_that_was_listed_already_keeps_its_price():
    market = Playing()
    market.wiring.apply(ListSecurity(symbol="XYZ", previous_close="75.00", time=START), market.events)
    prices = [float(each.price) for each in market.run(20).of(events.Sale, "XYZ")]
    assert 73 < min(prices) <= max(prices) < 77
