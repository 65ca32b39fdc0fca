"""Orders, cancels and replaces, and what is reported of them."""

import json

import pytest

from curbstone.matching.matched import Matched
from curbstone.order_entry.fix.inquiries import Inquiries
from curbstone.order_entry.fix.saved import SavedSessions
from curbstone.store.errors import StoreUnavailable
from tests.support.fix import Closed, told

REPORT = (35, 150, 39, 11, 41, 14, 151)


def route_100(exchange, client, quantity):
    """Leaves 100 shares of a bid at a silent venue, and returns a function that settles them."""
    exchange.command("simulate_venue", venue="ARCA", responds="never")
    exchange.command("away_quote", symbol="XYZ", venue="ARCA", offer_price="20.00", offer_size=100)
    number = int(client.order("a", f"54=1|38={quantity}|40=2|44=20.00")[37].split("-")[1])
    return lambda fills, shares=100: exchange.command(
        "settle_route",
        symbol="XYZ",
        route_id=f"XYZ-R{number + 1}",
        fills=[{"price": "20.00", "quantity": shares}] * fills,
    )


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ("FIX.4.2", ["8 5 5 b a 0 300", "8 1 1 b - 100 200", "8 1 1 b - 200 100", "8 4 4 c b 200 0"]),
        ("FIX.4.4", ["8 5 0 b a 0 300", "8 F 1 b - 100 200", "8 F 1 b - 200 100", "8 4 4 c b 200 0"]),
    ],
)
def test_an_order_is_replaced_filled_and_cancelled_under_a_chain_of_ids(exchange, log_on, version, expected):
    client, seller = log_on(version=version), exchange.member("SELLER")
    seller.order("XYZ", "sell", 100, "20.01")
    assert told([client.order("a", "1=ACCOUNT 7|54=1|38=200|40=2|44=20")], 150, 44, 1) == ["0 20.00 ACCOUNT 7"]
    client.send("G", "11=b|41=a|55=XYZ|54=1|38=300|40=2|44=20.02")
    reports = client.rest()
    seller.order("XYZ", "sell", 100, "20.02")
    client.send("F", "11=c|41=b|55=XYZ|54=1")
    reports += client.rest()
    assert told(reports, *REPORT) == expected
    assert told(reports[1:3], 31, 32, 6, 9730, 30) == ["20.01 100 20.01 R CURB", "20.02 100 20.015 A CURB"]
    over_rest = exchange.member("ACME").get("XYZ", "a")
    assert [(fill["trade_id"] + "-B", fill["rule"]) for fill in over_rest["fills"]] == [
        (r[17], r[58]) for r in reports[1:3]
    ]
    assert "SELLER" not in str(reports)
    assert told([client.ask("F", "11=d|41=b|55=XYZ|54=1")], 35, 39, 102, 434) == ["9 4 0 1"]
    assert told([client.ask("H", "11=a|55=XYZ|54=1")], 39, 14, 17) == ["4 200 0"]


def test_a_pipelined_chain_needs_no_answers_between(log_on):
    client = log_on()
    frames = [client.frame("D", "11=0|55=XYZ|54=1|38=100|40=2|44=19")]
    frames += [client.frame("G", f"11={n}|41={n - 1}|55=XYZ|54=1|38={100 + n}|40=2|44=19") for n in (1, 2, 3)]
    client.socket.sendall(b"".join([*frames, client.frame("F", "11=4|41=3|55=XYZ|54=1")]))
    assert told(client.rest(), 150, 11, 41, 38) == ["0 0 - 100", "5 1 0 101", "5 2 1 102", "5 3 2 103", "4 4 3 103"]


