"""One run: starts the cluster, trades through the faults, and has the outcome judged."""

import json
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from deploy.local.children import CURBSTONE, free_ports
from deploy.local.cluster import SERVICES, Cluster, infrastructure
from tools.chaos.checks.verdict import judge
from tools.chaos.faults import CLOSE_AFTER_S, FAULTS
from tools.chaos.fix_load import FixMember
from tools.chaos.load import SYMBOLS, Member
from tools.chaos.operator_desk import Operator
from tools.chaos.report import Report, Stalled
from tools.chaos.stage import PARTITIONS, Stage
from tools.chaos.streams import StreamReader
from tools.chaos.venue import Venue
from tools.floods import SYMBOL, Target

_ROLES = ("customer", "customer", "floor_broker", "floor_broker")
_FIX_VERSIONS = {"F42": "FIX.4.2", "F44": "FIX.4.4"}
_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Plan:
    """What a run is to do. `rate` is the orders a second while the faults last; any that remain then go at once."""

    orders: int
    rate: float
    faults: Sequence[str]
    alterations: Sequence[str]


def run(plan: Plan, folder: Path, report: Report) -> None:
    venue = Venue()
    altered = [sys.executable, str(_HERE / "altered.py"), ",".join(plan.alterations)]
    settings = {
        "partitions": PARTITIONS,
        "kafka_replicas": 3,
        "snapshot_interval_commands": 3_000,
        "schedule": "manual",
        "rulebook": _HERE / "rulebook.toml",
        "venues": json.dumps(venue.settings()),
    }
    with (
        venue.serving(),
        infrastructure(folder, brokers=3) as (kafka, postgres),
        closing(Cluster(folder, kafka, postgres, altered if plan.alterations else CURBSTONE, **settings)) as cluster,
    ):
        fix_ports = free_ports(2)
        for fix_port in fix_ports:
            for name in SERVICES:
                cluster.add(name, fix_port=fix_port if name == "order-entry" else None)
        cluster.wait_until_ready()
        urls = [service.url for service in cluster.services if service.name == "order-entry"]
        operator = Operator(urls, str(cluster.settings["operator_key"]))
        for symbol in SYMBOLS:
            operator.list_symbol(symbol)
        members = [
            Member(f"M{number}", operator.issue_key(f"M{number}", role), urls, plan.rate / len(_ROLES), report)
            for number, role in enumerate(_ROLES)
        ]
        fix_members = [
            FixMember(name, operator.issue_key(name, "customer"), version, fix_ports, report)
            for name, version in _FIX_VERSIONS.items()
        ]
        reader = StreamReader(members[0].name, members[0].key, urls, report)
        stage, stalled = Stage(cluster, members, fix_members, report), False
        operator.list_symbol(SYMBOL)
        flooder = operator.issue_key("FLOODER", "customer")
        for url, fix_port in zip(urls, fix_ports, strict=True):
            stage.flood_targets.append(Target(int(url.rpartition(":")[2]), fix_port, flooder))
        try:
            for thread in (*members, *fix_members, reader):
                thread.start()
            stage.wait_until_whole()
            for name in plan.faults:
                _cause(name, stage, operator)
            _send_the_rest(stage, plan.orders)
        except Stalled as error:
            report.fail("runs that stalled", error)
            stalled = True
        finally:
            for member in members:
                member.finish.set()
            for session in fix_members:
                session.finish.set()
            report.counts["orders acknowledged"] = _acknowledged(stage)
        for member in members:
            member.join()
        report.counts["orders acknowledged"] = _acknowledged(stage)
        report.counts["orders sent again"] = sum(member.repeats for member in members)
        judge(stage, venue, reader, operator.closed, stalled)


def _acknowledged(stage: Stage) -> int:
    return sum(member.told.count for member in stage.members)


def _cause(name: str, stage: Stage, operator: Operator) -> None:
    """Causes one fault, with a closing auction in the middle of it."""

    def close() -> None:
        time.sleep(CLOSE_AFTER_S)
        operator.close(symbol)

    symbol = operator.prepare_close()
    for member in stage.members:
        member.longest_wait_s = 0
    stage.report.note(f"Beginning: {name}")
    with ThreadPoolExecutor(1) as pool:
        closing_auction = pool.submit(close)
        measured = FAULTS[name](stage)
        closing_auction.result()
    stage.wait_until_whole()
    longest = max(member.longest_wait_s for member in stage.members)
    line = f"{name:27}{_acknowledged(stage):10,} orders so far; longest wait {longest:4.1f} s"
    stage.report.say(f"{line}; {measured}" if measured else line)


def _send_the_rest(stage: Stage, orders: int) -> None:
    while _acknowledged(stage) < orders:
        if not all(member.is_alive() for member in stage.members):
            raise Stalled("a member has given up")
        for member in stage.members:
            member.hurry()
        stage.wait_for_answers()
