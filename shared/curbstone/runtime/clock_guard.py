"""Keeps a clock that has jumped forward from reaching the books, since exchange time can never come back."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import MATCHING
from curbstone.rulebook.hours import day_of
from curbstone.runtime import clock, host
from curbstone.runtime.settings import Settings
from curbstone.store.errors import StoreUnavailable, StoreUnusable
from curbstone.store.log.reader import StoreReader
from curbstone.store.notes import read_notes, write_notes
from curbstone.telemetry.metrics import observe

logger = logging.getLogger(__name__)

_NOTE: Final = "clock"
# After a reboot, nothing on the host tells a long stop from a wrong clock. A stop of up to this long is believed.
_STOP_MAX_S: Final = 45 * 86_400
_BOOT_ID: Final = Path("/proc/sys/kernel/random/boot_id")


class GuardedClock:
    """The wall clock, except that after a large jump forward it goes on from where it was, by the host's uptime."""

    def __init__(self, settings: Settings) -> None:
        self._jump_max_s = settings.clock_jump_max_s
        self._offset = timedelta(seconds=settings.clock_offset_s)
        self._accepted_day = settings.accept_clock
        # This is the moment of the host's boot by the clock that is trusted. Setting the clock moves that moment.
        self._booted_at = self._read()[1]
        self._ignored_s = 0.0
        observe("clock_jump_seconds", "A jump forward that is ignored", "clock", lambda: {"host": self._ignored_s})

    def __call__(self) -> datetime:
        now, booted_at = self._read()
        jump_s = booted_at - self._booted_at
        if jump_s <= self._jump_max_s:
            if self._ignored_s:
                logger.info("The clock has been put right")
            self._booted_at, self._ignored_s = max(self._booted_at, booted_at), 0.0
            return now
        if not self._ignored_s:
            logger.error("The clock has jumped %s forward, which is ignored. %s", _span(jump_s), self._advice())
        self._ignored_s = jump_s
        return now - timedelta(seconds=jump_s)

    def check(self, store: StoreReader) -> None:
        """Raises if the clock seems to have jumped since the last start, unless the operator has vouched for it."""
        # The database's time is read second, so that a slow query cannot make this host's clock seem to be ahead.
        host_time, (now, booted_at) = clock.wall_clock(), self._read()
        database_time = _database_time(store)
        boot = _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else ""
        last = read_notes(store.database).get(_NOTE)
        same_boot = last is not None and boot != "" and last["boot"] == boot
        stamped = _newest_stamp(store)

        doubt = ""
        if database_time is not None and (ahead_s := (host_time - database_time).total_seconds()) > self._jump_max_s:
            doubt = f"is {_span(ahead_s)} ahead of the database's"
        elif last is not None and now.timestamp() - stamped > self._jump_max_s:
            stopped_s = now.timestamp() - max(stamped, last["started_at"])
            if same_boot and (jump_s := booted_at - last["booted_at"]) > self._jump_max_s:
                doubt = f"has jumped {_span(jump_s)} forward since the last start"
            elif stopped_s > max(_STOP_MAX_S, self._jump_max_s):
                doubt = f"says that {_span(stopped_s)} have passed since the exchange last ran"
        if doubt and self._accepted_day != day_of(host_time):
            raise StoreUnusable(f"the clock {doubt}, and exchange time can never go back. {self._advice()}")
        if doubt:
            logger.warning("The clock %s, which the operator has accepted", doubt)
        # A clock that was set back must be free to come forward again.
        self._booted_at = max(booted_at, last["booted_at"]) if last is not None and same_boot else booted_at
        note = {"boot": boot, "booted_at": self._booted_at, "started_at": now.timestamp()}
        # A full disk is reported by whatever fails to commit, and need not keep the views from being read.
        with suppress(StoreUnavailable):
            write_notes(store.database, {_NOTE: note})

    def _read(self) -> tuple[datetime, float]:
        now = clock.wall_clock() + self._offset
        return now, now.timestamp() - host.uptime_s()

    def _advice(self) -> str:
        today = day_of(clock.wall_clock())
        return f"Correct it, or if it is {today} in New York, start with CURBSTONE_ACCEPT_CLOCK={today}"


class _Stamped(msgspec.Struct):
    """The one field of an event that the guard needs."""

    time: datetime


def _newest_stamp(store: StoreReader) -> float:
    batches = (store.batch(log, head.number) for log, head in store.heads(MATCHING).items() if head.number)
    lines = (batch.events.rstrip().rpartition(b"\n")[2] for batch in batches)
    return max((msgspec.json.decode(line, type=_Stamped).time.timestamp() for line in lines if line), default=0.0)


def _database_time(store: StoreReader) -> datetime | None:
    """Returns None for SQLite, which has no clock but this host's."""
    with store.database.read() as connection:
        if connection.dialect.name == "sqlite":
            return None
        seconds = connection.scalar(sa.text("SELECT extract(epoch FROM clock_timestamp())"))
    return datetime.fromtimestamp(float(seconds), UTC)


def _span(seconds: float) -> str:
    return f"{seconds / 86_400:,.0f} days" if seconds >= 2 * 86_400 else f"{seconds / 3_600:.1f} hours"
