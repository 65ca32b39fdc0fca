"""A store opens whole under later rules, however its release left it, and trading goes on."""

import json
import lzma
import signal
import sys
from contextlib import closing, suppress

import pytest

from tests.compatibility.record_stores import STORES, ask
from tests.support.processes import ROOT, eventually, json_lines
from tests.support.stages import PostgresqlStage, SqliteStage

pytest.register_assert_rewrite("tests.compatibility.trading_on")

from tests.compatibility import fix_sessions, trading_on  # noqa: E402

NEXT_RELEASE = [sys.executable, ROOT / "tests/support/next_release.py"]
pytestmark = pytest.mark.service
RECORDS = sorted(STORES.glob("*/*"))
# The commands that the opening held, each once: the order, its repeat, a replace and a cancel.
HELD = [("accepted", "held"), ("rejected", "held"), ("replaced", "offer"), ("cancelled", "spare")]


def for_each(records):
    return pytest.mark.parametrize("record", records, ids=lambda record: f"{record.parent.name}-{record.name}")


def unpacked(path):
    return lzma.decompress(path.read_bytes()).decode()


@pytest.fixture
def facts(record):
    return json.loads(unpacked(record / "answers.json.xz"))


@pytest.fixture
def stage(request, tmp_path, record, facts):
    """The recorded store, at the moment that its release left it. No auction is priced until the test allows it."""
    if record.name.startswith("sqlite"):
        stage = SqliteStage(tmp_path, NEXT_RELEASE)
    else:
        stage = PostgresqlStage(tmp_path, NEXT_RELEASE, *request.getfixturevalue("parts"))
        stage.services = ["matching"]
        (tmp_path / "together").touch()
    with closing(stage):
        stage.load(record)
        stage.set_time(facts["time"])
        stage.hold_auctions()
        yield stage


def delete_snapshots_and_views(stage):
    # The other views keep their rows, which the start must clear, or it would count each fill twice.
    views = ("orders", "markets", "sales", "notices", "alerts", "reports", "actions")
    with stage.connection() as connection:
        for table in ("snapshots", "snapshot_parts", *(f"view_{name}" for name in views)):
            connection.execute(f"DELETE FROM {table}")
        # Routing's position belongs with its record of what it has sent, which is not a view.
        connection.execute("DELETE FROM positions WHERE consumer <> 'routing'")


def less_new_fields(found, recorded):
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {key: less_new_fields(found[key], recorded[key]) for key in recorded if key in found}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(less_new_fields, found, recorded))
    return found


def check_answers(stage, facts):
    """Every answer is the release's own, down to its times. Only an error's wording may differ."""
    with stage.client() as client:
        for member, path, recorded in facts["answers"]:
            if recorded[0] == 503 and path.startswith("/v1/compliance/reports"):
                # Release 0.1.0 wrongly failed this query on PostgreSQL, so its record holds no reports to compare.
                assert ask(client, facts["keys"], member, path)[0] == 200
                continue
            if recorded[0] != 200:
                recorded = [recorded[0], {"reason": recorded[1]["reason"]}]

            def answer(member=member, path=path, recorded=recorded):
                return less_new_fields(ask(client, facts["keys"], member, path), recorded)

            # What surveillance had not yet stored comes a moment after the start. The assertion explains a time-out.
            with suppress(AssertionError):
                eventually(lambda recorded=recorded, answer=answer: answer() == recorded)
                continue
            assert answer() == recorded, (member, path)


def trade_on(stage, record, facts):
    events = json_lines(unpacked(record / "events.jsonl.xz"))
    routes = {event["client_order_id"]: event["route_id"] for event in events if event["type"] == "routed"}
    stage.pass_time(0.25)
    stage.release_auctions()
    with stage.client() as client:
        members = trading_on.Members(client, facts["keys"])
        if not record.name.endswith("in-auction"):
            trading_on.run_auctions(members)
        trading_on.check_auctions(members)
        trading_on.check_names_and_controls(members)
        trading_on.check_time_order_and_depth(members)
        trading_on.check_special_orders(members)
        trading_on.check_routes_and_bands(members, routes)
        trading_on.check_halt(members)
        trading_on.check_surveillance(members)
    # Release 0.1.0 had no FIX.
    if record.parent.name != "0.1.0":
        fix_sessions.check_sessions(stage, facts["keys"], facts["fix"])


