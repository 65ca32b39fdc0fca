from math import inf

import pytest

from curbstone.fix.codec import Garbled
from curbstone.fix.session import refusal
from tests.fix.wire import NOW, TIME, Client, brief, framed, message, read_all


def test_the_answer_to_a_logon_has_no_credentials():
    (answer,) = Client("98=0|108=3600|95=1|96=2|553=me|554=secret|").greeting
    assert answer.tags == [8, 9, 35, 34, 49, 52, 56, 98, 108, 10]
    assert answer.values[2:-1] == ["A", "1", "US", TIME + ".000", "THEM", "0", "3600"]


@pytest.mark.parametrize(
    ("logon", "number", "why"),
    [
        ("98=0|108=3601|", 5, "HeartBtInt"),
        ("98=0|108=-1|", 5, "HeartBtInt"),
        ("98=1|108=30|", 5, "EncryptMethod"),
        ("98=0|", 5, "(108) is required"),
        ("98=0|108=30|", 4, "expecting 5 but received 4"),
    ],
)
def test_a_bad_logon_gets_a_logout(logon, number, why):
    client = Client(logon, number, next_in=5, next_out=9)
    assert brief(client.greeting, 58) == [("5", 9, client.session.closed)]
    assert why in client.session.closed
    assert (client.session.logged_on, client.session.next_in) == (False, 5)


def test_a_refusal_goes_back_to_whoever_asked():
    (logout,) = read_all(refusal(message("A", 40, "554=secret|"), "no\x01key", NOW))
    assert brief([logout], 49, 56, 58, 554) == [("5", 1, "US", "THEM", "no key", None)]
    assert brief(read_all(refusal(read_all(framed("35=A|"))[0], "", NOW)), 49) == [("5", 1, "-")]


def test_silence_brings_a_heartbeat_then_a_test_request_then_the_end():
    client = Client()
    assert [client.wait(), client.wait()] == [(30, ["0"]), (36, ["1"])]
    client.say("0", 2, now=NOW + 40)
    assert [client.wait() for _ in range(3)] == [(66, ["0"]), (76, ["1"]), (112, [])]
    assert client.session.closed == "a TestRequest was not answered"


def test_an_interval_of_zero_means_no_heartbeats():
    client = Client("98=0|108=0|")
    client.session.tick(NOW + 1e6)
    assert (client.session.next_deadline(), client.hear(), client.session.logged_on) == (inf, [], True)


def test_an_order_after_our_logout_is_left_for_the_next_logon():
    client = Client()
    client.session.logout("revoked", NOW)
    assert brief(client.say("D", 2, "11=a|"), 58) == [("5", 2, "revoked")]
    assert client.wait() == (2, [])
    assert (client.orders, client.session.next_in, client.session.closed) == ([], 2, "revoked")


def test_messages_are_numbered_after_the_end():
    client = Client()
    assert brief(client.say("5", 2)) == [("5", 2)]
    client.session.send("8", "11=a\x01", NOW, possible_resend=True)
    assert [(each.number, each.is_application) for each in client.session.outbox] == [(3, True)]
    assert brief(client.hear(), 97, 11) == [("8", 3, "Y", "a")]


def test_rejects_name_their_message_and_reverse_its_route():
    client = Client()
    order = message("D", 2, "115=DESK|11=a|")
    client.session.reject(order, 5, 11, "no", NOW)
    client.session.business_reject(order, 3, "no", NOW)
    assert brief(client.hear(), 128, 45, 372, 371, 373, 379, 380) == [
        ("3", 2, "DESK", "2", "D", "11", "5", None, None),
        ("j", 3, "DESK", "2", "D", None, None, "a", "3"),
    ]


@pytest.mark.parametrize("garbled", [True, False])
def test_a_hundred_bad_messages_in_a_row_end_the_session(garbled):
    client = Client()

    def misbehave(times):
        for _ in range(times):
            client.give(Garbled("bad") if garbled else message("D", client.session.next_in))
        return [each.type for each in client.hear()].count("5")

    assert misbehave(99) == 0
    client.say("0", client.session.next_in)
    assert (misbehave(99), misbehave(1), misbehave(5)) == (0, 1, 0)


def test_fatal_garbage_ends_the_session_at_once():
    client = Client()
    client.give(Garbled("too long", True))
    assert (brief(client.hear(), 58), client.session.closed) == ([("5", 2, "too long")], "too long")
