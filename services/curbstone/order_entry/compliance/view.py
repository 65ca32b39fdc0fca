"""The compliance views: alerts as cases, the daily reports, and what operators and officers have done."""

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
from curbstone.order_entry.compliance.tables import actions, alerts, reports
from curbstone.rulebook.hours import day_of
from curbstone.runtime.follower import Follower
from curbstone.runtime.health import Health
from curbstone.store.errors import StoreUnavailable
from curbstone.store.positions import PositionLost, load_positions
from curbstone.store.reader import StoreReader
from curbstone.store.views import Rows, save_rows

T = TypeVar("T")

MEMBERSHIP: Final = "membership"

Report = events.ObligationReport | events.PositionReport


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


_STATUS: Final = sa.func.coalesce(_latest("close_case", "reopen_case"), "open")
_ASSIGNEE: Final = _latest("assign_case")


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

    async def load(self) -> dict[Log, int]:
        self._unsaved, self._has_rows = {}, False
        return await self._database.call(lambda: self._read(lambda connection: load_positions(connection, self.name)))

    def apply(self, batch: Batch) -> None:
        rows = self._unsaved.setdefault(batch.log, Rows(batch.log, batch.number - 1, 0, defaultdict(list)))
        rows.last = batch.number
        # Every partition reports a market-wide command; one report is enough.
        if batch.log.service == SURVEILLANCE or (batch.log.partition == 0 and CONTROL_MARK in batch.lines):
            for event in batch.events:
                if row := _row(event):
                    rows.by_table[row[0]].append(row[1])
                    self._has_rows = True

    async def save(self, final: bool) -> None:
        # A position with no new rows is saved only now and then, because a replay from an older one adds nothing.
        if self._has_rows or final or any(rows.last - rows.after > 1_000 for rows in self._unsaved.values()):
            changes, self._unsaved, self._has_rows = list(self._unsaved.values()), {}, False
            try:
                await self._database.call(save_rows, self._database, self.name, changes)
            except StoreUnavailable as error:
                raise PositionLost(str(error)) from error

    async def cases(self, after: str, limit: int, **filters: str | None) -> list[Case]:
        columns = {"status": _STATUS, "assignee": _ASSIGNEE} | {
            name: alerts.c[name] for name in ("case_id", "symbol", "kind", "member")
        }
        query = sa.select(alerts.c.case_id, alerts.c.place, _STATUS, _ASSIGNEE, alerts.c.state).where(
            alerts.c.place > after
        )
        query = query.where(*(columns[name] == value for name, value in filters.items() if value is not None))
        rows = await self._query(query.order_by(alerts.c.place).limit(limit))
        return [Case(row[0], row[1], row[2], row[3], msgspec.json.decode(row[4], type=events.Alert)) for row in rows]

    async def about(self, subject: str) -> list[Action]:
        return await self._actions(sa.select(actions.c.state).where(actions.c.subject == subject))

    async def actions(self, after: int, limit: int) -> list[Action]:
        return await self._actions(sa.select(actions.c.state).where(actions.c.sequence > after).limit(limit))

    async def reports(self, period: str, member: str | None, symbol: str | None) -> list[Report]:
        """Returns the daily reports in `period`, which is a day (YYYY-MM-DD) or a month (YYYY-MM)."""
        query = sa.select(reports.c.state).where(reports.c.day.between(period, period + "~"))
        query = query.where(
            *(reports.c[name] == value for name, value in (("member", member), ("symbol", symbol)) if value)
        )
        rows = await self._query(query.order_by(reports.c.symbol, reports.c.sequence))
        return [msgspec.json.decode(row[0], type=Report) for row in rows]

    async def _actions(self, query: sa.Select[Any]) -> list[Action]:
        return [
            msgspec.json.decode(row[0], type=Action) for row in await self._query(query.order_by(actions.c.sequence))
        ]

    async def _query(self, query: sa.Select[Any]) -> list[Any]:
        await self.follower.catch_up()
        await self.follower.save()
        return await self._database.ask(lambda: self._read(lambda connection: list(connection.execute(query))))

    def _read(self, work: Callable[[sa.Connection], T]) -> T:
        with self._database.read() as connection:
            return work(connection)


def _row(event: events.Event) -> tuple[sa.Table, tuple[Any, ...]] | None:
    if type(event) is events.Alert:
        case_id = f"{event.symbol}-A{event.sequence}"
        place = f"{event.time.astimezone(UTC):%Y%m%dT%H%M%S%f}.{event.sequence:012}.{event.symbol}"
        return alerts, (case_id, place, event.symbol, event.kind, event.member or "", encode(event))
    if isinstance(event, Report):
        return reports, (event.symbol, event.sequence, day_of(event.time).isoformat(), event.member, encode(event))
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