@pytest.mark.parametrize(
    ("quantity", "request_", "fills", "expected"),
    [
        (100, "F", 0, ["8 6 6 b a 0 100", "8 4 4 b a 0 0"]),
        (100, "F", 1, ["8 6 6 b a 0 100", "8 F 2 a - 100 0", "9 - 2 b a - -"]),
        (300, "F", 1, ["8 6 6 b a 0 100", "8 F 1 a - 100 0", "8 4 4 b a 100 0"]),
        (300, "G", 0, ["8 E E b a 0 100", "8 5 0 b a 0 50"]),
        (300, "G", 1, ["8 E E b a 0 100", "8 F 2 a - 100 0", "9 - 2 b a - -"]),
    ],
)
def test_a_request_is_pending_while_shares_are_routed(exchange, log_on, quantity, request_, fills, expected):
    client = log_on()
    settle = route_100(exchange, client, quantity)
    client.send(request_, "11=b|41=a|55=XYZ|54=1" + "|38=50|40=2|44=20" * (request_ == "G"))
    reports = client.rest()
    settle(fills)
    reports += client.rest()
    assert told(reports, *REPORT) == expected
    assert told([each for each in reports if 32 in each], 30, 9730, 851) == ["ARCA X 3"] * fills


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("54=1|38=100|40=2|44=20.001", "price_increment: "),
        ("54=1|38=100.5|40=2|44=20", "invalid_request: Give whole shares"),
        ("54=1|38=100|40=2|44=20|59=4", "invalid_request: Tag 59 cannot be 4"),
        ("54=1|38=100|40=P|44=20", "invalid_request: Give a pegged order"),
        ("54=1|38=100|40=2|44=20|18=R", "Rule"),
        ("54=1|38=-1|40=2|44=20", "invalid_request: "),
    ],
)
def test_a_refusal_carries_our_reason(log_on, fields, cause):
    refusal = log_on().order("a", fields)
    assert (told([refusal], 150, 39, 11, 54), cause in refusal[58]) == (["8 8 a 1"], True), refusal[58]


def test_what_cannot_be_cancelled_or_replaced_is_refused_and_an_id_is_used_once(exchange, log_on):
    client = log_on()
    client.order("a")
    assert told([client.order("a")], 150, 103) == ["8 6"]
    answers = [
        client.ask("F", "11=b|41=nothing|55=XYZ|54=1"),
        client.ask("F", "11=a|41=a|55=XYZ|54=1"),
        client.ask("G", "11=b|41=a|55=XYZ|54=2|38=100|40=2|44=20"),
        client.ask("G", "11=b|41=a|55=XYZ|54=1|38=100|40=2|44=20.001"),
    ]
    assert told(answers, 35, 434, 102, 39) == ["9 1 1 8", "9 1 6 0", "9 2 2 0", "9 2 2 0"]
    client.ask("G", "11=b|41=a|55=XYZ|54=1|38=200|40=2|44=20")
    assert told([client.order("b")], 150, 103) == ["8 6"]
    assert told([client.ask("D", "11=c|54=1|38=1|40=1")], 35, 371, 373) == ["3 55 1"]
    assert told([client.ask("8", "37=1|17=1|150=0|39=0|55=X|54=1|151=0|14=0|6=0")], 35, 380) == ["j 3"]


def test_a_possible_duplicate_under_a_new_number_applies_once(exchange, log_on):
    client = log_on()
    requests = [
        ("D", "11=a|55=XYZ|54=1|38=100|40=2|44=20"),
        ("G", "11=b|41=a|55=XYZ|54=1|38=200|40=2|44=20"),
        ("G", "11=c|41=b|55=XYZ|54=1|38=300|40=2|44=20"),
    ]
    for again in (False, True):
        for kind, fields in requests:
            client.send(kind, fields, again=again)
        assert told(client.rest(), 150, 38) == ([] if again else ["0 100", "5 200", "5 300"])


def test_a_drop_copy_has_rest_orders_too_and_a_mass_cancel_reaches_them(exchange, log_on):
    over_rest = exchange.member("ACME")
    over_rest.order("XYZ", "buy", 200, "19.99", "before")
    copy, client = log_on(target="DROPCOPY", version="FIX.4.2"), log_on()
    over_rest.order("XYZ", "sell", 100, "21.00", "caf\u00e9")
    client.order("a", "54=1|38=100|40=2|44=19")
    exchange.member("OTHER").order("XYZ", "sell", 100, "19.99")
    client.send("q", "11=all|530=1|55=XYZ|54=1")
    assert sorted(told(client.rest(), 35, 150, 11, 533)) == ["8 4 a -", "r - all 2"]
    assert told([copy.receive() for _ in range(5)], 150, 11, 14) == [
        *("0 caf\u00e9 0", "0 a 0", "1 before 100", "4 before 100", "4 a 0")
    ]
    assert told([copy.order("no")], 35, 380) == ["j 3"]
    assert told([client.ask("F", "11=b|41=caf\u00e9|55=XYZ")], 150, 41) == ["4 caf\u00e9"]
    assert told([client.ask("q", "11=x|530=1|55=NONE")], 531, 532) == ["0 1"]


