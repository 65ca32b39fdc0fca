"""The compliance views on both databases."""

import asyncio
from datetime import datetime

from curbstone.messages import events
from curbstone.messages.batch import MATCHING, SURVEILLANCE, Log
from curbstone.messages.codec import encode_lines
from curbstone.order_entry.views.compliance.view import ComplianceViews
from curbstone.rulebook.settings import Rulebook
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs

TIME = datetime.fromisoformat("2026-03-02T10:00:00-05:00")


def append(database, service, *batch):
    create_logs(database, service, 1)
    LogWriter(database, Log(service, 0)).append(b"", encode_lines(batch), 1, Rulebook(), "", 0)


def alert(sequence, kind):
    return events.Alert("XYZ", TIME, "surveillance", sequence, kind, "ACME", "6140", "An alert.", [1])


def action(sequence, name, case, **details):
    fields = {"actor": "OFFICER", "action": f"{name}_case", "details": {"case_id": f"XYZ-A{case}", **details}}
    return events.Applied("*0", TIME, "control", sequence, "record", fields)


def test_a_case_has_its_latest_status_and_assignee_whichever_log_is_saved_first(database):
    async def cases(limit=10, **filters):
        found = await ComplianceViews(StoreReader(database)).cases("", limit, **filters)
        return [(case.case_id[-1], case.status, case.assignee) for case in found]

    append(database, MATCHING, action(1, "close", 1), action(2, "assign", 2, assignee="DESK1"), action(3, "close", 2))
    assert asyncio.run(cases()) == []
    append(database, SURVEILLANCE, alert(1, "spoofing"), alert(2, "spoofing"), alert(3, "layering"))
    assert asyncio.run(cases(status="closed")) == [("1", "closed", None), ("2", "closed", "DESK1")]
    append(database, MATCHING, action(4, "reopen", 1), action(5, "assign", 2, assignee="DESK2"))
    assert asyncio.run(cases(2)) == [("1", "open", None), ("2", "closed", "DESK2")]
    assert asyncio.run(cases(assignee="DESK1")) == []
    assert asyncio.run(cases(kind="layering", status="open")) == [("3", "open", None)]


def test_reports_are_summed_over_a_day_or_a_month(database):
    times = (TIME, TIME.replace(day=31), TIME.replace(month=4, day=1))
    reports = [
        events.PositionReport("XYZ", at, "surveillance", n, "ACME", 100, 0, 0, n) for n, at in enumerate(times, 1)
    ]
    append(database, SURVEILLANCE, *reports)
    for period, expected in (("2026-03", (200, 2)), ("2026-03-02", (100, 1)), ("2026-04", (100, 3))):
        (summary,) = asyncio.run(ComplianceViews(StoreReader(database)).summaries(period, "ACME", "XYZ"))
        assert (summary.bought, summary.net_position) == expected
