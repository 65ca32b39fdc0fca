"""What a store of an earlier release may hold, and a view cannot, stops neither the views nor their rebuild."""

import asyncio
import random
import re
from datetime import datetime

import sqlalchemy as sa

from curbstone.exchange.wiring import Wiring
from curbstone.launch.views import update_views
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import ListSecurity, Record
from curbstone.order_entry.rest.membership_actions import MembershipActions
from curbstone.order_entry.views.compliance.view import ComplianceViews
from curbstone.order_entry.views.orders.tables import refusals
from curbstone.order_entry.views.saved import SavedViews
from curbstone.order_entry.views.saving import save_or_skip
from curbstone.rulebook.settings import Rulebook
from curbstone.store.derived.positions import load_positions
from curbstone.store.derived.views import Rows
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs
from curbstone.telemetry.metrics import scrape

LOG = Log(MATCHING, 0)
TIME = datetime.fromisoformat("2026-03-02T10:00:00-05:00")


def skipped(consumer):
    found = re.search(rf'skipped_events_total{{[^}}]*consumer="{consumer}"[^}}]*}} (\S+)', scrape().decode())
    return float(found[1]) if found else 0


def test_any_record_and_any_listing_is_stored_whole(database):
    # Random text does not compress, so PostgreSQL cannot fit it in an index.
    long_text = random.Random(0).randbytes(10_000).hex()
    records = [
        Record(actor="ops", action="note\0"),
        Record(actor="ops\0", action="assign_case", details={"case_id": "a\0", "assignee": "b\0"}),
        Record(actor="ops", action="assign_case", details={"case_id": long_text, "assignee": long_text}),
        Record(actor="ops", action="membership", details={"action": "nonsense"}),
    ]
    slps = tuple(f"S{number}" for number in range(100_000))
    commands = [*records, ListSecurity(symbol="BIG", previous_close="20.00", slps=slps)]
    for number, command in enumerate(commands):
        command.command_id, command.time = str(number), TIME
    engine, store, before = Wiring(Rulebook()).engine, StoreReader(database), skipped("compliance")
    create_logs(database, MATCHING, 1)
    batch = [event for command in commands for event in engine.apply(command)]
    LogWriter(database, LOG).append(b"", encode_lines(batch), 1, Rulebook(), "", 0)
    for from_scratch in (False, True):
        asyncio.run(update_views(store, from_scratch))
        actions = asyncio.run(ComplianceViews(store).actions(0, 10))
        assert [(each.action, each.details) for each in actions] == [(each.action, each.details) for each in records]
        assert SavedViews(database).of_symbols(["BIG"])[1]["BIG"].slps == slps
    assert asyncio.run(MembershipActions(ComplianceViews(store), None, None, None).register()).units == {}
    assert skipped("compliance") == before


def test_a_row_that_the_database_refuses_is_left_out_logged_and_counted(database, caplog):
    good = [("XYZ", f"o{number}", "ACME", 1) for number in range(120)]
    bad = [("XYZ", None, "ACME", 1), ("XYZ", "huge", "ACME", 2**70)]
    with database.read() as connection:
        if connection.dialect.name == "postgresql":
            bad += [("XYZ", "nul\0", "ACME", 1), ("XYZ", random.Random(0).randbytes(10_000).hex(), "ACME", 1)]
    before = skipped("test")
    save_or_skip(database, "test", [Rows(LOG, 0, 1, {refusals: [bad[0], *good[:60], *bad[1:], *good[60:]]})])
    with database.read() as connection:
        assert sorted(map(tuple, connection.execute(sa.select(refusals)))) == sorted(good)
        assert load_positions(connection, "test") == {LOG: 1}
    assert skipped("test") - before == caplog.text.count("left out of view_refusals") == len(bad)