def test_the_kill_switch_and_the_close_reach_a_session(exchange, log_on):
    client = log_on()
    client.order("a")
    exchange.command("kill_switch", member="ACME")
    assert told([client.receive(), client.order("b")], 150, 58)[0] == "4 kill_switch"
    exchange.command("kill_switch", member="ACME", active=False)
    client.order("c")
    exchange.command("close", symbol="XYZ")
    assert told(client.rest(), 150, 11) == ["C c"]


def test_a_replace_below_the_routed_shares_that_fill_ends_the_order_at_those(exchange, log_on):
    client = log_on()
    settle = route_100(exchange, client, 100)
    client.send("G", "11=b|41=a|55=XYZ|54=1|38=20|40=2|44=20")
    reports = client.rest()
    settle(1, 60)
    assert told(reports + client.rest(), 150, 39, 11, 38, 14, 151) == [
        "E E b 100 0 100",
        "F E a 100 60 40",
        "5 2 b 60 60 0",
    ]


def test_a_replace_cannot_change_the_side_of_an_order_in_flight(log_on):
    client = log_on()
    order, replace = "11=a|55=XYZ|54=1|38=100|40=2|44=19", "11=b|41=a|55=XYZ|54=2|38=200|40=2|44=19"
    client.socket.sendall(client.frame("D", order) + client.frame("G", replace))
    assert sorted(told(client.rest(), 35, 11, 38)) == ["8 a 100", "9 b -"]


def test_a_resent_cancel_is_no_repeat_if_its_id_was_used_for_another_order(log_on):
    client = log_on()
    client.order("a")
    client.ask("F", "11=c|41=a|55=XYZ|54=1")
    client.order("b")
    client.send("F", "11=c|41=b|55=XYZ|54=1", again=True)
    assert told(client.rest(), 150, 41) == ["4 b"]


def test_a_mass_cancel_that_is_sent_again_after_a_crash_spares_later_orders(exchange, log_on, monkeypatch):
    cancel = Inquiries._cancel

    async def cancel_and_fail(inquiries, names):
        await cancel(inquiries, names)
        raise StoreUnavailable("The store has gone.")

    client = log_on()
    client.order("a")
    monkeypatch.setattr(Inquiries, "_cancel", cancel_and_fail)
    with pytest.raises(Closed):
        client.ask("q", "11=all|530=7")
    monkeypatch.undo()
    exchange.member("ACME").order("XYZ", "buy", 100, "19.00", "later")
    client.log_on(exchange.fix_port)
    assert told([client.receive()], 35, 7) == ["2 3"]
    client.send("q", "11=all|530=7", number=3, again=True)
    assert told([client.receive()], 35, 531) == ["r 7"]
    assert [order["client_order_id"] for order in exchange.member("ACME").orders("open")] == ["later"]


def test_a_request_that_matching_sets_aside_is_refused(exchange, log_on, monkeypatch):
    take = Matched.take

    def fail_on_one(matched, engine, commands, now):
        if any(getattr(command, "client_order_id", "") == "bad" for command in commands):
            raise ZeroDivisionError
        return take(matched, engine, commands, now)

    monkeypatch.setattr(Matched, "take", fail_on_one)
    client = log_on()
    refusal = client.order("bad")
    assert (told([refusal], 35, 45, 372), refusal[58].partition(":")[0]) == (["j 2 D"], "set_aside")
    assert client.order("good")[150] == "0"


def test_a_refusal_that_follows_a_mass_cancel_is_saved_as_acted_on(log_on, monkeypatch):
    save, states = SavedSessions.save, []

    def note_and_save(saved, claim, checkpoint):
        states.append(json.loads(checkpoint.state))
        save(saved, claim, checkpoint)

    monkeypatch.setattr(SavedSessions, "save", note_and_save)
    client = log_on()
    orders = [("D", f"11={name}|55=XYZ|54=1|38={shares}|40=2|44=19") for name, shares in (("a", 100), ("b", 0.5))]
    client.socket.sendall(b"".join(client.frame(*request) for request in [("q", "11=all|530=7"), *orders]))
    client.rest()
    # The order is message 3. While it is in flight, only `done` keeps a restart from refusing message 4 again.
    assert [state["done"] for state in states if state["next_in"] == 3] == [[4]]
