"""The rows that compliance keeps of events."""

from datetime import UTC, datetime
from typing import Any, Final

import sqlalchemy as sa
from msgspec import Struct

from curbstone.messages import events
from curbstone.messages.codec import encode
from curbstone.order_entry.access.keys import OPERATOR
from curbstone.order_entry.views.compliance.tables import actions, alerts, reports
from curbstone.order_entry.views.saving import storable
from curbstone.rulebook.hours import day_of
from curbstone.store.derived.views import Rows

MEMBERSHIP: Final = "membership"
MEMBER_LIMITS: Final = "member_limits"
_CASES_PER_UPDATE: Final = 1_000

Report = events.ObligationReport | events.PositionReport


class Action(Struct):
    """Something that an operator, a compliance officer or a member did, as it was recorded."""

    sequence: int
    time: datetime
    actor: str
    action: str
    details: dict[str, Any]


def _latest(*kinds: str) -> sa.ScalarSelect[Any]:
    query = sa.select(actions.c.value).where(actions.c.subject == alerts.c.case_id, actions.c.action.in_(kinds))
    return query.order_by(actions.c.sequence.desc()).limit(1).scalar_subquery()


_restate: Final = alerts.update().values(
    status=sa.func.coalesce(_latest("close_case", "reopen_case"), "open"), assignee=_latest("assign_case")
)


def restate_cases(connection: sa.Connection, saved: Rows) -> None:
    """Sets the status and assignee of the cases that the rows are about.

    An alert and the actions on it come from different logs, so either may be saved first.
    """
    named = {row[0] for row in saved.by_table.get(alerts, ())} | {row[2] for row in saved.by_table.get(actions, ())}
    case_ids = sorted(named)
    for start in range(0, len(case_ids), _CASES_PER_UPDATE):
        connection.execute(_restate.where(alerts.c.case_id.in_(case_ids[start : start + _CASES_PER_UPDATE])))


def row_of(event: events.Event) -> tuple[sa.Table, tuple[Any, ...]] | None:
    if type(event) is events.Alert:
        case_id = f"{event.symbol}-A{event.sequence}"
        place = f"{event.time.astimezone(UTC):%Y%m%dT%H%M%S%f}.{event.sequence:012}.{event.symbol}"
        return alerts, (case_id, place, event.symbol, event.kind, event.member or "", encode(event), "open", None)
    if isinstance(event, Report):
        return reports, (day_of(event.time).isoformat(), event.symbol, event.sequence, event.member, encode(event))
    if type(event) is not events.Applied or event.command == "clock":
        return None
    details = event.details or {}
    # An index level is market data, until it halts the market.
    if event.command == "index_level" and "circuit_breaker" not in details:
        return None
    actor = details["member"] if details.get("by_member") else OPERATOR
    action = Action(event.sequence, event.time, actor, event.command, details)
    if event.command == "record":
        action = Action(event.sequence, event.time, details["actor"], details["action"], details.get("details", {}))
    is_its_own_subject = action.action == MEMBERSHIP or event.command == MEMBER_LIMITS
    subject = action.action if is_its_own_subject else str(action.details.get("case_id", ""))
    value = {"close_case": "closed", "reopen_case": "open"}.get(action.action, str(action.details.get("assignee", "")))
    # Whoever writes a record chooses these texts. They are only for searching, and the action itself is kept whole.
    return actions, (event.sequence, *map(storable, (action.action, subject, value)), encode(action))
