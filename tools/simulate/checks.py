"""What must hold when a simulation has come to rest."""

import json
from collections import Counter

import msgspec
import sqlalchemy as sa

from curbstone.auction.core.auctioneer import Auctioneer
from curbstone.launch.views import update_views
from curbstone.matching.history import History
from curbstone.messages.batch import Log
from curbstone.messages.codec import encode_lines
from curbstone.messages.event_processor import Sequencer
from curbstone.order_entry.views.compliance.view import ComplianceViews
from curbstone.order_entry.views.packing import unpacker
from curbstone.order_entry.views.trading import TradingViews
from curbstone.store.sql.database import Database
from curbstone.surveillance.core.monitor import Monitor
from tools.audit.auditor import Auditor

MATCHING = Log("matching", 0)


async def check(scenario, store):
    logs = {log: list(store.checked_scan(log, 0, head)) for log, head in store.heads().items()}
    History(store, MATCHING, store.heads()[MATCHING]).verify()
    commands, events = {}, []
    auditor = Auditor(commands=commands)
    for batch in logs[MATCHING]:
        some = [json.loads(line) for line in batch.events.splitlines()]
        commands |= {each.get("command_id"): each for each in map(json.loads, batch.commands.splitlines())}
        findings = auditor.take(some)
        assert not findings, str(findings[0])
        events += some
    scenario.tally.update({name: auditor.seen[name] for name in ("accepted", "trade", "routed", "auction")})
    assert auditor.market.phase == "closed", "the last day did not close"
    assert not any(event.get("reason") == "wrong_auction_price" for event in events), "the auction service mispriced"

    _each_command_once(scenario, events)
    _routes(scenario, events)
    _published(scenario.world, logs)
    for name, core in (("auction", Auctioneer), ("surveillance", Monitor)):
        _same_as_one_pass(logs[Log(name, 0)], core(scenario.rulebook), logs[MATCHING])
    alerts = [event for batch in logs[Log("surveillance", 0)] for event in batch.batch().events]
    assert not [each for each in alerts if getattr(each, "member", "") is None], "surveillance faults the exchange"
    await _views_equal_their_rebuild(store)


def _each_command_once(scenario, events):
    answered = Counter(event["command_id"] for event in events if event.get("last"))
    assert set(answered.values()) == {1}, "a command was applied twice"
    assert all(each.command.command_id in answered for each in scenario.outcomes), "an acknowledged command was lost"


def _routes(scenario, events):
    ours = Counter()
    for event in events:
        ours[event.get("route_id")] += event["quantity"] if event["type"] == "away_fill" else 0
    answered = {event["route_id"] for event in events if event["type"] in ("away_fill", "route_returned")}
    assert answered == {event["route_id"] for event in events if event["type"] == "routed"}, "a route was left open"
    for venue in scenario.venues.values():
        assert set(venue.received.values()) <= {1}, "a route was sent twice"
        for route_id, fills in venue._fills.items():
            assert ours[route_id] == sum(fill.quantity for fill in fills), "we and the venue disagree"


def _published(world, logs):
    newest = Counter()
    for batch in world.published:
        assert batch.lines == logs[batch.log][batch.number - 1].events, "what was published is not what is stored"
        assert batch.number <= newest[batch.log] + 1, "a batch was published out of order"
        newest[batch.log] = max(newest[batch.log], batch.number)
    assert all(newest[log] == len(batches) for log, batches in logs.items()), "a batch was never published"


def _same_as_one_pass(stored, core, matching):
    core.take([event for batch in matching for event in batch.batch().events])
    Sequencer({}).number(core.output)
    assert b"".join(batch.events for batch in stored) == encode_lines(core.output), "crashes changed a service's events"


def dump_views(database: Database) -> list[bytes]:
    """Returns every row of the views, in a form that is equal for equal contents."""
    with database.read() as connection:
        return sorted(
            msgspec.json.encode([str(table.name), *map(_value, row._fields, row)], order="sorted")
            for table in (*TradingViews.tables, *ComplianceViews.tables)
            for row in connection.execute(sa.select(table))
        )


def _value(column: str, cell: object) -> object:
    """Decodes stored JSON, since a book's prices and a checkpoint's orders may be listed in any order."""
    if not isinstance(cell, bytes) or not cell or column == "batches":
        return cell
    value = json.loads(cell if cell.startswith((b"{", b"[")) else unpacker()(cell))
    if "orders" in value:
        value["orders"].sort(key=lambda order: order["order_id"])
    return value


async def _views_equal_their_rebuild(store):
    before = dump_views(store.database)
    await update_views(store, from_scratch=True)
    assert before == dump_views(store.database), "a view differs from its rebuild"
