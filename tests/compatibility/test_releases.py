"""What each release stored still opens, and what it answered is still answered. Fields may be added."""

import gzip
import json
import lzma

import pytest

from tests.compatibility.programs import BROKER, customer_of, run_program, unpack
from tests.compatibility.record import DEMO, RELEASES, STARTS, play
from tests.compatibility.surface import breaks, surface
from tests.support.processes import curbstone, eventually, json_lines

# Their values come from the clock or from chance, or are prose.
VARYING = ("time", "_at", "command_id", "detail", "message")


def for_each_release(holding="events.jsonl"):
    releases = sorted(path.parent for path in RELEASES.glob(f"*/{holding}"))
    return pytest.mark.parametrize("release", releases, ids=lambda folder: folder.name)


def like(found, recorded):
    """`found`, less the fields that were added since, and with the recorded value where any would do."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        kept = found.keys() & recorded.keys()
        return {key: recorded[key] if key.endswith(VARYING) else like(found[key], recorded[key]) for key in kept}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(like, found, recorded))
    return found


def check_calls(server, path):
    calls, recorded = zip(*json_lines(path.read_text()), strict=True)
    for call, found, expected in zip(calls, play(server, calls), recorded, strict=True):
        assert like(found, expected) == expected, call


@for_each_release()
def test_the_recorded_calls_get_the_same_answers(start_server, release):
    check_calls(start_server("--rulebook", "legacy", "--fix-port", "0", at=STARTS["before"]), release / "before.jsonl")


@for_each_release()
@pytest.mark.parametrize("rebuilt", [False, True], ids=["from its snapshots", "rebuilt"])
def test_the_store_opens_whole_and_trades_on(start_server, tmp_path, release, rebuilt):
    data = tmp_path / "data"
    data.mkdir()
    (data / "curbstone.db").write_bytes(gzip.decompress((release / "curbstone.db.gz").read_bytes()))
    if rebuilt:
        curbstone("rebuild", "--data", data)
    server = start_server("--rulebook", "legacy", "--fix-port", "0", at=STARTS["after"])
    check_calls(server, release / "after.jsonl")
    server.stop()
    curbstone("verify", "--data", data)
    stored = curbstone("events", "--data", data).stdout.splitlines()
    assert set((release / "events.jsonl").read_text().splitlines()) < set(stored)


@for_each_release(holding="demo")
def test_a_killed_demo_opens_whole_and_plays_on(start_server, tmp_path, release):
    data = tmp_path / "data"
    data.mkdir()
    for packed in (release / "demo").glob("curbstone.db*.xz"):
        (data / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
    server = start_server(*DEMO)
    server.run_clock(10)
    server.stop()
    curbstone("verify", "--data", data)
    recorded = set(lzma.decompress((release / "demo/events.jsonl.xz").read_bytes()).decode().splitlines())
    stored = set(curbstone("events", "--data", data).stdout.splitlines())
    assert recorded < stored
    assert "trade" in {json.loads(line)["type"] for line in stored - recorded}


@for_each_release(holding="program")
def test_a_users_program_gets_the_same_results_and_its_model_opens(tmp_path, release):
    recorded = json.loads((release / "program/printed.json").read_text())
    assert like(run_program(release / "program", tmp_path), recorded) == recorded


@for_each_release(holding="broker")
def test_a_killed_brokers_orders_are_all_there_and_its_stop_still_works(start_server, tmp_path, release):
    unpack(release / "broker", "*", tmp_path / "data")
    server = start_server(*BROKER, at=STARTS["after"])
    with customer_of(server) as customer:
        for path, recorded in json.loads((release / "broker/answers.json").read_text()).items():
            assert like(customer.get(path).json(), recorded) == recorded, path
        other = server.operator.member("LATER")
        other.order("bid", "buy", 200, "19.00")
        other.order("elects the stop", "sell", 100, "19.00")
        eventually(lambda: customer.get("/v2/positions").json() == [])
    book = server.public.get("/v1/book/XYZ").json()
    assert (book["bids"], book["offers"]) == ([{"price": "18.50", "quantity": 100}], [])


@for_each_release(holding="surface.json")
def test_every_public_name_parameter_and_flag_is_still_there(release):
    assert breaks(json.loads((release / "surface.json").read_text()), surface()) == []


@pytest.mark.parametrize(
    ("change", "missed"),
    [
        (lambda new: new["python"]["send"].append(["note", "KEYWORD_ONLY", False]), []),
        (lambda new: new["python"]["send"].append(["note", "KEYWORD_ONLY", True]), ["send"]),
        (lambda new: new["python"]["send"].insert(0, ["note", "POSITIONAL_OR_KEYWORD", False]), ["send"]),
        (lambda new: new["python"].clear(), ["send"]),
        (lambda new: new["flags"]["serve"].clear(), ["serve --port"]),
    ],
)
def test_the_check_of_the_surface_tells_a_break_from_an_addition(change, missed):
    old, new = (
        {"python": {"send": [["command", "POSITIONAL_OR_KEYWORD", True]]}, "flags": {"serve": ["--port"]}}
        for _ in range(2)
    )
    change(new)
    assert breaks(old, new) == missed
