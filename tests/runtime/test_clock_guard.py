"""A clock that jumps forward, and exchange time that stands ahead of it."""

from datetime import timedelta

import pytest

from curbstone.rulebook.hours import day_of
from curbstone.runtime import clock, clock_guard
from curbstone.runtime.clock_guard import GuardedClock
from curbstone.runtime.settings import Settings
from curbstone.store.errors import StoreUnusable
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.folder import own_folder
from tests.support.cluster import metric
from tests.support.processes import Server, eventually

DAY = timedelta(days=1)


@pytest.fixture
def set_clock(monkeypatch):
    real = clock.wall_clock
    return lambda ahead: monkeypatch.setattr(clock, "wall_clock", lambda: real() + ahead)


@pytest.fixture
def reboot(monkeypatch, tmp_path):
    def reboot(name):
        (tmp_path / "boot").write_text(name)
        monkeypatch.setattr(clock_guard, "_BOOT_ID", tmp_path / "boot")

    reboot("first")
    return reboot


def start(database, **settings):
    GuardedClock(Settings(**settings)).check(StoreReader(database))


def test_a_start_days_ahead_needs_the_operators_word_for_that_day(database, set_clock, reboot):
    start(database)
    today = day_of(clock.wall_clock())
    set_clock(2 * DAY)
    with pytest.raises(StoreUnusable, match=f"CURBSTONE_ACCEPT_CLOCK={day_of(clock.wall_clock())}"):
        start(database, accept_clock=today)
    start(database, accept_clock=day_of(clock.wall_clock()))


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_the_database_is_a_witness_at_the_very_first_start(database, set_clock):
    set_clock(DAY)
    with pytest.raises(StoreUnusable, match="hours ahead of the database's"):
        start(database)


def test_after_a_reboot_a_month_is_believed_and_a_year_is_not(tmp_path, set_clock, reboot):
    with own_folder(tmp_path / "data") as database:
        start(database)
        reboot("second")
        set_clock(31 * DAY)
        start(database)
        # A clock that was set back may come forward again.
        set_clock(20 * DAY)
        start(database)
        set_clock(31 * DAY)
        start(database)
        reboot("third")
        set_clock(396 * DAY)
        with pytest.raises(StoreUnusable, match="365 days have passed"):
            start(database)


def test_a_jump_while_running_is_ignored_until_the_clock_is_put_right(set_clock, caplog):
    guarded, before = GuardedClock(Settings()), clock.wall_clock()
    set_clock(DAY)
    assert before <= guarded() + timedelta(seconds=1) < before + DAY / 2
    assert "jumped 24.0 hours forward" in caplog.text
    set_clock(timedelta(hours=1))
    assert guarded() >= before + timedelta(hours=1)


def test_time_that_stands_ahead_is_reported_and_an_offset_moves_it_again(start_server, tmp_path):
    server = start_server(at="15:00:00")
    server.operator.list()
    server.stop()

    server = start_server(at="10:00:00")
    assert 17_000 < eventually(lambda: metric(server, "time_ahead_seconds", "0")) < 19_000
    assert "stands still at 2026-03-02T20:0" in server.log.read_text()
    server.stop()

    server = start_server(at="10:00:00", clock_offset_s=19_000, clock_jump_max_s=7_200)
    assert server.operator.command("clock", None).json()["events"][0]["time"] > "2026-03-02T20:16"
    server.stop()

    refused = Server(tmp_path, at="23:00:00", clock_jump_max_s=7_200)
    assert refused.process.wait(60) == 1
    assert "CURBSTONE_ACCEPT_CLOCK=2026-03-02" in refused.log.read_text()
