"""The compliance views: alerts as cases, the daily reports, and what operators and officers have done."""

import asyncio
import heapq
from collections.abc import Callable, Collection
from typing import Any, Final, Literal, TypeVar

import msgspec
import sqlalchemy as sa
from msgspec import Struct

from curbstone.messages import events
from curbstone.order_entry.views.compliance.recorder import ACTIONS_LOG, CONSUMER, TABLES, Recorder
from curbstone.order_entry.views.compliance.reports import Summary, summarise
from curbstone.order_entry.views.compliance.rows import Action, Report
from curbstone.order_entry.views.compliance.tables import actions, alerts, reports
from curbstone.store.derived.views import prefer_index_order
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader

T = TypeVar("T")

_UPDATE_TIMEOUT_S: Final = 10.0

_report: Final[msgspec.json.Decoder[Report]] = msgspec.json.Decoder(Report)


class Case(Struct):
    """An alert, and what has been done about it. Pass `place` as `after` to list the cases that follow it."""

    case_id: str
    place: str
    status: Literal["open", "closed"]
    assignee: str | None
    alert: events.Alert
    history: list[Action] | None = None


class ComplianceViews:
    """Answers queries about alerts, reports and actions, once the rows that they need are saved."""

    name = CONSUMER
    tables = TABLES

    def __init__(self, store: StoreReader) -> None:
        self.recorder = Recorder(store)
        self._database = store.database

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
        return await self._query(
            lambda connection: fold(_actions(connection, actions.c.subject == subject)), [ACTIONS_LOG.partition]
        )

    async def actions(self, after: int, limit: int) -> list[Action]:
        return await self._query(
            lambda connection: _actions(connection, actions.c.sequence > after, limit), [ACTIONS_LOG.partition]
        )

    async def summaries(self, period: str, member: str | None, symbol: str | None) -> list[Summary]:
        """Sums the daily reports in `period`, which is a day (YYYY-MM-DD) or a month (YYYY-MM)."""
        query = sa.select(reports.c.state).where(reports.c.day >= period, reports.c.day < f"{period}~")
        query = query.where(
            *(reports.c[name] == value for name, value in (("member", member), ("symbol", symbol)) if value)
        )
        in_order = query.order_by(*reports.primary_key)
        return await self._query(lambda connection: summarise(map(_report.decode, connection.scalars(in_order))))

    async def _query(self, work: Callable[[sa.Connection], T], partitions: Collection[int] | None = None) -> T:
        try:
            async with asyncio.timeout(_UPDATE_TIMEOUT_S):
                await self.recorder.update(partitions)
        except TimeoutError:
            raise StoreUnavailable("the compliance views are far behind") from None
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
