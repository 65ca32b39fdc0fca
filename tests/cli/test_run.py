import gzip
import json
import subprocess

import pytest

from curbstone.exchange import Exchange, InputError, InvalidMessage
from tests.support.floor import rulebook_file
from tests.support.processes import CURBSTONE, ROOT, curbstone, json_lines

EXAMPLE = (ROOT / "examples/parity.jsonl").read_text()
LISTING, ORDER = (json.loads(line) for line in EXAMPLE.splitlines()[:2])


def expected():
    exchange = Exchange()
    return [event for command in json_lines(EXAMPLE) for event in exchange.send(command)]


@pytest.mark.parametrize(
    "saved",
    [
        EXAMPLE.encode(),
        EXAMPLE.strip().encode("utf-8-sig"),
        EXAMPLE.replace("\n", "\r\n\r\n").encode("utf-16"),
        EXAMPLE.replace("\n", "\r").encode("utf-16-be"),
        gzip.compress(EXAMPLE.encode(), mtime=0),
        EXAMPLE.replace('"20.05"', "2.005e1").replace("600", "600.0").encode(),
    ],
    ids=["plain", "bom", "utf16", "utf16be", "gzip", "numbers"],
)
def test_run_prints_what_the_class_returns_however_the_file_was_saved(saved):
    assert json_lines(curbstone("run", "-", stdin=saved).stdout) == expected()


@pytest.mark.parametrize(
    ("line", "cause"),
    [(b"Orders for Monday", "Not valid JSON"), (b'{"type":"order","member":"caf\xe9"}', "not UTF-8"),
     (b'{"type":"clock","x":' + b"[" * 100_000, "nested too deeply"), (b"x" * 3_000_000, "longer than")],
    ids=["words", "code page", "nesting", "length"],
)  # fmt: skip
def test_a_bad_line_stops_the_run_after_the_good_ones(line, cause):
    done = curbstone("run", "-", stdin=EXAMPLE.encode() + line + b"\n", status=2)
    assert json_lines(done.stdout) == expected()
    assert "line 5: " in done.stderr
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"colour": "red"}, "Unknown field `colour`"),
        ({"member": "alpha"}, "1 to 8 capitals"),
        ({"member": "ALPHA\n"}, "1 to 8 capitals"),
        ({"client_order_id": "a\0"}, "printable"),
        ({"quantity": 1.5}, "`quantity`"),
        ({"quantity": 0}, "`quantity`"),
        ({"quantity": 10**30}, "`quantity`"),
        ({"price": "NaN"}, "a price in dollars"),
        ({"price": float("inf")}, "a price in dollars"),
        ({"price": 1e300}, "a price in dollars"),
        ({"price": True}, "`price`"),
        ({"time": "2026-01-05T10:00:00"}, "timezone"),
        ({"time": "9999-12-31T23:59:59-05:00"}, "year"),
        ({"type": "bid"}, "`type`"),
    ],
)
def test_an_invalid_command_names_its_cause(change, cause):
    with pytest.raises(InvalidMessage, match=cause):
        Exchange().send(ORDER | change)


def test_a_price_given_as_a_number_is_read_exactly():
    line = json.dumps(ORDER).replace('"20.05"', "20.050000000000000001")
    events = json_lines(curbstone("run", "-", stdin=f"{json.dumps(LISTING)}\n{line}".encode()).stdout)
    assert events[-1]["reason"] == "price_increment"


@pytest.mark.parametrize(
    ("text", "cause"), [("setter = 5", "`setter`"), ("setter_percent = 101", "setter_percent"), ("= 5", "line 1")]
)
def test_a_bad_rulebook_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        Exchange(rulebook_file(tmp_path, text))


def test_missing_files_are_named(tmp_path):
    assert "none.jsonl" in curbstone("run", tmp_path / "none.jsonl", status=2).stderr
    assert "amended, legacy" in curbstone("run", "-", "--rulebook", "modern", status=2).stderr


def test_run_answers_a_line_at_a_time_on_a_pipe():
    with subprocess.Popen(
        [*CURBSTONE, "run", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        process.stdin.write(json.dumps(LISTING) + "\n")
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["type"] == "listed"
        process.communicate()


def test_a_wrong_choice_is_answered_with_the_right_ones():
    line = b'{"type":"order","symbol":"X","member":"A","client_order_id":"a","side":"BUY","quantity":1}'
    assert "use one of buy, sell, sell_short, sell_short_exempt" in curbstone("run", "-", stdin=line, status=2).stderr


def test_a_file_gets_the_same_events_as_a_pipe_and_all_of_them_before_an_error(tmp_path):
    text = (EXAMPLE + '{"type":"clock"}\n' * 20_000 + EXAMPLE + "nonsense\n").encode()
    with (tmp_path / "events").open("wb") as out:
        done = subprocess.run([*CURBSTONE, "run", "-"], input=text, stdout=out, stderr=subprocess.PIPE)
    assert (done.returncode, (tmp_path / "events").read_text()) == (
        2,
        curbstone("run", "-", stdin=text, status=2).stdout,
    )
