"""One suite for every database."""

import random
from dataclasses import replace

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from curbstone.messages.batch import Log
from curbstone.order_entry.access import tables as access_tables
from curbstone.order_entry.fix.sessions import tables as fix_tables
from curbstone.order_entry.gateway import tables as admin_tables
from curbstone.order_entry.views.accounts import tables as accounts_tables
from curbstone.order_entry.views.compliance import tables as compliance_tables
from curbstone.order_entry.views.market_data import tables as market_data_tables
from curbstone.order_entry.views.orders import tables as orders_tables
from curbstone.routing import intents
from curbstone.rulebook.settings import Rulebook
from curbstone.store import tables
from curbstone.store.derived import views
from curbstone.store.derived.positions import PositionLost, advance_position, clear_positions
from curbstone.store.derived.snapshots import Snapshot, Snapshots
from curbstone.store.errors import Fenced, StoreUnavailable, StoreUnusable
from curbstone.store.log import reader
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import StoredBatch
from curbstone.store.log.writer import LogWriter, create_logs
from curbstone.store.schema import migrate
from curbstone.store.sql.upsert import upsert

LOG = Log("matching", 0)


@pytest.fixture
def writer(database):
    create_logs(database, "matching", 1)
    return LogWriter(database, LOG)


def append(writer, events=b"{}\n", offset=1):
    return writer.append(b"command\n", events, 1, Rulebook(), "bus", offset)


def stored(database):
    store = StoreReader(database)
    return list(store.checked_scan(LOG, 0, store.heads()[LOG]))


def test_batches_come_back_byte_for_byte_with_their_stamps_and_offset(database, writer):
    exact = '{"b": 1,  "a": "é"}\n'.encode()
    assert [append(writer, exact, offset) for offset in range(250)] == list(range(1, 251))
    batches = stored(database)
    assert [(batch.events, batch.format_version, batch.rules_version) for batch in batches] == [(exact, 3, 1)] * 250
    assert StoreReader(database).rulebook(batches[0].rulebook) == Rulebook()
    assert [batch.number for batch in StoreReader(database).page(LOG, 3, 1)] == [3, 2, 1]
    head = LogWriter(database, LOG).head
    assert (head.number, head.source, head.next_offset) == (250, "bus", 249)


def test_a_new_writer_fences_the_old_one(database, writer):
    append(writer, b"first\n")
    successor = LogWriter(database, LOG)
    with pytest.raises(Fenced):
        append(writer, b"zombie\n")
    append(successor, b"second\n")
    assert [batch.events for batch in stored(database)] == [b"first\n", b"second\n"]


@pytest.mark.parametrize("table", ["batches", "rulebooks"])
def test_the_database_itself_refuses_to_change_history(database, writer, table):
    append(writer)
    with database.read() as connection:
        sqlite = connection.dialect.name == "sqlite"
    column = "hash" if table == "batches" else "digest"
    other = f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}" if sqlite else f"TRUNCATE {table}"
    for statement in (f"UPDATE {table} SET {column} = ''", f"DELETE FROM {table}", other):
        with pytest.raises(StoreUnavailable, match="append-only"), database.write() as connection:
            connection.exec_driver_sql(statement)


def test_a_failed_append_leaves_no_trace(database, writer):
    append(writer)
    with pytest.raises(StoreUnavailable):
        writer.append(b"", b"", None, Rulebook(), "bus", 2)
    assert StoreReader(database).heads()[LOG] == writer.head
    assert len(stored(database)) == 1


def test_a_chain_that_ends_short_of_its_head_is_found(database, writer):
    append(writer)
    for head in (replace(writer.head, number=2), replace(writer.head, hash="other")):
        with pytest.raises(StoreUnusable):
            list(StoreReader(database).checked_scan(LOG, 0, head))


def test_the_partition_count_cannot_change(database, writer):
    with pytest.raises(StoreUnusable, match="1 partition"):
        create_logs(database, "matching", 2)


def test_snapshots_keep_the_newest_two_and_those_under_older_rules(database):
    snapshots = Snapshots(database, LOG)
    for number, rules_version in enumerate((1, 2, 2, 2), 1):
        snapshots.save(Snapshot(number, 1, rules_version, b"state %d" % number))
    assert [each.state for each in snapshots.newest_first(9)] == [b"state 4", b"state 3", b"state 1"]


def test_a_position_only_moves_forward_and_notices_a_reset(database):
    with database.write() as connection:
        assert advance_position(connection, "views", LOG, 0, 5)
        assert not advance_position(connection, "views", LOG, 0, 4)
        clear_positions(connection, "views")
        with pytest.raises(PositionLost):
            advance_position(connection, "views", LOG, 5, 6)


def test_the_migrations_make_the_tables_that_the_code_expects(database):
    with database.read() as connection:
        context = MigrationContext.configure(connection)
        owners = (
            fix_tables,
            tables,
            access_tables,
            accounts_tables,
            admin_tables,
            compliance_tables,
            market_data_tables,
            orders_tables,
            intents,
            views,
        )
        differences = compare_metadata(context, [owner.metadata for owner in owners])
    assert [each for each in differences if each[0] != "remove_index"] == []


def test_a_newer_store_is_refused(database):
    with database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(StoreUnusable, match="newer"):
        migrate(database)


def test_a_large_snapshot_comes_back_whole_and_leaves_no_parts_behind(database):
    snapshots, state = Snapshots(database, LOG), random.Random(1).randbytes(1_200_000)
    snapshots.save(Snapshot(1, 1, 1, state))
    assert next(snapshots.newest_first(9)).state == state
    for number in (2, 3):
        snapshots.save(Snapshot(number, 1, 1, b"small"))
    with database.read() as connection:
        assert connection.execute(sa.select(tables.snapshot_parts.c.part)).all() == []


@pytest.mark.parametrize("count", [3, 6_000])
def test_a_later_row_takes_the_place_of_one_with_its_key(database, count):
    def rows(status):
        return [("XYZ", n, 0, status, "M", f"é\t{n}", b"", bytes([n % 256])) for n in range(count)]

    for statuses in ([0], [0, 1]):
        with database.write() as connection:
            for status in statuses:
                upsert(connection, orders_tables.orders, rows(status))
    with database.read() as connection:
        assert sorted(map(tuple, connection.execute(orders_tables.orders.select()))) == rows(1)


def test_the_chain_runs_on_from_a_plain_batch_of_format_1_however_long(database, writer, monkeypatch):
    old = StoredBatch(LOG, 1, 1, 2, "", "", b"command\n", b"event\n" * 100_000)
    with database.write() as connection:
        row = (*LOG, 1, 1, 2, "", old.hash_after(""), old.commands, old.events)
        connection.execute(tables.batches.insert().values(row))
        connection.execute(tables.heads.update().values(number=1, hash=old.hash_after("")))
    LogWriter(database, LOG).append(b"next\n", old.events, 2, Rulebook(), "bus", 1, b"internal\n")
    monkeypatch.setattr(reader, "_SLICE_BYTES", 250_000)
    first, second = stored(database)
    assert (first.commands, first.internal_events, first.events) == (b"command\n", b"", old.events)
    assert (second.commands, second.internal_events, second.events) == (b"next\n", b"internal\n", old.events)
    assert len(second.stored_events) < 1_000
