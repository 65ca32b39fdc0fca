"""A compliance officer's routes. The operator may read them too."""

import itertools
from datetime import date
from typing import Annotated, Any, Final, Literal, get_args

from fastapi import FastAPI, Query, Request, Response
from fastapi.responses import StreamingResponse
from msgspec import Meta, Struct

from curbstone.messages.codec import Reader, encode
from curbstone.messages.commands import Record
from curbstone.messages.events import AnyBookEvent
from curbstone.messages.values import AlertKind, Member
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import COMPLIANCE, OPERATOR
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.rest.openapi import described
from curbstone.order_entry.rest.strict_routes import check_cursor
from curbstone.order_entry.views.compliance.audit_trail import csv_lines
from curbstone.order_entry.views.compliance.inquiries import audit_rows, evidence
from curbstone.order_entry.views.compliance.reports import Summary
from curbstone.order_entry.views.compliance.rows import Action
from curbstone.order_entry.views.compliance.view import Case, ComplianceViews
from curbstone.order_entry.views.queries import Queries
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.runtime.web.problems import Problem, json_response
from curbstone.store.log.reader import StoreReader

_TAG: Final = "Compliance"
_KINDS: Final = get_args(AlertKind)

Text = Annotated[str | None, Query(pattern=r"^[^\x00-\x1f]{1,64}$")]
Day = Annotated[str | None, Query(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$", description="A day in New York")]
Limit = Annotated[int, Query(ge=1, le=1_000)]


class CaseAction(Struct, forbid_unknown_fields=True):
    """An action on a case. `assign` needs `assignee`; `annotate` and `close` need a `note`."""

    action: Literal["assign", "annotate", "close", "reopen"]
    assignee: Member | None = None
    note: Annotated[str, Meta(min_length=1, max_length=4_000)] | None = None


_read_action: Final = Reader[CaseAction](CaseAction).read


async def _case(compliance: ComplianceViews, case_id: str) -> Case:
    found = await compliance.case(case_id) if case_id.isascii() and case_id.isprintable() else None
    if found is None:
        raise Problem(404, "unknown_case", "There is no such case; see GET /v1/compliance/cases.")
    return found


def _record_of(action: CaseAction, actor: str, case: Case) -> Record | None:
    """Returns what is to be recorded, or None if the action is a repeat."""
    needed = "assignee" if action.action == "assign" else "note"
    if getattr(action, needed) is None and action.action != "reopen":
        raise Problem(422, "invalid_request", f"To {action.action} a case, give `{needed}`.")
    name, details = f"{action.action}_case", {"case_id": case.case_id, "assignee": action.assignee, "note": action.note}
    last = case.history[-1] if case.history else None
    if last is not None and (last.actor, last.action, last.details) == (actor, name, details):
        return None
    if (action.action, case.status) in (("close", "closed"), ("reopen", "open")):
        raise Problem(409, "wrong_status", f"The case is already {case.status}.")
    return Record(actor=actor, action=name, details=dict(details))


def _first_day(period: str, name: str) -> date:
    try:
        return date.fromisoformat(f"{period}-01"[:10])
    except ValueError:
        raise Problem(422, "invalid_request", f"There is no {period} in the calendar; check {name}.") from None


def add_compliance_routes(
    app: FastAPI, guard: Guard, gateway: Gateway, queries: Queries, compliance: ComplianceViews, store: StoreReader
) -> None:
    one_case = {200: ("The case, with its history", Case)}

    @app.get("/v1/compliance/cases", **described(_TAG, {200: ("Oldest first", list[Case])}))
    async def list_cases(
        request: Request,
        status: Literal["open", "closed"] | None = None,
        kind: Text = None,
        member: Text = None,
        symbol: Text = None,
        assignee: Text = None,
        after: Text = None,
        limit: Limit = 100,
    ) -> Response:
        """Pass the last case's `place` as `after` for the next page."""
        await guard.one_of(request, COMPLIANCE, OPERATOR)
        if kind not in (None, *_KINDS):
            raise Problem(422, "invalid_request", f"Give a kind from {', '.join(_KINDS)}.")
        check_cursor(after, "the last case's `place`")
        filters = {"status": status, "kind": kind, "member": member, "symbol": symbol, "assignee": assignee}
        return json_response(await compliance.cases(after or "", limit, **filters))

    @app.get("/v1/compliance/cases/{case_id}", **described(_TAG, one_case, 404))
    async def read_case(request: Request, case_id: str) -> Response:
        await guard.one_of(request, COMPLIANCE, OPERATOR)
        return json_response(await _case(compliance, case_id))

    cited = {200: ("The events that the alert cites, oldest first", list[AnyBookEvent])}

    @app.get("/v1/compliance/cases/{case_id}/evidence", **described(_TAG, cited, 404))
    async def read_evidence(request: Request, case_id: str) -> Response:
        await guard.one_of(request, COMPLIANCE, OPERATOR)
        alert = (await _case(compliance, case_id)).alert
        history = await store.database.query(SymbolHistory, store, alert.symbol)
        return json_response(await store.database.query(evidence, history, alert))

    example = {"action": "annotate", "note": "Asked the member."}

    @app.post("/v1/compliance/cases/{case_id}", **described(_TAG, one_case, 404, 409, body=CaseAction, example=example))
    async def act_on_case(request: Request, case_id: str) -> Response:
        """A repeat of your own latest action on the case changes nothing."""
        caller = await guard.one_of(request, COMPLIANCE)
        action = _read_action(await guard.body(request))
        record = _record_of(action, caller.member, await _case(compliance, case_id))
        if record is not None:
            await gateway.carry_out(record)
        return json_response(await _case(compliance, case_id))

    @app.get("/v1/compliance/reports", **described(_TAG, {200: ("By member and symbol", list[Summary])}))
    async def read_reports(
        request: Request,
        period: Annotated[str, Query(pattern=r"^[0-9]{4}-[0-9]{2}(-[0-9]{2})?$", description="A day or a month")],
        member: Text = None,
        symbol: Text = None,
    ) -> Response:
        """Time at the inside, volume and net positions."""
        await guard.one_of(request, COMPLIANCE, OPERATOR)
        _first_day(period, "period")
        return json_response(await compliance.summaries(period, member, symbol))

    @app.get("/v1/compliance/actions", **described(_TAG, {200: ("Oldest first", list[Action])}))
    async def list_actions(
        request: Request, after: Annotated[int, Query(ge=0, le=2**62)] = 0, limit: Limit = 100
    ) -> Response:
        """What operators and compliance officers have done."""
        await guard.one_of(request, COMPLIANCE, OPERATOR)
        return json_response(await compliance.actions(after, limit))

    rows = {200: ("The first 10,000 rows; with `format=csv`, all of them", list[dict[str, Any]])}

    audit = described(_TAG, rows, 404)
    audit["responses"][200].setdefault("content", {})["text/csv"] = {"schema": {"type": "string"}}

    @app.get("/v1/compliance/audit/{symbol}", **audit)
    async def read_audit_trail(
        request: Request,
        symbol: str,
        member: Text = None,
        client_order_id: Text = None,
        day: Day = None,
        format: Literal["json", "csv"] = "json",
    ) -> Response:
        """Each order's whole life, with the terms that Rule 123(e) lists. `day` keeps only that day's rows."""
        caller = await guard.one_of(request, COMPLIANCE, OPERATOR)
        only_day = None if day is None else _first_day(day, "day")
        await queries.state(symbol)
        history = await store.database.query(SymbolHistory, store, symbol)
        found = audit_rows(history, member, client_order_id, only_day)
        await gateway.put_on_record(caller.member or OPERATOR, "read_audit_trail", symbol=symbol, member=member)
        if format == "csv":
            lines = csv_lines(found)
            return StreamingResponse(iter(lambda: "".join(itertools.islice(lines, 1_000)), ""), media_type="text/csv")
        first_rows = await store.database.query(lambda: encode(list(itertools.islice(found, 10_000))))
        return Response(first_rows, media_type="application/json")
