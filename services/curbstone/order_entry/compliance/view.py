"""The compliance views: alerts as cases, the daily reports, and what operators and officers have done."""

import heapq
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, Final, Literal, TypeVar

import msgspec
import sqlalchemy as sa
from msgspec import Struct

from curbstone.messages import events
from curbstone.messages.batch import CONTROL_MARK, MATCHING, SURVEILLANCE, Batch, Log
from curbstone.messages.codec import encode
from curbstone.order_entry.access.keys import OPERATOR
from curbstone.order_entry.compliance.reports import Summary, summarise
from curbstone.order_entry.compliance.tables import actions, alerts, reports
from curbstone.rulebook.hours import day_of
from curbstone.runtime.follower import Follower
from curbstone.runtime.health import Health
from curbstone.store.errors import StoreUnavailable
from curbstone.store.positions import PositionLost, load_positions
from curbstone.store.reader import StoreReader
from curbstone.store.views import Rows, prefer_index_order, reset_if_emptied, save_rows

T = TypeVar("T")

MEMBERSHIP: Final = "membership"
# A position with no new rows is saved only after this many batches or bytes, which a start after a crash reads again.
_UNSAVED_BATCHES_MAX: Final = 1_000
_UNSAVED_BYTES_MAX: Final = 16 << 20
_CASES_PER_UPDATE: Final = 1_000

Report = events.ObligationReport | events.PositionReport
_report: Final[msgspec.json.Decoder[Report]] = msgspec.json.Decoder(Report)


class Action(Struct):
    """Something that an operator, a compliance officer or a member did, as it was recorded."""

    sequence: int
    time: datetime
    actor: str
    action: str
    details: dict[str, Any]


class Case(Struct):
    """An alert, and what has been done about it. Pass `place` as `after` to list the cases that follow it."""

    case_id: str
    place: str
    status: Literal["open", "closed"]
    assignee: str | None
    alert: events.Alert
    history: list[Action] | None = None


def _latest(*kinds: str) -> sa.ScalarSelect[Any]:
    query = sa.select(actions.c.value).where(actions.c.subject == alerts.c.case_id, actions.c.action.in_(kinds))
    return query.order_by(actions.c.sequence.desc()).limit(1).scalar_subquery()


_restate: Final = alerts.update().values(
    status=sa.func.coalesce(_latest("close_case", "reopen_case"), "open"), assignee=_latest("assign_case")
)


def _restate_cases(connection: sa.Connection, saved: Rows) -> None:
    """Sets the status and assignee of the cases that the rows are about.

    An alert and the actions on it come from different logs, so either may be saved first.
    """
    named = {row[0] for row in saved.by_table.get(alerts, ())} | {row[2] for row in saved.by_table.get(actions, ())}
    case_ids = sorted(named)
    for start in range(0, len(case_ids), _CASES_PER_UPDATE):
        connection.execute(_restate.where(alerts.c.case_id.in_(case_ids[start : start + _CASES_PER_UPDATE])))


