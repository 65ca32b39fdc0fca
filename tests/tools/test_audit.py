"""A few seeds of `make audit`. Each of its checks must also fail on events that were doctored to break its rule."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from curbstone.exchange import Exchange
from tools.audit.auditor import Auditor
from tools.audit.findings import RULES
from tools.audit.flows import dense_flow
from tools.audit.market import Settings
from tools.audit.runs import RunError, audit, run
from tools.audit.shrinking import shrink

PROGRAM = Path(sys.executable).with_name("curbstone")
BROKER, DMM = {"member": "FB1", "role": "floor_broker"}, {"member": "DMM", "role": "dmm"}
HIDDEN, IOC = {"display_quantity": 0}, {"time_in_force": "ioc"}


def order(side, name, quantity, price=None, **terms):
    kind = {"price": price} if price else {"order_type": "market"}
    named = {"type": "order", "member": "A", "client_order_id": name}
    return named | {"side": side, "quantity": quantity} | kind | terms


def buy(*arguments, **terms):
    return order("buy", *arguments, **terms)


def sell(*arguments, **terms):
    return order("sell", *arguments, **terms)


def away(**quote):
    return {"type": "away_quote", "venue": "ARCA", "bid_size": 100, "offer_size": 100, **quote}


def sale(price):
    return [buy(f"b{price}", 100, price), sell(f"s{price}", 100, price)]


class Doctored:
    """Lawful commands, and changes to their events. Each change is (type, name or fields to match, new fields)."""

    def __init__(self, commands, *changes, settings=None, told=None, **listing):
        listing = {"type": "list", "previous_close": "20.00", "phase": "continuous", "dmm": "DMM"} | listing
        stamp = {"symbol": "XYZ", "time": "2026-03-02T10:00:00-05:00"}
        self.commands = {
            f"c{number}": stamp | command | {"command_id": f"c{number}"}
            for number, command in enumerate([listing, *commands])
        }
        for command in self.commands.values():
            if command["type"] == "simulate_venue":
                del command["symbol"]
        self.changes, self.settings, self.told = changes, settings, told or {}

    def events(self):
        exchange = Exchange("legacy")
        return [event for command in self.commands.values() for event in exchange.send(command)]

    def kinds_found(self):
        events = self.events()
        for kind, match, fields in self.changes:
            match = {"client_order_id": match} if isinstance(match, str) else match
            chosen = [event for event in events if event["type"] == kind and match.items() <= event.items()]
            assert chosen, f"no {kind} event has {match}"
            for event in chosen:
                event |= fields
        commands = {name: command | self.told.get(name, {}) for name, command in self.commands.items()}
        return {finding.kind for finding in Auditor(self.settings, commands).take(events)}


def terms(name, **fields):
    return "accepted", name, fields


TRADE = [sell("s", 100, "20.00"), buy("b", 100, "20.00")]
TWO_OFFERS = [sell("first", 100, "20.00"), sell("second", 100, "20.00"), buy("b", 100, "20.00")]
TWO_HIDDEN = [sell("first", 100, "20.00", **HIDDEN), sell("second", 100, "20.00", **HIDDEN), buy("b", 100, "20.00")]
QUOTE = [buy("bid", 100, "19.90"), sell("offer", 100, "20.10")]
MIDPOINT = [*QUOTE, sell("mpl", 300, "19.95", order_type="mpl"), buy("b", 100, "20.05")]
ROUTE = [away(offer_price="20.00"), buy("b", 100, "20.00")]
FAR_OFFER = [away(offer_price="20.10"), sell("s", 100, "20.05", **HIDDEN), buy("b", 100, "20.05")]
BANDS = {"type": "price_bands", "lower": "19.00", "upper": "21.00"}
LEVELS = [{"price": "20.00", "quantity": 500}]
SCHEDULE = {"type": "capital_commitment", "member": "DMM", "client_order_id": "ccs", "side": "sell", "levels": LEVELS}
CROSS = {"type": "cross", "member": "FB1", "client_order_id": "x", "price": "20.00", "quantity": 10_000, "block": True}
PRINT = {"type": "print_cross", "member": "FB1", "client_order_id": "x"}
OPENING = [buy("first", 200, "20.05"), buy("second", 200, "20.05"), sell("s", 200, "20.05"), {"type": "open"}]
REOPENING = [{"type": "halt"}, *TRADE, {"type": "resume"}]
CANCEL_OVER_EX_DATE = [
    {"type": "simulate_venue", "venue": "ARCA", "responds": "never"},
    away(offer_price="20.00"),
    buy("b", 300, "20.00", time_in_force="gtc"),
    {"type": "cancel", "member": "A", "client_order_id": "b"},
    {"type": "close"},
    {"type": "corporate_action", "cash_dividend": "0.25"},
]

CASES = {
    "sequence: a gap": Doctored(TRADE, ("sale", {}, {"sequence": 99})),
    "shares: an overfill": Doctored(TRADE, terms("s", quantity=50)),
    "shares: an unknown order": Doctored(TRADE, ("trade", {}, {"buy_order_id": "none"})),
    "shares: a dividend undoes a cancel": Doctored(CANCEL_OVER_EX_DATE, ("replaced", {}, {"open_quantity": 300})),
    "tape: a short print": Doctored(TRADE, ("sale", {}, {"quantity": 50})),
    "quote: wrong depth": Doctored(QUOTE, terms("bid", quantity=200)),
    "quote: a wrong NBBO": Doctored(QUOTE, ("nbbo", {}, {"bid_price": "19.80"})),
    "limit: a trade beyond it": Doctored(TRADE, terms("b", price="19.99")),
    "order_type: add liquidity only takes": Doctored(TRADE, terms("b", add_liquidity_only=True)),
    "order_type: an LOC trades early": Doctored(TRADE, terms("s", order_type="loc")),
    "order_type: an IOC rests": Doctored(QUOTE, terms("bid", **IOC)),
    "trade_price: not the resting price": Doctored(TRADE, terms("s", price="19.99")),
    "working_price: held short of the band": Doctored(
        [BANDS, buy("b", 100, "21.50")], ("price_bands", {}, {"upper": "21.20"})
    ),
    "increment: a cent in Group Two": Doctored(sale("20.01"), ("listed", {}, {"pilot_group": 2})),
    "price_priority: a better offer is left": Doctored(TWO_HIDDEN, terms("second", price="19.99")),
    "price_priority: the facility goes before the book": Doctored(
        [
            *QUOTE,
            sell("book", 100, "20.08", **HIDDEN),
            sell("s", 100, "20.00", facility="nybx"),
            buy("b", 100, "20.00", facility="nybx"),
        ],
        terms("book", price="20.00"),
    ),
    "crossed_book: undisplayed orders lock": Doctored(
        [sell("s", 100, "20.01", **HIDDEN), buy("b", 100, "20.00", **HIDDEN)], terms("s", price="20.00")
    ),
    "display_priority: undisplayed goes first": Doctored(TWO_OFFERS, terms("first", **HIDDEN)),
    "time_priority: the later goes first": Doctored(
        [sell("first", 100, "20.01", **HIDDEN), *TWO_HIDDEN[1:]], terms("first", price="20.00")
    ),
    "yielding: a g-Quote goes first": Doctored(TWO_OFFERS, terms("first", yielding=True, **BROKER)),
    "yielding: an investment order goes first": Doctored(TWO_OFFERS, terms("first", investment_account=True, **DMM)),
    "trade_through: of a protected offer": Doctored(FAR_OFFER, ("away_quoted", {}, {"offer_price": "20.00"})),
    "exception: the market was not crossed": Doctored(TRADE, ("trade", {}, {"exception": "crossed_market"})),
    "exception: no ISO": Doctored(TRADE, ("trade", {}, {"exception": "iso"})),
    "trade_at: undisplayed at a protected price": Doctored(
        FAR_OFFER, ("away_quoted", {}, {"offer_price": "20.05"}), pilot_group=3
    ),
    "route: Do Not Ship routes": Doctored(ROUTE, terms("b", routable=False)),
    "route: more than the quote": Doctored(ROUTE, ("away_quoted", {}, {"offer_size": 50})),
    "cross: outside the NBBO": Doctored(
        [away(offer_price="20.10"), CROSS], ("away_quoted", {}, {"offer_price": "19.95"})
    ),
    "cross: ahead of a displayed bid": Doctored(
        [buy("bid", 100, "20.00", **HIDDEN), CROSS | {"block": False}, PRINT], terms("bid", display_quantity=None)
    ),
    "short_sale: a trade before the open starts the test": Doctored(
        [{"type": "away_trade", "venue": "ARCA", "price": "17.00", "quantity": 100}],
        ("away_traded", {}, {"time": "2026-03-02T04:00:00-05:00"}),
        phase="pre_open",
    ),
    "quote: the NBBO has an offer below the lower band": Doctored(
        [BANDS, away(offer_price="19.50")], ("price_bands", {}, {"lower": "19.60"})
    ),
    "bands: a trade outside them": Doctored([BANDS, *TRADE], ("price_bands", {}, {"lower": "20.01"})),
    "collar: a sweep beyond it": Doctored(
        [*QUOTE, sell("far", 100, "20.50"), buy("b", 200)], settings=Settings(collar_low_percent=1)
    ),
    "short_sale: at the bid": Doctored([*sale("18.00"), *sale("18.50")], terms("s18.50", side="sell_short")),
    "tick_test: buy minus on a plus tick": Doctored(sale("20.05"), terms("b20.05", tick_sensitive=True)),
    "minimum: an IOC gets less": Doctored(
        [sell("s", 100, "20.00"), buy("b", 300, "20.00", **IOC)], terms("b", minimum_quantity=200)
    ),
    "minimum: a resting MPL meets less": Doctored(MIDPOINT, terms("mpl", minimum_quantity=200)),
    "minimum: an MTV is not met": Doctored(
        [sell("s", 100, "20.00"), buy("b", 300, "20.00", facility="nybx")], terms("b", minimum_quantity=200)
    ),
    "midpoint: an MPL trades off it": Doctored(MIDPOINT, ("trade", {}, {"price": "20.01"})),
    "retail: Type 1 meets the book": Doctored(TRADE, terms("b", retail=1)),
    "self_trade: both orders ask": Doctored(TRADE, ("accepted", {}, {"stp": "cancel_newest"})),
    "dmm_self_trade: in an auction": Doctored(REOPENING, ("accepted", {}, DMM)),
    "schedule: twice for one order": Doctored(
        [SCHEDULE, sell("s", 100, "19.99", **HIDDEN), sell("t", 100, "20.00"), buy("b", 200, "20.00")],
        terms("s", order_type="capital_commitment", levels=[{"price": "19.99"}]),
        terms("t", order_type="capital_commitment", levels=LEVELS),
    ),
    "automatic_execution: too large": Doctored(TRADE, settings=Settings(automatic_execution_max=99)),
    "order_size: too large": Doctored(TRADE, settings=Settings(order_size_max=99)),
    "halt: it lifts itself": Doctored(REOPENING, told={"c4": {"type": "clock"}}),
    "halt: a trade in one": Doctored(TRADE, ("phase_changed", {}, {"phase": "halted"})),
    "auction_price: a nearer price clears": Doctored(
        OPENING, terms("s", price="20.00"), terms("second", price="19.00"), phase="pre_open"
    ),
    "auction_volume: shares are left out": Doctored(OPENING, terms("s", quantity=300), phase="pre_open"),
    "auction_precedence: a market order is left": Doctored(
        OPENING, terms("second", order_type="moo", price=None), phase="pre_open"
    ),
    "imbalance: it disagrees": Doctored(OPENING, ("imbalance", {}, {"indicative_quantity": 100}), phase="pre_open"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_check_passes_the_true_events_and_fails_the_doctored_ones(name):
    case = CASES[name]
    assert Auditor(commands=case.commands).take(case.events()) == []
    assert name.partition(":")[0] in case.kinds_found()


def test_every_kind_of_finding_has_a_doctored_case():
    assert {name.partition(":")[0] for name in CASES} == set(RULES)


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_flow_passes(seed):
    flow = dense_flow(seed, securities=3)
    report = audit(flow, run(PROGRAM, flow))
    assert [str(finding) for finding in report.findings] == []
    assert report.seen["trade"] > 4 * report.seen["rejected"] > 0


def test_a_failing_flow_shrinks_to_a_few_commands(monkeypatch):
    """The exchange is told nothing of the smaller size limit that the auditor holds it to."""
    monkeypatch.setattr("tools.audit.runs.rulebook_text", lambda flow: 'edition = "amended"')
    flow = dense_flow(0, securities=1)
    commands = [each for each in flow.commands if "symbol" in each][:60]
    flow = replace(flow, settings=Settings(order_size_max=400), calendar=False, commands=commands)
    finding = next(each for each in audit(flow, run(PROGRAM, flow)).findings if each.kind == "order_size")
    shrunk, again = shrink(PROGRAM, flow, finding)
    assert again.kind == "order_size"
    assert shrunk.commands[0]["type"] == "list"
    assert len(shrunk.commands) == 2


def test_a_program_that_cannot_run_is_an_error_and_not_a_pass(tmp_path):
    with pytest.raises(RunError, match="No such file"):
        run(tmp_path / "curbstone", dense_flow(0, securities=1))


def test_the_auditor_imports_nothing_from_the_exchange():
    code = "import sys, tools.audit.__main__; print([name for name in sys.modules if name.startswith('curbstone')])"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.stdout == "[]\n", done.stderr
