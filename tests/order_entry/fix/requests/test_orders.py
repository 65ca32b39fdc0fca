"""Orders, cancels, replaces and mass cancels, and how they are refused."""

import json

import pytest
from msgspec.structs import replace

from curbstone.bus.embedded import EmbeddedBus
from curbstone.order_entry.fix.requests.dispatcher import Requests
from curbstone.order_entry.fix.requests.mass_cancel import MassCancel
from curbstone.order_entry.fix.sessions.saved import SavedSessions
from curbstone.store.errors import StoreUnavailable
from tests.support.fix import Closed, told


def test_a_pipelined_chain_needs_no_answers_between(log_on):
    client = log_on()
    frames = [client.frame("D", "11=0|55=XYZ|54=1|38=100|40=2|44=19")]
    frames += [client.frame("G", f"11={n}|41={n - 1}|55=XYZ|54=1|38={100 + n}|40=2|44=19") for n in (1, 2, 3)]
    client.socket.sendall(b"".join([*frames, client.frame("F", "11=4|41=3|55=XYZ|54=1")]))
    assert told(client.rest(), 150, 11, 41, 38) == ["0 0 - 100", "5 1 0 101", "5 2 1 102", "5 3 2 103", "4 4 3 103"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("54=1|38=100|40=2|44=20.001", "price_increment: "),
        ("54=1|38=100.5|40=2|44=20", "invalid_request: Give whole shares"),
        ("54=1|38=100|40=2|44=20|59=5", "invalid_request: Tag 59 cannot be 5"),
        ("54=1|38=100|40=P|44=20", "invalid_request: Give a pegged order"),
        ("54=1|38=100|40=2|44=20|18=R", "Rule"),
        ("54=1|38=-1|40=2|44=20", "invalid_request: Expected `int` >= 1 at OrderQty (38)."),
        ("54=1|38=100|40=2", "price_required: Give the order a price, or set OrdType (40) to market."),
        ("54=1|38=100|40=2|44=20|15=EUR", "invalid_request: Tag 15 cannot be EUR here; use one of USD."),
        ("54=1|38=100|40=2|44=20|167=OPT", "invalid_request: Tag 167 cannot be OPT"),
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
    cancel = MassCancel._cancel

    async def cancel_and_fail(mass_cancel, names):
        await cancel(mass_cancel, names)
        raise StoreUnavailable("The store has gone.")

    client = log_on()
    client.order("a")
    monkeypatch.setattr(MassCancel, "_cancel", cancel_and_fail)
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
    send = EmbeddedBus.send

    async def send_spoilt(bus, commands, partitions=None):
        # The core trusts that a price has been checked, so this one makes it fail, whether it is compiled or not.
        await send(bus, [replace(each, price="spoilt") if is_bad(each) else each for each in commands])

    def is_bad(command):
        return getattr(command, "client_order_id", "") == "bad"

    monkeypatch.setattr(EmbeddedBus, "send", send_spoilt)
    # Each turn counts as a time-out, which spares the test two waits of five seconds.
    monkeypatch.setattr(Requests, "_has_waited_too_long", lambda requests: bool(requests.in_flight))
    client = log_on()
    refusal = client.order("bad")
    assert (told([refusal], 35, 45, 372, 379, 380), refusal[58].partition(":")[0]) == (["j 2 D bad 0"], "set_aside")
    monkeypatch.undo()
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


def test_the_tags_that_engines_add_do_no_harm(log_on):
    usual = "1=A1|15=USD|21=1|58=hello|63=0|100=XNYS|167=CS|207=XNYS|528=A|453=1|448=ME|447=D|452=3"
    assert told([log_on().order("a", f"54=1|38=100|40=2|44=20|{usual}")], 150, 1) == ["0 A1"]


def test_a_standard_type_that_is_not_taken_gets_a_business_reject_and_any_other_a_reject(log_on):
    for version, expected in (("FIX.4.2", "j33"), ("FIX.4.4", "jj3")):
        client = log_on(version=version, sender=version)
        answers = [client.ask(kind, "262=1") for kind in ("R", "AE", "ZZ")]
        assert told(answers, 35, 380, 373) == [{"j": "j 3 -", "3": "3 - 11"}[each] for each in expected]


def test_a_business_reject_is_not_answered_with_another(log_on):
    client = log_on()
    client.send("j", "45=1|372=8|380=3")
    assert client.rest() == []


@pytest.mark.parametrize("since", ["nothing", "a replace", "a fill", "a reset"])
def test_a_session_s_own_cl_ord_id_never_names_an_order_from_elsewhere(exchange, log_on, since):
    client, over_rest = log_on(), exchange.member("ACME")
    own = client.order("1", "54=1|38=100|40=2|44=19")[37]
    client.ask("G", "11=2|41=1|55=XYZ|54=1|38=200|40=2|44=19")
    over_rest.order("XYZ", "sell", 100, "21.00", "2")
    client.rest()
    if since == "a replace":
        client.ask("G", "11=3|41=2|55=XYZ|54=1|38=300|40=2|44=19")
    elif since == "a fill":
        exchange.member("SELLER").order("XYZ", "sell", 200, "19.00")
    elif since == "a reset":
        client.drop()
        client.log_on(exchange.fix_port, "141=Y")
    client.rest()
    answer = client.ask("F", "11=4|41=2|55=XYZ|54=1")
    assert told([answer], 35, 37, 39) == [f"9 {own} 2" if since == "a fill" else f"8 {own} 4"]
    assert [(order["client_order_id"], order["quantity"]) for order in over_rest.orders("open")] == [("2", 100)]
