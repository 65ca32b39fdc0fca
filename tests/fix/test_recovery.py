"""Gaps, resends and resets, where other engines have had bugs."""

import itertools
import random

import pytest

from tests.fix.wire import AGAIN, NOW, TIME, Client, brief, message, read_all, wire

RESET = "98=0|108=30|141=Y|"


def having_sent(kinds):
    client = Client()
    for number, kind in enumerate(kinds, 2):
        client.session.send(kind, f"58=é{number} 10=\x01", NOW)
    client.hear()
    return client


def covered(messages):
    return [number for each in messages for number in range(each.number, int(each.fields.get(36, each.number + 1)))]


def test_with_gaps_on_both_sides_theirs_is_served_first_and_ours_is_asked_for_once():
    client = having_sent("8")
    assert brief(client.say("2", 5, "7=2|16=0|"), 43, 7) == [("8", 2, "Y", None), ("2", 3, None, "2")]
    assert brief(client.say("2", 6, "7=2|16=2|")) == [("8", 2)]
    assert client.say("4", 2, AGAIN + "123=Y|36=5|") == []
    assert client.session.next_in == 7


def test_every_mix_of_messages_is_covered_once():
    for kinds in itertools.product("08", repeat=5):
        for first, last in itertools.combinations_with_replacement(range(1, 7), 2):
            heard = having_sent(kinds).say("2", 2, f"7={first}|16={last}|", NOW + 5)
            assert covered(heard) == list(range(first, last + 1))
            reports = [number for number, kind in enumerate(kinds, 2) if kind == "8" and first <= number <= last]
            copies = brief([each for each in heard if each.type != "4"], 43, 122, 52, 58)
            assert copies == [("8", n, "Y", TIME + ".000", TIME[:-1] + "5.000", f"é{n} 10=") for n in reports]


@pytest.mark.parametrize("last", [0, 5, 999999])
def test_a_range_that_ends_in_session_messages_is_filled_to_its_end(last):
    assert brief(having_sent("8800").say("2", 2, f"7=3|16={last}|"), 36) == [("8", 3, None), ("4", 4, "6")]


def test_the_number_after_a_gap_fill_is_its_new_sequence_number():
    client = having_sent("00")
    assert brief(client.say("2", 2, "7=1|16=0|"), 36) == [("4", 1, "4")]
    client.say("4", 3, AGAIN + "123=Y|36=9|")
    assert brief(client.say("1", 9, "112=x|")) == [("0", 4)]


def test_a_duplicate_gap_fill_is_dropped_quietly():
    client = Client()
    assert [client.say("4", 2, AGAIN + "123=Y|36=9|") for _ in range(2)] == [[], []]
    assert (client.session.next_in, client.session.logged_on) == (9, True)


def test_numbers_are_never_reset_silently():
    assert brief(Client(number=7, next_in=7, next_out=4).greeting, 141) == [("A", 4, None)]
    assert brief(Client(number=1, next_in=7, next_out=4).greeting) == [("5", 4)]
    assert brief(Client(RESET).greeting, 141) == [("A", 1, "Y")]


@pytest.mark.parametrize(("allowed", "answer", "next_in"), [(False, ("5", 2, None), 3), (True, ("A", 1, "Y"), 2)])
def test_a_reset_inside_a_session_must_be_allowed(allowed, answer, next_in):
    client = Client(resets_in_session=allowed)
    client.say("0", 2)
    assert (brief(client.say("A", 1, RESET), 141), client.session.next_in) == ([answer], next_in)


def test_a_reset_must_be_numbered_one():
    client = Client(RESET, number=2)
    assert (brief(client.greeting), client.session.logged_on) == ([("5", 1)], False)


def test_a_duplicate_changes_no_counter_and_no_order():
    client = Client()
    client.say("D", 2, "11=a|")
    assert client.say("D", 2, AGAIN + "11=a|") == []
    assert (client.orders, client.session.next_in, client.session.next_out) == (["a"], 3, 2)


@pytest.mark.parametrize(("number", "next_in", "answers"), [(1, 2, "A"), (2, 1, "A2"), (3, 1, "A2")])
def test_a_logon_that_is_early_is_answered_before_the_gap_is_asked_for(number, next_in, answers):
    client = Client(number=number)
    assert ("".join(each.type for each in client.greeting), client.session.next_in) == (answers, next_in)


