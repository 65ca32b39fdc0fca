"""The schedule of the day."""

import pytest

from curbstone.exchange import Exchange
from tests.support.floor import Floor, Step
from tools.simulate.flows import LISTING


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


def test_a_day_under_way_keeps_its_close_when_the_schedule_changes():
    def session(day, closes):
        moments = {"starts_at": "00:00", "opens_at": "09:30", "freezes_at": closes, "closes_at": closes}
        floor.send("session", None, times={name: f"{day}T{at}:00-05:00" for name, at in moments.items()})

    floor = Floor()
    session("2026-03-02", "10:04")
    session("2026-03-03", "16:00")
    assert floor.at("10:05:00").rows("phase", "phase") == [("closed",)]
    assert floor.at("09:31:00", "2026-03-03").rows("phase", "phase") == [("pre_open",), ("continuous",)]
