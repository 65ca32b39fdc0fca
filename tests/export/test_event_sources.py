"""A damaged file of events is exported or refused, and never ends in a traceback."""

import json
import random
import shutil
from datetime import date

import pytest

from curbstone.export.event_sources import from_file
from curbstone.export.exporting import export_itch, export_tables
from curbstone.files.errors import InputError
from tests.export.test_tables import FLOW
from tests.support.processes import json_lines
from tests.support.results import events_file, invoke

ROUNDS = 100
NUMBERS = [0, -1, 7, 2**32, 2**63 - 1, 2**70, None]
TEXTS = ["", "é", "XYZ-2", "NaN", "-1", "0.00", "0.00000001", "9" * 30, "999999999.00", None]
TIMES = ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z", "2026-03-02T10:00:00", "2026-03-02T05:00:00Z"]


def damaged(events, chance):
    events = [dict(event) for event in events]
    event = chance.choice(events)
    name = chance.choice(list(event))
    others = [each[name] for each in events if name in each]
    odd = TIMES if name == "time" else NUMBERS if type(event[name]) is int else TEXTS
    event[name] = chance.choice(others if chance.random() < 0.3 else odd)
    return "".join(json.dumps(each) + "\n" for each in events)


@pytest.mark.parametrize("kind", ["parquet", "itch"])
def test_damage_raises_nothing_but_an_input_error(tmp_path, kind):
    path, out = events_file(tmp_path, FLOW), tmp_path / "out"
    events, refused = json_lines(path.read_text()), 0
    for seed in range(ROUNDS):
        path.write_text(damaged(events, random.Random(seed)))
        try:
            if kind == "itch":
                export_itch(lambda: from_file(path, int), out, date(2026, 3, 2), str)
                out.unlink()
            else:
                export_tables(lambda: from_file(path, int), out, kind, 60, None)
                shutil.rmtree(out)
        except InputError:
            refused += 1
        assert list(tmp_path.iterdir()) == [path]
    assert 0 < refused < ROUNDS


def test_a_file_of_commands_is_told_what_it_is(tmp_path):
    error = invoke("export", "--events", "examples/parity.jsonl", "--to", tmp_path, status=2).stderr
    assert ("line 1: not an event" in error, "seems to be" in error, "use one of" in error) == (True, True, False)
