"""The open, the close, imbalances and the day."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curbstone.exchange import Exchange
from curbstone.matching.core.engine import Engine
from curbstone.rulebook.settings import Rulebook
from tests.rules.test_properties import apply
from tests.support.floor import DARK, DMM, FB1, IOC, Floor, Step
from tools.simulate.flows import LISTING, dollars
from tools.simulate.ledger import Ledger

MOC, LOC, OFFSET = {"order_type": "moc"}, {"order_type": "loc"}, {"order_type": "closing_offset"}
CENTS = st.sampled_from([None, 1700, 1900, 1998, 1999, 2000, 2001, 2003, 2050, 2100, 2300])
ORDERS = st.lists(
    st.tuples(st.booleans(), CENTS, st.integers(1, 6).map(lambda lots: 100 * lots), st.booleans()), max_size=9
)


def by_brute_force(orders, closing):
    """Tries every cent. In the close the last item says whether a limit order is a closing offset order."""

    def at(cents):
        can, must, offset = ([0, 0] for _ in range(3))
        for buys, limit, shares, offsets in orders:
            better = limit is None or (limit > cents if buys else limit < cents)
            if better or limit == cents:
                is_offset = closing and offsets and limit is not None
                (offset if is_offset else can)[buys] += shares
                must[buys] += shares * (better and not is_offset)
        volume = min(can[side] + min(offset[side], max(0, must[1 - side] - can[side])) for side in (0, 1))
        clears = max(must) <= volume
        rank = ((1, 0) if clears and volume else (0, volume)) if closing else (volume, clears)
        return *rank, -abs(cents - 2000), -cents, volume

    best = max(map(at, range(1800, 2201) if closing else range(1600, 2401)))
    if not closing and not 1920 <= -best[3] <= 2080:
        best = max(map(at, range(1920, 2081)))
    return [(best[4], dollars(-best[3]))] if best[4] else []


@settings(max_examples=250)
@given(ORDERS, st.booleans())
def test_the_price_is_the_one_that_a_brute_force_search_finds(orders, closing):
    floor, ledger = Floor(phase="continuous" if closing else "pre_open", dmm=None), Ledger()
    for number, (buys, cents, shares, other) in enumerate(orders):
        kind = (
            ("moc" if cents is None else "closing_offset" if other else "loc")
            if closing
            else ("limit", "market", "loo", "moo")[2 * other + (cents is None)]
        )
        floor.order("buy" if buys else "sell", f"o{number}", shares, cents and dollars(cents), order_type=kind)
    step = floor.send("close" if closing else "open")
    assert step.rows("auction", "quantity", "price") == by_brute_force(orders, closing)
    # Conservation of shares, limits, and an uncrossed book afterwards.
    ledger.take(floor.tape)
    indicated = [
        (each["indicative_quantity"], each["indicative_price"])
        for each in step.of("imbalance")
        if "indicative_price" in each
    ]
    assert indicated[-1:] == step.rows("auction", "quantity", "price")


def pre_open(**listing):
    return Floor(start="09:00:00", phase="pre_open", **listing)


def test_at_the_opening_price_interest_shares_on_parity_with_reserve_in_full_and_g_quotes_last():
    floor = pre_open()
    floor.buy("g", 500, "20.00", member="FB2", role="floor_broker", yielding=True)
    floor.buy("reserve", 500, "20.00", display_quantity=100)
    floor.buy("fb", 500, "20.00", **FB1)
    floor.buy("early_ioc", 100, "19.00", iso="trade_at", **IOC)
    floor.sell("seller", 600)
    assert floor.send("open").cancels == [("early_ioc", 100, "unfilled_in_auction")]
    assert [floor.filled(name) for name in ("reserve", "fb", "g")] == [300, 300, 0]


def test_a_large_move_is_indicated_first_and_orders_through_the_range_are_cancelled():
    floor = pre_open()
    floor.buy("eager", 500, "22.00")
    floor.sell("near", 100, "20.10")
    floor.sell("far", 400, "21.50")
    assert floor.at("09:00:01").rows("indication", "low", "high") == [("20.10", "21.50")]
    assert floor.send("open").cancels == [("eager", 400, "outside_opening_range")]


def test_in_a_short_sale_period_a_short_market_order_opens_as_a_limit_order():
    floor = pre_open()
    floor.send("away_trade", venue="ARCA", price="18.00", quantity=100)
    floor.away("ARCA", bid=(100, "19.90"))
    floor.order("sell_short", "short", 100, order_type="moo")
    floor.buy("at_the_bid", 100, "19.90")
    assert floor.send("open").of("auction") == []


def test_the_dmm_may_propose_only_a_price_that_the_rules_allow():
    floor = pre_open()
    floor.buy("buyer", 300, "20.10")
    floor.sell("seller", 300, "19.90", **DMM)
    assert floor.send("propose_price", member="DMM", price="20.11").refusal == ("price_not_permitted", "115A(a)(1)")
    assert floor.send("propose_price", member="FB1", price="20.05").refusal[0] == "not_the_dmm"
    floor.send("propose_price", member="DMM", price="20.05")
    assert floor.send("open").rows("auction", "price") == [("20.05",)]


def test_at_the_closing_price_the_order_is_displayed_undisplayed_loc_offset_and_g_quotes():
    order_of_entry = {"g": FB1 | {"yielding": True}, "offset": OFFSET, "loc": LOC, "dark": DARK, "lit": {}}
    for count in range(1, 6):
        floor = Floor()
        for name, terms in order_of_entry.items():
            floor.sell(name, 100, "20.00", **terms)
        floor.buy("buyer", 100 * count, **MOC)
        floor.send("close")
        assert {name for name in order_of_entry if floor.filled(name)} == set(list(order_of_entry)[-count:])


def test_a_d_quote_joins_the_close_at_its_discretion():
    floor = Floor().quote()
    floor.buy("d", 500, "19.90", discretion_price="20.04", **FB1)
    floor.sell("seller", 500, **MOC)
    floor.send("close")
    assert floor.filled("d") == 500


@pytest.mark.parametrize(
    ("rulebook", "time", "error", "cancels"),
    [
        ("amended", "15:49:59", False, True),
        ("amended", "15:50:00", True, False),
        ("legacy", "15:57:59", True, True),
        ("legacy", "15:46:00", False, False),
        ("legacy", "15:58:00", True, False),
    ],
)
def test_the_cut_offs_for_cancelling_a_closing_order(rulebook, time, error, cancels):
    floor = Floor(rulebook)
    floor.buy("moc", 100, **MOC)
    floor.at(time)
    assert bool(floor.cancel("moc", legitimate_error=error).cancels) == cancels


@pytest.mark.parametrize(("rulebook", "freeze", "count"), [("amended", "15:50", 1), ("legacy", "15:45", 3)])
def test_floor_brokers_hear_of_the_imbalance_two_hours_before_everyone(rulebook, freeze, count):
    floor = Floor(rulebook)
    floor.sale("20.00")
    floor.buy("buyer", 700, **MOC)
    floor.sell("seller", 200, "19.00", **LOC)
    assert floor.at("13:59:59").of("floor_imbalance") == []
    step = floor.at("15:44:59")
    assert (step.rows("floor_imbalance", "paired_quantity", "imbalance_quantity", "side"), step.of("imbalance")) == (
        [(200, 500, "buy")],
        [],
    )
    assert floor.at(f"{freeze}:10").rows("imbalance", "unpaired_quantity", "unpaired_side") == [(500, "buy")] * count


def test_an_emergency_halts_and_purges():
    floor = Floor().quote()
    step = floor.send("emergency", None)
    assert (step.rows("phase", "phase"), [cancel[0] for cancel in step.cancels]) == ([("halted",)], ["bid", "offer"])


def called(**overrides):
    engine = Engine(Rulebook(**overrides))
    order = {"type": "order", "symbol": "XYZ", "member": "A", "quantity": 100, "price": "20.00"}
    apply(engine, LISTING | {"phase": "pre_open"})
    apply(engine, order | {"client_order_id": "early", "side": "buy"})
    (call,) = apply(engine, {"type": "open", "symbol": "XYZ"})
    for name in ("first", "second"):
        assert apply(engine, order | {"client_order_id": name, "side": "sell"}) == []
    return engine, order, {"type": "auction_price", "symbol": "XYZ", "call": call["sequence"], "price": None}


def test_matching_holds_commands_checks_the_price_and_releases_them_in_order():
    engine, order, price = called(held_commands_max=2)
    assert Step(apply(engine, order | {"client_order_id": "third", "side": "sell"})).refusal[0] == "too_many_held"
    assert Step(apply(engine, price | {"price": "20.00"})).refusal[0] == "wrong_auction_price"
    step = Step(apply(engine, price))
    assert (step.rows("accepted", "client_order_id"), step.fills) == ([("first",), ("second",)], {"early": 100})
    assert Step(apply(engine, price)).refusal[0] == "no_such_call"


def test_with_no_price_in_time_the_symbol_is_halted_and_takes_cancels():
    engine, _, price = called()
    apply(engine, {"type": "cancel", "symbol": "XYZ", "member": "A", "client_order_id": "early"})
    step = Step(apply(engine, {"type": "clock", "time": "2026-01-05T10:00:30-05:00"}))
    assert (step.rows("phase", "phase"), step.cancels, step.of("trade")) == (
        [("halted",)],
        [("early", 100, "requested")],
        [],
    )
    assert Step(apply(engine, price)).refusal[0] == "no_such_call"


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        # Thanksgiving, then an early close.
        (
            "2026-11-25T20:00:00-05:00",
            "2026-11-28T12:00:00-05:00",
            ["2026-11-27T09:30:00-05:00", "2026-11-27T13:00:00-05:00"],
        ),
        # A weekend in which daylight saving begins.
        (
            "2026-03-07T12:00:00-05:00",
            "2026-03-09T17:00:00-04:00",
            ["2026-03-09T09:30:00-04:00", "2026-03-09T16:00:00-04:00"],
        ),
        # Listed late: it opens at once.
        (
            "2026-03-09T11:00:00-04:00",
            "2026-03-09T17:00:00-04:00",
            ["2026-03-09T11:00:00-04:00", "2026-03-09T16:00:00-04:00"],
        ),
    ],
)
def test_the_calendar_opens_and_closes(start, end, expected):
    exchange = Exchange(calendar=True)
    step = Step(
        exchange.send(LISTING | {"phase": "pre_open", "time": start}) + exchange.send({"type": "clock", "time": end})
    )
    assert step.rows("phase", "phase", "time")[1:] == list(zip(("continuous", "closed"), expected, strict=True))


def test_the_closing_price_is_the_next_days_previous_close():
    floor = Floor()
    floor.buy("buyer", 100, "20.50", **LOC)
    floor.sell("seller", 100, "20.50", **LOC)
    floor.send("close")
    assert Decimal(floor.at("08:00:00", "2026-03-03").of("session")[-1]["previous_close"]) == Decimal("20.50")


def test_the_wheel_keeps_its_place_into_the_close():
    floor = Floor()
    floor.join_together("20.00", ("book", 500, {}), ("fb", 500, FB1))
    floor.sell("turn", 100)
    floor.sell("closing", 100, **MOC)
    floor.send("close")
    assert (floor.filled("book"), floor.filled("fb")) == (100, 100)


def test_the_dmm_takes_an_unpaired_odd_lot():
    floor = Floor(phase="pre_open")
    floor.buy("moo", 250, order_type="moo")
    floor.sell("loo", 200, "20.00", order_type="loo")
    assert floor.send("open").rows("trade", "sell_member", "quantity") == [("SHORT", 200), ("DMM", 50)]


def test_equal_moc_orders_pair_at_the_last_sale_though_the_quote_has_left_it():
    floor = Floor()
    floor.sale("20.30")
    floor.quote()
    floor.buy("b", 500, order_type="moc")
    floor.sell("s", 500, order_type="moc")
    assert floor.send("close").rows("auction", "price", "quantity") == [("20.30", 500)]


def test_a_day_under_way_keeps_its_close_when_the_schedule_changes():
    def session(day, closes):
        moments = {"starts_at": "00:00", "opens_at": "09:30", "freezes_at": closes, "closes_at": closes}
        floor.send("session", None, times={name: f"{day}T{at}:00-05:00" for name, at in moments.items()})

    floor = Floor()
    session("2026-03-02", "10:04")
    session("2026-03-03", "16:00")
    assert floor.at("10:05:00").rows("phase", "phase") == [("closed",)]
    assert floor.at("09:31:00", "2026-03-03").rows("phase", "phase") == [("pre_open",), ("continuous",)]


def afternoon():
    floor = Floor(start="15:00:00")
    floor.sale("20.01")
    return floor.quote("20.00", "20.02", 600)


def test_a_closing_offset_order_does_not_trade_without_an_imbalance_to_reduce():
    floor = afternoon()
    floor.sell("offset", 500, "19.90", **OFFSET)
    assert floor.send("close").of("auction") == []


def test_a_closing_offset_order_on_the_side_of_the_imbalance_gets_nothing():
    floor = afternoon()
    floor.buy("moc", 500, **MOC)
    floor.sell("loc", 1000, "20.01", **LOC)
    floor.buy("g", 500, "20.01", yielding=True, **FB1)
    floor.buy("offset", 500, "20.01", **OFFSET)
    floor.send("close")
    assert (floor.filled("offset"), floor.filled("g")) == (0, 500)


def test_an_offer_outside_the_range_does_not_keep_the_dmm_from_an_odd_lot():
    floor = Floor(phase="pre_open")
    floor.buy("buyer", 150, order_type="moo")
    floor.sell("seller", 100, order_type="moo")
    floor.sell("far", 100, "25.00")
    assert floor.send("open").rows("auction", "quantity", "price") == [(150, "20.00")]


def test_the_dmm_does_not_trade_with_itself_in_an_auction():
    floor = Floor(phase="pre_open")
    floor.buy("earlier", 100, "20.05", **DMM)
    assert floor.sell("later", 100, "19.95", **DMM).cancels == [("earlier", 100, "dmm_self_trade")]


def test_there_is_no_clearing_price_for_an_imbalance_that_nothing_could_fill():
    floor = afternoon()
    floor.buy("buyer", 60_000, **MOC)
    floor.sell("seller", 10_000, **MOC)
    last = floor.at("15:50:02").of("imbalance")[-1]
    assert (last["imbalance_quantity"], {"book_clearing_price", "auction_clearing_price"} & set(last)) == (
        50_000,
        set(),
    )


def test_the_closing_feed_shows_discretion_only_in_the_last_five_minutes():
    floor = afternoon()
    floor.buy("buyer", 1000, **MOC)
    floor.sell("d", 1000, "20.10", discretion_price="20.03", **FB1)
    assert floor.at("15:54:59").rows("imbalance", "book_clearing_price") == [("20.10",)]
    assert floor.at("15:55:00").rows("imbalance", "book_clearing_price") == [("20.03",)]


def test_a_security_that_is_halted_at_the_bell_closes_without_an_auction():
    floor = Floor(start="15:00:00", calendar=True)
    floor.send("halt")
    floor.buy("buyer", 100, "21.50")
    floor.sell("seller", 100, "21.50")
    step = floor.at("16:01:00")
    assert (step.of("auction"), step.rows("phase", "phase"), len(step.cancels)) == ([], [("closed",)], 2)
