"""Cases, reports and the audit trail."""

import csv
import io
from datetime import datetime

from curbstone.rulebook.hours import day_of
from tests.support.floor import rulebook_file
from tests.support.processes import curbstone, eventually, json_lines


def test_cases_reports_and_the_audit_trail_survive_a_crash_and_a_rebuild(start_server, tmp_path):
    server = start_server()
    server.operator.list()
    washer, officer = server.operator.member("WASH"), server.operator.member("OFFICER", "compliance")
    washer.order("=cmd|' /C calc'!A0", "buy", 100, "20.00")
    washer.order("sell", "sell", 100, "20.00")
    (case,) = eventually(lambda: officer.get("/v1/compliance/cases?kind=wash_trade&status=open").json())
    path = f"/v1/compliance/cases/{case['case_id']}"
    assert officer.post(path, json={"action": "close"}).status_code == 422
    for action in ({"action": "assign", "assignee": "OFFICER"}, {"action": "close", "note": "Two desks."}):
        closed = officer.post(path, json=action).json()
    assert (closed["status"], closed["assignee"], [each["actor"] for each in closed["history"]]) == (
        "closed",
        "OFFICER",
        ["OFFICER"] * 2,
    )
    assert officer.post(path, json=action).json() == closed
    assert officer.post(path, json={"action": "close", "note": "Again."}).json()["reason"] == "wrong_status"
    for filters, count in (("status=closed", 1), ("assignee=OFFICER&member=WASH", 1), ("assignee=OTHER", 0)):
        assert len(officer.get(f"/v1/compliance/cases?{filters}").json()) == count
    server.operator.command("close").raise_for_status()
    server.kill()

    curbstone("rebuild", "--data", server.data)
    server = start_server()
    officer.base_url = server.url
    assert (officer.get(path).json(), officer.get("/v1/compliance/cases?status=open").json()) == (closed, [])
    month = server.public.get("/v1/symbols").json()[0]["session"]["opens_at"][:7]
    (report,) = eventually(lambda: officer.get("/v1/compliance/reports", params={"period": month}).json())
    assert (report["member"], report["bought"], report["net_position"]) == ("WASH", 100, 0)
    assert {"issue_key", "close_case"} <= {each["action"] for each in officer.get("/v1/compliance/actions").json()}

    exported = officer.get("/v1/compliance/audit/XYZ?format=csv").text
    assert exported == curbstone("audit", "XYZ", "--data", server.data).stdout
    rows = list(csv.DictReader(io.StringIO(exported)))
    assert [(row["event"], row["client_order_id"][:2]) for row in rows] == [
        ("accepted", "'="),
        ("accepted", "se"),
        ("trade", "'="),
        ("trade", "se"),
    ]

    today = day_of(datetime.fromisoformat(rows[0]["time"]))
    assert officer.get(f"/v1/compliance/audit/XYZ?day={today}").json()[0]["order_id"] == rows[0]["order_id"]
    assert curbstone("audit", "XYZ", "--day", "2020-01-02", "--data", server.data).stdout.count("\n") == 1
    for day in ("0001-01-01", "9999-12-31"):
        assert officer.get(f"/v1/compliance/audit/XYZ?day={day}").json() == []
    assert officer.get("/v1/compliance/audit/XYZ?day=2026-02-30").status_code == 422

    stricter = rulebook_file(tmp_path, "stuffing_cancels_per_s = 1")
    again = json_lines(curbstone("surveil", "--rulebook", stricter, "--data", server.data).stdout)
    assert ([alert["kind"] for alert in again], officer.get(path).json()) == (["wash_trade"], closed)
    assert [event["type"] for event in json_lines(curbstone("events", "--data", server.data).stdout)].count(
        "alert"
    ) == 1