def stored_events(stage):
    """Returns the store's events, once it has passed `verify` both before and after `rebuild`."""
    printed = stage.run("verify", "+", "rebuild", "+", "verify", "+", "events", "--control").splitlines()
    assert printed.count("The store is sound.") == 2
    return [line for line in printed if line.startswith("{")]


def new_events(stage, record):
    """Returns the events since the record, having checked that the old ones stand and these follow without a gap."""
    old, now = set(unpacked(record / "events.jsonl.xz").splitlines()), stored_events(stage)
    assert old <= set(now)
    streams = {}
    for event in map(json.loads, now):
        streams.setdefault((event["symbol"], event["stream"]), []).append(event["sequence"])
    assert all(sequences == list(range(1, len(sequences) + 1)) for sequences in streams.values())
    return [json.loads(line) for line in now if line not in old]


def story_of_the_opening(events):
    return [
        (event["type"], event.get("client_order_id") or event["kind"])
        for event in events
        if event["symbol"] == "OPEN" and event["type"] in ("auction", "accepted", "rejected", "replaced", "cancelled")
    ]


def start_and_die(stage, pattern):
    (stage.folder / "die-after").write_text(pattern)
    stage.launch()
    assert stage.processes[0].process.wait(90) == -signal.SIGKILL, stage.logs()
    (stage.folder / "die-after").unlink()


def value(stage, query):
    with stage.connection() as connection:
        return connection.execute(query).fetchone()[0]


@for_each(RECORDS)
@pytest.mark.parametrize("bare", [False, True], ids=["as it was left", "without snapshots or views"])
def test_the_store_opens_whole_under_new_rules_and_trades_on(stage, record, facts, bare):
    if bare:
        delete_snapshots_and_views(stage)
    stage.start()
    # Only a clean stop leaves snapshots that cover every trade.
    assert ("rebuilt from their events" in stage.logs()) == (bare or "killed" in record.name)
    check_answers(stage, facts)
    trade_on(stage, record, facts)
    stage.stop()
    events = new_events(stage, record)
    assert "72(c)(iv), corrected" in {event["rule"] for event in events if event["type"] == "trade"}
    assert story_of_the_opening(events) == [("auction", "open"), *HELD]


@for_each(sorted(STORES.glob("*/sqlite-killed-in-auction")))
def test_an_auction_that_timed_out_during_the_upgrade_is_called_again_and_loses_no_command(stage, record, facts):
    stage.pass_time(3600)
    stage.start()
    with stage.client() as client:
        members = trading_on.Members(client, facts["keys"])
        eventually(lambda: members.book("OPEN")["phase"] == members.book("CLOSE")["phase"] == "halted")
        stage.release_auctions()
        eventually(lambda: (members.book("OPEN")["phase"], members.book("CLOSE")["phase"]) == ("continuous", "closed"))
        assert trading_on.fills(members.read("OPEN", "A", "moo")) == {"20.04": 300}
        assert trading_on.fills(members.read("CLOSE", "A", "moc")) == {"20.00": 500}
    stage.stop()
    assert story_of_the_opening(new_events(stage, record)) == [*HELD, ("auction", "open")]


@for_each(sorted(STORES.glob("0.1.0/*-killed")))
def test_a_migration_that_is_killed_half_way_finishes_at_the_next_start(stage, record, facts):
    revision = "SELECT version_num FROM alembic_version"
    start_and_die(stage, r"^\s*CREATE (TABLE|INDEX)")
    assert value(stage, revision) == "0005"

    start_and_die(stage, "INSERT INTO view_orders ")
    assert value(stage, revision) > "0005"
    rebuilt = value(stage, "SELECT sum(number) FROM positions WHERE consumer = 'order-entry' AND service = 'matching'")
    assert 0 < rebuilt < value(stage, "SELECT sum(number) FROM heads WHERE service = 'matching'")

    stage.start()
    check_answers(stage, facts)
    stage.stop()
    new_events(stage, record)
    # This start finds what `rebuild` left.
    stage.start()
    check_answers(stage, facts)
    trade_on(stage, record, facts)
    stage.stop()
