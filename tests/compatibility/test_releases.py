"""What each release stored still opens, and what it answered is still answered. Fields may be added."""

import gzip

import pytest

from tests.compatibility.record import RELEASES, STARTS, play
from tests.support.processes import curbstone, json_lines

pytestmark = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)

# Their values come from the clock or from chance, or are prose.
VARYING = ("time", "_at", "command_id", "detail", "message")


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


def test_the_recorded_calls_get_the_same_answers(start_server, release):
    check_calls(start_server("--rulebook", "legacy", at=STARTS["before"]), release / "before.jsonl")


@pytest.mark.parametrize("rebuilt", [False, True], ids=["from its snapshots", "rebuilt"])
def test_the_store_opens_whole_and_trades_on(start_server, tmp_path, release, rebuilt):
    data = tmp_path / "data"
    data.mkdir()
    (data / "curbstone.db").write_bytes(gzip.decompress((release / "curbstone.db.gz").read_bytes()))
    if rebuilt:
        curbstone("rebuild", "--data", data)
    server = start_server("--rulebook", "legacy", at=STARTS["after"])
    check_calls(server, release / "after.jsonl")
    server.stop()
    curbstone("verify", "--data", data)
    stored = curbstone("events", "--data", data).stdout.splitlines()
    assert set((release / "events.jsonl").read_text().splitlines()) < set(stored)
