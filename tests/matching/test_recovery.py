"""Matching's shell against faults that are hard to cause from outside."""

import asyncio
from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace

from curbstone.bus.embedded import EmbeddedBus
from curbstone.matching import history, partition
from curbstone.matching.core.day import sessions
from curbstone.matching.core.engine import Engine
from curbstone.matching.history import History
from curbstone.matching.service import MatchingService
from curbstone.messages.batch import Log
from curbstone.messages.codec import convert_command
from curbstone.messages.commands import Cancel, NewOrder
from curbstone.messages.events import Accepted, AuctionCalled, Cancelled, PhaseChanged
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime import publishing
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.derived.snapshots import Snapshots
from curbstone.store.errors import StoreUnavailable, StoreUnusable
from curbstone.store.log.compression import compress
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs
from curbstone.store.tables import batches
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


def change_the_rules(monkeypatch):
    """Raises the rules version, and makes every order's `accepted` event differ from what it was."""
    for module in (history, partition):
        monkeypatch.setattr(module, "RULES_VERSION", module.RULES_VERSION + 1)
    apply = Engine.apply

    def apply_new_rules(engine, command):
        events = apply(engine, command)
        for event in events:
            if type(event) is Accepted:
                event.do_not_increase = True
        return events

    monkeypatch.setattr(Engine, "apply", apply_new_rules)


@pytest.mark.parametrize("has_snapshot", [True, False])
def test_new_rules_open_a_store_with_or_without_a_snapshot(database, monkeypatch, caplog, has_snapshot):
    trade(database, [convert_command(LISTING), order("a")], has("a"))
    if not has_snapshot:
        Snapshots(database, LOG).discard(None)
    change_the_rules(monkeypatch)
    events = trade(database, [order("a"), order("b")], has("b"))
    assert outcomes(events) == [("Accepted", "a"), ("Rejected", "a"), ("Accepted", "b")]
    assert ("rebuilt from their events" in caplog.text) is not has_snapshot
    result = verify(database)
    assert (result.batches, result.not_replayed, result.snapshots) == (2, 1, 1)
    Snapshots(database, LOG).discard(None)
    assert verify(database).not_replayed == 2


def test_verify_fails_where_todays_rules_do_not_give_their_own_events(database, monkeypatch):
    trade(database, [convert_command(LISTING), order("a")], has("a"))
    change_the_rules(monkeypatch)
    monkeypatch.setattr(history, "RULES_VERSION", history.RULES_VERSION - 1)
    with pytest.raises(StoreUnusable, match="does not give its stored events"):
        verify(database)


def large_emergency(monkeypatch):
    monkeypatch.setattr(publishing, "BATCH_EVENTS_MAX", 10)
    return [convert_command(LISTING), *(order(f"o{n}") for n in range(25)), convert_command({"type": "emergency"})]


def cancels(events):
    return sum(type(event) is Cancelled for event in events)


@pytest.mark.parametrize("new_rules", [False, True])
def test_a_large_commit_is_stored_in_bounded_pieces_and_recovers(database, monkeypatch, new_rules):
    events = trade(database, large_emergency(monkeypatch), cancels)
    store = StoreReader(database)
    pieces = list(store.checked_scan(LOG, 0, store.heads()[LOG]))
    assert cancels(events) == 25
    assert {batch.events.count(b"\n") for batch in pieces[:-1]} == {10}
    assert [bool(batch.commands) for batch in pieces] == [True] + [False] * (len(pieces) - 1)
    assert verify(database).not_replayed == 0
    Snapshots(database, LOG).discard(None)
    if new_rules:
        change_the_rules(monkeypatch)
    later = trade(database, [order("o7"), order("last")], has("last"))[len(events) :]
    assert outcomes(later) == [("Rejected", "o7"), ("Accepted", "last")]


def test_a_large_commit_that_fails_in_its_last_piece_leaves_nothing(database):
    create_logs(database, "matching", 1)
    with database.write() as connection:
        connection.execute(batches.insert().values(("matching", 0, 3, 2, 1, "", "", b"", b"")))
    with pytest.raises(StoreUnavailable):
        LogWriter(database, LOG).append(b"c\n", b"1\n", 1, Rulebook(), "", 1, b"", [compress(b"2\n"), compress(b"3\n")])
    with database.read() as connection:
        assert [row.number for row in connection.execute(batches.select())] == [3]
    assert StoreReader(database).heads()[LOG].number == 0


def test_a_timer_that_fails_halts_its_own_symbol_until_it_is_resumed(database, monkeypatch, caplog):
    def fail_in_bad(book, timer):
        if book.symbol == "BAD" and timer.startswith("expire"):
            raise ZeroDivisionError
        fire(book, timer)

    def phases(events):
        return [event.phase for event in events if event.symbol == "BAD" and type(event) is PhaseChanged]

    fire, start = sessions.fire, datetime(2026, 3, 2, 16, tzinfo=UTC)
    timed = replace(order("timed", time_in_force="gtt", expires=start + timedelta(minutes=5)), symbol="BAD")
    listings = [convert_command(LISTING), convert_command(LISTING | {"symbol": "BAD"})]
    trade(database, [*listings, timed], has("timed"), clock=lambda: start)
    with monkeypatch.context() as patch:
        patch.setattr(sessions, "fire", fail_in_bad)
        innocent = [order(f"o{n}") for n in range(5)]
        events = trade(database, innocent, has("o4"), clock=lambda: start + timedelta(minutes=10))
    assert outcomes(events)[-5:] == [("Accepted", f"o{n}") for n in range(5)]
    assert phases(events)[-1] == "halted"
    assert (caplog.text.count("A timer of BAD failed"), "set aside" in caplog.text) == (1, False)
    assert verify(database).not_replayed == 0
    resume = convert_command({"type": "resume", "symbol": "BAD"})
    later = trade(database, [resume, order("last")], has("last"), clock=lambda: start + timedelta(minutes=11))
    assert any(type(event) is AuctionCalled for event in later[len(events) :])


def test_a_batch_is_bounded_however_its_commands_multiply(database):
    quote = [order("bid", price="19.90"), replace(order("offer", price="20.10"), side="sell")]
    resting = [order(f"m{n}", price="20.09", order_type="mpl") for n in range(500)]
    moves = [
        command
        for n in range(40)
        for command in (order(f"f{n}", price="19.92"), Cancel(symbol="XYZ", member="A", client_order_id=f"f{n}"))
    ]
    events = trade(database, [convert_command(LISTING), *quote, *resting, *moves, order("last")], has("last"))
    store = StoreReader(database)
    commits = [batch.commands.count(b"\n") for batch in store.scan(LOG, 0, store.heads()[LOG].number)]
    assert len(events) > 40_000
    assert (sum(commits), len([count for count in commits if count]) >= 5) == (584, True)
    assert verify(database).commands == 584
