import random
from datetime import UTC, datetime, timedelta, timezone

import pytest

from curbstone.fix.codec import Framer, Garbled, Message, frame, read_timestamp, text, utc_timestamp
from curbstone.fix.timestamps import Stamper
from tests.fix.wire import NOW, framed, message, read_all, wire

GOOD = wire("0", 7)


def summary(items):
    return [item.values if isinstance(item, Message) else item.fatal for item in items]


def test_a_message_keeps_the_first_of_a_repeated_tag_and_bytes_that_are_not_utf8():
    order = message("D", 12, "11=a=b|11=c|58=é\udcff|")
    assert (order.type, order.number, order.fields[11], order.fields[58]) == ("D", 12, "a=b", "é\udcff")


@pytest.mark.parametrize("number", ["", "x", "-1", "+1", "٣", "9" * 19])
def test_a_bad_sequence_number_reads_as_zero(number):
    assert message("0", number).number == 0


@pytest.mark.parametrize(("length", "data"), [(95, 96), (354, 355), (90, 91), (93, 89), (212, 213)])
def test_a_data_field_may_hold_soh(length, data):
    read = message("A", 1, f"{length}=10|{data}=é|10=000||58=after|")
    assert (read.fields[data], read.fields[58]) == ("é\x0110=000\x01", "after")


def test_a_message_never_shows_its_secrets():
    assert repr(message("A", 1, "554=secret|925=secret|95=6|96=secret|")) == "Message(type='A', number=1)"


@pytest.mark.parametrize(
    "bad",
    [
        b"secret 8=FI",
        wire("A", 1, "554=secret|").replace(b"secret", b"secreu"),
        wire("A", 1, "554=secret|").replace(b"554=", b"554=more"),
        wire("A", 1, "secret|"),
        wire("A", 1, "secret=1|"),
        wire("A", 1, "95=13|96=secret|"),
        wire("A", 1, "95=x|96=secret|"),
        framed("34=1|35=A|"),
        framed("35=|"),
        framed(""),
    ],
)
def test_garbage_is_reported_once_and_the_next_message_is_read(bad):
    garbled, good = read_all(bad + GOOD)
    assert (garbled.fatal, good.number) == (False, 7)
    assert "secre" not in garbled.cause


def test_the_size_limit_is_exact_and_needs_only_the_stated_length():
    assert read_all(GOOD, size_max=len(GOOD))[0].number == 7
    assert summary(read_all(GOOD[:20], GOOD[20:], GOOD, size_max=len(GOOD) - 1)) == [True]


@pytest.mark.parametrize("unit", [b"x", b"8", b"8=FIX", b"8=FIX.4.4\x019=50\x01"])
def test_endless_garbage_is_fatal_and_is_not_kept(unit):
    framer, items = Framer(200), []
    for _ in range(300):
        framer.feed(unit)
        items += iter(framer.next, None)
    assert [item.fatal for item in items] == [False] * (len(items) - 1) + [True]
    assert framer.buffered == 0


def test_a_good_message_ends_a_run_of_garbage():
    assert sum(isinstance(item, Message) for item in read_all((b"x" * 150 + GOOD) * 5, size_max=200)) == 5


@pytest.mark.parametrize("size", [0, 230, 256, 257, 3000])
def test_the_checksum_is_the_sum_of_the_bytes(size):
    assert frame("FIX.4.4", b"35=0\x0158=" + b"\xff" * size + b"\x01") == framed("35=0|58=" + "\udcff" * size + "|")


def test_text_is_safe_as_a_value():
    assert [text(each) for each in ("", "a\x0135=5", "\ud800é\udcff")] == ["-", "a 35=5", "?é\udcff"]


def test_timestamps_are_written_in_utc_to_the_millisecond():
    moment = datetime(2026, 1, 5, 9, 30, 1, 7999, timezone(timedelta(hours=-5)))
    assert utc_timestamp(moment) == "20260105-14:30:01.007"
    stamper = Stamper()
    stamps = [stamper.stamp(NOW + later)[9:] for later in (0, 0.25, 61.25, -0.5)]
    assert stamps == ["15:00:00.000", "15:00:00.250", "15:01:01.250", "14:59:59.500"]


@pytest.mark.parametrize(("fraction", "microseconds"), [("", 0), (".250", 250_000), (".123456789", 123_456)])
def test_timestamps_are_read(fraction, microseconds):
    assert read_timestamp("20260105-14:30:01" + fraction) == datetime(2026, 1, 5, 14, 30, 1, microseconds, UTC)


@pytest.mark.parametrize(
    "bad", ["", "20260105", "20260230-10:00:00", "00000101-10:00:00", "20260105-10:00:00.", "20260105-10:00:00.1Z"]
)
def test_other_text_is_no_timestamp(bad):
    assert read_timestamp(bad) is None


def test_damaged_streams_read_the_same_however_they_are_cut():
    chance = random.Random(1)
    pieces = [b"", b"\x01", b"=", b"8=FIX", b"9", b"95=3\x0196=", b"\xff", b"10=", GOOD]
    kinds = set()
    for _ in range(1500):
        data = bytearray(wire("A", 1, "95=3|96=a|b|58=c|") + wire("D", 2, "11=x|") + GOOD)
        for _ in range(chance.randrange(4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(3)] = chance.choice(pieces)
        # Half of the streams are framed again, so that the damage gets past the checksum.
        stream = bytes(data) if chance.random() < 0.5 else frame("FIX.4.4", bytes(data[15:]))
        step = chance.randint(1, 30)
        whole = read_all(stream)
        assert summary(read_all(*(stream[at : at + step] for at in range(0, len(stream), step)))) == summary(whole)
        kinds |= {type(item) for item in whole}
    assert kinds == {Message, Garbled}