def test_a_resend_in_pieces_overtakes_only_the_messages_after_its_range():
    client = Client()
    for each in (message("1", 2, "112=a|"), message("2", 3, "7=1|16=0|"), message("1", 4, "112=b|")):
        client.give(each)
    assert client.session.resends.pop() == (1, 2)
    client.session.resend(1, 1, [], NOW)
    client.session.resend(2, 2, [], NOW)
    assert brief(client.hear()) == [("0", 2), ("4", 1), ("4", 2), ("0", 3)]


def test_requested_ranges_are_clipped_merged_and_bounded():
    client = having_sent("0" * 99)
    for number, (first, last) in enumerate([(5, 9), (90, 500), (2, 6), (200, 0)], 2):
        client.give(message("2", number, f"7={first}|16={last}|"))
    assert client.session.resends == [(2, 9), (90, 100)]
    for number in range(6, 40):
        client.give(message("2", number, f"7={2 * number}|16={2 * number}|"))
    assert (len(client.session.resends), client.session.resends[-1]) == (16, (40, 100))


def test_what_a_full_queue_drops_is_asked_for_again():
    client = Client()
    heard = [each for number in range(3, 1010) for each in client.say("D", number, f"11={number}|")]
    assert brief(heard, 7) == [("2", 2, "2")]
    assert brief(client.say("D", 2, AGAIN + "11=2|"), 7) == [("2", 3, "1003")]
    assert client.orders == [str(number) for number in range(2, 1003)]


def test_a_gap_that_is_never_filled_ends_the_session():
    client = Client()
    client.say("0", 3)
    assert [client.wait() for _ in range(4)] == [(10, ["2"]), (20, ["2"]), (30, ["5"]), (32, [])]


@pytest.mark.parametrize("seed", range(20))
def test_orders_over_a_lossy_line_all_arrive_once_and_in_order(seed):
    chance, client, line = random.Random(seed), Client("98=0|108=0|"), []
    now, sent = NOW, 1
    while client.session.next_in <= 60:
        assert client.session.logged_on
        if line and chance.random() < 0.7:
            number, again = line.pop(0)
            lost = number < 60 and chance.random() < (0.02 if again else 0.2)
            heard = [] if lost else client.say("D", number, f"{again}11={number}|", now)
        elif sent < 60:
            sent += 1
            line.append((sent, ""))
            continue
        elif line:
            continue
        else:
            now = client.session.next_deadline()
            client.session.tick(now)
            heard = client.hear()
        line += [(number, AGAIN) for each in heard for number in range(int(each.fields[7]), sent + 1)]
    assert client.orders == [str(number) for number in range(2, 61)]


def test_no_input_raises_or_moves_a_number_back_or_delivers_out_of_order():
    chance, delivered = random.Random(2), 0
    noise = ["", "0", "-1", "x", "Y", "9" * 30, "\udcff", "a|b", TIME]
    for _ in range(300):
        client, now = Client(), NOW
        session, numbers = client.session, [1]
        while session.closed is None:
            before = session.next_in
            near = [max(before + chance.randint(-2, 4), 0) for _ in range(3)]
            bodies = {"1": "112=x|", "2": f"7={near[1]}|16={near[2]}|", "4": f"123={chance.choice('YN')}|36={near[1]}|"}
            kind = chance.choice("DDDDDD012344?" * 8 + "5A")
            body = AGAIN * (chance.random() < 0.95) + bodies.get(kind, "11=a|")
            if chance.random() < 0.15:
                body += f"{chance.choice([0, 7, 34, 36, 52, 95, 96, 122, 453, 448])}={chance.choice(noise)}|"
            for item in read_all(wire(kind, chance.choice([before, near[0]]), body)):
                client.give(item, now)
            now += chance.random() * 3
            session.tick(now)
            numbers += [each.number for each in client.hear(now) if 43 not in each.fields]
            assert session.next_in >= before
        assert numbers == list(range(1, session.next_out))
        order = [each.number for each in client.delivered]
        assert order == sorted(set(order))
        assert all(number < session.next_in for number in order)
        delivered += len(order)
    assert delivered > 1000
