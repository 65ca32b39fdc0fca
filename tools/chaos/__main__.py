import argparse
import json
import signal
import sys
import time
from contextlib import closing
from pathlib import Path

import httpx

from deploy.local.children import CURBSTONE
from deploy.local.cluster import SERVICES, Cluster, infrastructure, scratch_folder
from tools.chaos import desk
from tools.chaos.check import Check
from tools.chaos.faults import FAILOVERS, FAULTS
from tools.chaos.load import CLOSING, VENUES, Member

ROLES = ("customer", "customer", "floor_broker", "floor_broker")
LOAD_S_MAX = 1200
RULEBOOK = Path(__file__).with_name("rulebook.toml")

parser = argparse.ArgumentParser(prog="make chaos ARGS=")
parser.add_argument("--orders", type=int, default=100_000, help="send at least this many")
parser.add_argument("--only", action="append", choices=FAULTS, help="cause just this fault")
parser.add_argument("--without", choices=("fencing", "deduplication"), help="remove a safeguard; the check should fail")
parser.add_argument("--slow-commits", action="store_true", help="so that a freeze catches matching before a commit")
arguments = parser.parse_args()


def admit_members(cluster):
    urls = [service.url for service in cluster.services if service.name == "order-entry"]
    desk.list_symbols(cluster)
    keys = {f"M{n}": desk.issue_key(cluster, f"M{n}", role) for n, role in enumerate(ROLES)}
    # Paced so that the orders last about as long as the faults do.
    return [Member(name, key, urls, max(50, arguments.orders / 140 / len(keys))) for name, key in keys.items()]


def wait_for_answers(members):
    """Until every member has had a batch answered that it sent after now."""
    now = time.monotonic()
    while not all(member.finish.is_set() or (member.waits and member.waits[-1][0] > now) for member in members):
        time.sleep(0.1)


def cause_faults(cluster, members):
    failover_s = 0
    for name in arguments.only or FAULTS:
        wait_for_answers(members)
        started = time.monotonic()
        FAULTS[name](cluster)
        cluster.wait_until_ready()
        wait_for_answers(members)
        longest = max((wait for member in members for at, wait in member.waits if at + wait > started), default=0)
        print(f"{name:28} longest wait for an answer {longest:5.1f} s", flush=True)
        failover_s = max(failover_s, longest if name in FAILOVERS else 0)
    print(f"Failover: {failover_s:.1f} s", flush=True)


def trade_through_faults(cluster, members):
    deadline = time.monotonic() + LOAD_S_MAX
    for member in members:
        member.start()
    cause_faults(cluster, members)
    while sum(len(member.acknowledged) for member in members) < arguments.orders:
        if time.monotonic() > deadline or any(member.finish.is_set() for member in members):
            break
        time.sleep(0.2)
    if any(member.finish.is_set() for member in members):
        raise RuntimeError("a member gave up waiting for an answer")


def main():
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    alterations = ",".join(filter(None, (arguments.without, arguments.slow_commits and "slow-commits")))
    program = [sys.executable, str(Path(__file__).with_name("altered.py")), alterations] if alterations else CURBSTONE
    settings = {"partitions": 4, "snapshot_interval_commands": 3_000, "answer_timeout_ms": 2_000, "schedule": "manual"}
    with (
        scratch_folder() as folder,
        infrastructure(folder) as parts,
        closing(Cluster(folder, *parts, program, venues=json.dumps(VENUES), rulebook=RULEBOOK, **settings)) as cluster,
    ):
        for name in (*SERVICES, "order-entry", "matching"):
            cluster.add(name)
        cluster.wait_until_ready()
        members = admit_members(cluster)
        closed = [CLOSING[name] for name in CLOSING if f"kill {name} in the close" in (arguments.only or FAULTS)]
        check = Check(cluster, members, closed)
        try:
            trade_through_faults(cluster, members)
        except RuntimeError as error:
            check.faults[str(error)[-400:]] += 1
        for member in members:
            member.finish.set()
            member.join()
        # The venue's feed would add events for ever. Its last routes are answered before it stops.
        time.sleep(4)
        next(service for service in cluster.services if service.name == "routing").stop()
        time.sleep(3)
        try:
            check.run()
        except httpx.HTTPError as error:
            check.faults[f"the views cannot be read: {error}"] += 1
        check.faults["too few orders acknowledged"] += check.counts["orders acknowledged"] < arguments.orders
        for service in cluster.services:
            if "Traceback" in (log := service.log.read_text()):
                check.faults[f"{service.name} raised:\n{log[log.index('Traceback') :][-600:]}"] += 1
    for name, count in check.counts.items():
        print(f"{count:10,} {name}")
    for name, count in (+check.faults).items():
        print(f"FAILED: {count:,} {name}")
    if +check.faults:
        sys.exit(1)
    print("Nothing was lost or applied twice, no topic has a gap, and the store verifies.")


main()
