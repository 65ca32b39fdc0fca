"""Matching's shell against faults that are hard to cause from outside."""

import asyncio
from datetime import UTC, datetime, timedelta

import pytest

from curbstone.bus.embedded import EmbeddedBus
from curbstone.matching import history, partition
from curbstone.matching.history import History
from curbstone.matching.service import MatchingService
from curbstone.messages.batch import Log
from curbstone.messages.codec import convert_command
from curbstone.messages.commands import NewOrder
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.errors import StoreUnavailable, StoreUnusable
from curbstone.store.reader import StoreReader
from curbstone.store.snapshots import Snapshots
from curbstone.store.writer import LogWriter
from tools.simulate.flows import LISTING

pytestmark = pytest.mark.service

LOG = Log("matching", 0)


def order(name, **terms):
    return NewOrder(symbol="XYZ", member="A", client_order_id=name, side="buy", quantity=100, **{"price": "20"} | terms)


def stored_events(database):
    store = StoreReader(database)
    head = store.heads().get(LOG)
    return [event for batch in store.scan(LOG, 0, head.number) for event in batch.batch().events] if head else []


def trade(database, commands, done, **options):
    """Runs matching until the stored events satisfy `done`, then stops it cleanly."""

    async def main():
        bus = EmbeddedBus()
        settings = Settings(snapshot_interval_commands=1000)
        service = MatchingService(ServiceContext(StoreReader(database), bus, Health(), settings, Rulebook(), **options))
        running = asyncio.create_task(service.run())
        await bus.send(commands)
        async with asyncio.timeout(30):
            while not (running.done() or done(stored_events(database))):  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        service.stop()
        await running

    asyncio.run(main())
    return stored_events(database)


def has(name):
    return lambda events: any(getattr(event, "client_order_id", None) == name for event in events)


def outcomes(events):
    return [(type(event).__name__, event.client_order_id) for event in events if hasattr(event, "client_order_id")]


def verify(database):
    store = StoreReader(database)
    return History(store, LOG, store.heads()[LOG]).verify()


@pytest.mark.parametrize("commits", [False, True])
def test_a_commit_with_an_unknown_outcome_applies_once(database, monkeypatch, commits):
    append = LogWriter.append

    def fail_once(*arguments):
        monkeypatch.setattr(LogWriter, "append", append)
        if commits:
            append(*arguments)
        raise StoreUnavailable("the connection broke")

    monkeypatch.setattr(LogWriter, "append", fail_once)
    commands = [convert_command(LISTING), order("a")]
    events = trade(database, commands, lambda events: events and StoreReader(database).heads()[LOG].published)
    assert outcomes(events) == [("Accepted", "a")]
    assert verify(database).commands == 2


def test_a_command_that_breaks_the_core_is_set_aside(database, caplog):
    commands = [convert_command(LISTING), order("a"), order("poison", price="not validated"), order("b")]
    assert outcomes(trade(database, commands, has("b"))) == [("Accepted", "a"), ("Accepted", "b")]
    assert "poison" in caplog.text


def test_the_shell_sends_a_clock_when_a_deadline_is_due(database):
    now = [datetime(2026, 3, 2, 21, tzinfo=UTC)]

    def next_day(events):
        if events:
            now[0] += timedelta(hours=3)
        return [event.phase for event in events if hasattr(event, "phase")][-1:] == ["pre_open"]

    commands = [convert_command(LISTING), convert_command({"type": "index_level", "level": 1, "previous_close": 2})]
    phases = [event for event in trade(database, commands, next_day, clock=lambda: now[0]) if hasattr(event, "phase")]
    assert phases[-1].time == datetime(2026, 3, 3, 5, tzinfo=UTC)


@pytest.mark.parametrize("stopped_cleanly", [True, False])
def test_new_rules_start_from_a_snapshot_and_never_replay_old_commands(database, monkeypatch, stopped_cleanly):
    trade(database, [convert_command(LISTING), order("a")], has("a"))
    version = history.RULES_VERSION
    for module in (history, partition):
        monkeypatch.setattr(module, "RULES_VERSION", version + 1)
    if stopped_cleanly:
        events = trade(database, [order("a"), order("b")], has("b"))
        assert outcomes(events) == [("Accepted", "a"), ("Rejected", "a"), ("Accepted", "b")]
        assert verify(database).not_replayed == 1
    else:
        Snapshots(database, LOG).discard(version)
        with pytest.raises(StoreUnusable, match="stop it cleanly"):
            trade(database, [order("b")], has("b"))