class ComplianceViews:
    """The consumer that saves alerts, reports and actions as rows, and answers queries about them."""

    name = "compliance"
    follows = (MATCHING, SURVEILLANCE)
    tables = (alerts, reports, actions)
    urgent = False

    def __init__(self, store: StoreReader, health: Health) -> None:
        self.follower = Follower(self, store, health)
        self._database = store.database
        self._unsaved: dict[Log, Rows] = {}
        self._has_rows = False
        self._unsaved_bytes = 0

    async def load(self) -> dict[Log, int]:
        self._unsaved, self._has_rows, self._unsaved_bytes = {}, False, 0
        return await self._database.call(self._positions)

    def _positions(self) -> dict[Log, int]:
        reset_if_emptied(self._database, self.name, self.tables)
        with self._database.read() as connection:
            return load_positions(connection, self.name)

    def apply(self, batch: Batch) -> None:
        rows = self._unsaved.setdefault(batch.log, Rows(batch.log, batch.number - 1, 0, defaultdict(list)))
        rows.last = batch.number
        self._unsaved_bytes += len(batch.lines)
        # Every partition reports a market-wide command; one report is enough.
        if batch.log.service == SURVEILLANCE or (batch.log.partition == 0 and CONTROL_MARK in batch.lines):
            for event in batch.events:
                if row := _row(event):
                    rows.by_table[row[0]].append(row[1])
                    self._has_rows = True

    async def save(self, final: bool) -> None:
        far_behind = self._unsaved_bytes > _UNSAVED_BYTES_MAX or any(
            rows.last - rows.after > _UNSAVED_BATCHES_MAX for rows in self._unsaved.values()
        )
        if self._has_rows or final or far_behind:
            changes = list(self._unsaved.values())
            self._unsaved, self._has_rows, self._unsaved_bytes = {}, False, 0
            try:
                await self._database.call(save_rows, self._database, self.name, changes, _restate_cases)
            except StoreUnavailable as error:
                raise PositionLost(str(error)) from error

    async def cases(self, after: str, limit: int, status: str | None = None, **filters: str | None) -> list[Case]:
        query = sa.select(alerts.c.case_id, alerts.c.place, alerts.c.status, alerts.c.assignee, alerts.c.state)
        query = query.where(*(alerts.c[name] == value for name, value in filters.items() if value is not None))
        query = query.where(alerts.c.place > after).order_by(alerts.c.place).limit(limit)

        def read(connection: sa.Connection) -> list[Case]:
            prefer_index_order(connection)
            # The indexes keep each status in order, so each is read by itself.
            statuses = [status] if status else ["open", "closed"]
            rows = [row for each in statuses for row in connection.execute(query.where(alerts.c.status == each))]
            return [_case(row) for row in heapq.nsmallest(limit, rows, key=lambda row: row.place)]

        return await self._query(read)

    async def case(self, case_id: str) -> Case | None:
        """Returns the case with its history."""

        def read(connection: sa.Connection) -> Case | None:
            row = connection.execute(sa.select(alerts).where(alerts.c.case_id == case_id)).first()
            return None if row is None else _case(row, _actions(connection, actions.c.subject == case_id))

        return await self._query(read)

    async def about(self, subject: str, fold: Callable[[list[Action]], T]) -> T:
        """Returns what `fold` makes of the actions about a subject. It runs in the query's thread."""
        return await self._query(lambda connection: fold(_actions(connection, actions.c.subject == subject)))

    async def actions(self, after: int, limit: int) -> list[Action]:
        return await self._query(lambda connection: _actions(connection, actions.c.sequence > after, limit))

    async def summaries(self, period: str, member: str | None, symbol: str | None) -> list[Summary]:
        """Sums the daily reports in `period`, which is a day (YYYY-MM-DD) or a month (YYYY-MM)."""
        query = sa.select(reports.c.state).where(reports.c.day >= period, reports.c.day < f"{period}~")
        query = query.where(
            *(reports.c[name] == value for name, value in (("member", member), ("symbol", symbol)) if value)
        )
        in_order = query.order_by(*reports.primary_key)
        return await self._query(lambda connection: summarise(map(_report.decode, connection.scalars(in_order))))

    async def _query(self, work: Callable[[sa.Connection], T]) -> T:
        await self.follower.catch_up()
        await self.follower.save()
        return await self._database.query(self._read, work)

    def _read(self, work: Callable[[sa.Connection], T]) -> T:
        with self._database.read() as connection:
            return work(connection)


def _case(row: Any, history: list[Action] | None = None) -> Case:
    alert = msgspec.json.decode(row.state, type=events.Alert)
    return Case(row.case_id, row.place, row.status, row.assignee, alert, history)


def _actions(connection: sa.Connection, wanted: sa.ColumnElement[bool], limit: int | None = None) -> list[Action]:
    query = sa.select(actions.c.state).where(wanted).order_by(actions.c.sequence).limit(limit)
    return [msgspec.json.decode(state, type=Action) for state in connection.scalars(query)]


def _row(event: events.Event) -> tuple[sa.Table, tuple[Any, ...]] | None:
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
    subject = MEMBERSHIP if action.action == MEMBERSHIP else str(action.details.get("case_id", ""))
    value = {"close_case": "closed", "reopen_case": "open"}.get(action.action, str(action.details.get("assignee", "")))
    return actions, (event.sequence, action.action, subject, value, encode(action))
