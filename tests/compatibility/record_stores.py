"""Records the stores that a release leaves: python -m tests.compatibility.record_stores PYTHON.

PYTHON is the interpreter in which the release is installed. A record is never changed. Each holds a store, its events,
the members' throwaway keys, what their FIX sessions were told, and what the release itself answered when it was
started again on a copy.
"""

import json
import lzma
import shutil
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import httpx

from deploy.local.cluster import infrastructure, scratch_folder
from tests.compatibility import fix_sessions, store_flow
from tests.support.processes import ROOT, eventually
from tests.support.stages import PostgresqlStage, SqliteStage

STORES = Path(__file__).with_name("stores")
# The followers poll twice a second, so answers that stay the same for this long are final.
QUIET_S = 3
FLOOD_BATCHES_BEFORE_KILL = 12


def questions(stage, keys):
    """Returns each question as its member, who is None for the operator, and its path."""
    with stage.client() as operator:
        symbols = [each["symbol"] for each in operator.get("/v1/symbols").json()]
        cases = [each["case_id"] for each in operator.get("/v1/compliance/cases?limit=1000").json()]
    paths = ["/v1/symbols", "/v1/admin/keys", "/v1/admin/membership", "/v1/compliance/reports?period=2026-02"]
    paths += [f"/v1/compliance/{kind}?limit=1000" for kind in ("cases", "actions")]
    paths += [f"/v1/compliance/cases/{case}" for case in cases]
    for symbol in symbols:
        paths += [f"/v1/book/{symbol}", f"/v1/trades/{symbol}?limit=1000", f"/v1/imbalances/{symbol}"]
        paths.append(f"/v1/bars/{symbol}?interval=1m")
    own = ("/v1/me", "/v1/orders?limit=1000", "/v1/orders?limit=1000&status=open")
    own += ("/v1/positions", "/v1/fills?limit=1000")
    return [(None, path) for path in paths] + [(member, path) for member in keys for path in own]


def ask(client, keys, member, path):
    answer = client.get(path, headers={"Authorization": f"Bearer {keys[member]}"} if member else {})
    return [answer.status_code, answer.json()]


def settled_answers(stage, keys):
    earlier, answers = None, []
    with stage.client() as client:
        while answers != earlier:
            time.sleep(QUIET_S)
            earlier, answers = answers, [[*each, ask(client, keys, *each)] for each in questions(stage, keys)]
    return answers


def stopped(flow):
    flow.stage.stop()


def killed(flow):
    sent = []

    def keep_sending():
        # The kill ends this, with a request that fails.
        with suppress(httpx.TransportError, AssertionError):
            for number in range(100):
                store_flow.flood(flow, number)
                sent.append(number)

    sender = threading.Thread(target=keep_sending)
    sender.start()
    eventually(lambda: len(sent) >= FLOOD_BATCHES_BEFORE_KILL)
    flow.stage.kill()
    sender.join()


def killed_in_auction(flow):
    flow.stage.hold_auctions()
    if isinstance(flow.stage, PostgresqlStage):
        next(each for each in flow.stage.processes if each.name == "auction").stop()
    store_flow.unanswered_auctions(flow)
    flow.stage.kill()


def record_store(new_stage, scratch, ending, record):
    record.mkdir(parents=True)
    with closing(new_stage(scratch / "original")) as stage:
        flow = store_flow.Flow(stage)
        stage.set_time("2026-02-27T09:00:00-05:00")
        stage.start()
        store_flow.friday(flow)
        store_flow.monday_morning(flow)
        sessions = fix_sessions.Sessions(flow)
        sessions.monday_morning()
        settled_answers(stage, flow.keys)
        # The clean stop writes the snapshots.
        stage.stop()
        stage.start()
        store_flow.monday_later(flow)
        sessions.monday_later()
        ending(flow)
        stage.save(record)
    with closing(new_stage(scratch / "copy")) as copy:
        copy.load(record)
        copy.set_time(stage.time.isoformat())
        copy.hold_auctions()
        (record / "events.jsonl.xz").write_bytes(lzma.compress(copy.run("events", "--control").encode()))
        copy.start()
        facts = {"time": stage.time.isoformat(), "keys": flow.keys, "answers": settled_answers(copy, flow.keys)}
        facts["fix"] = sessions.facts()
        (record / "answers.json.xz").write_bytes(lzma.compress(json.dumps(facts, indent=1).encode()))
        copy.stop()
        copy.run("verify")


def main(python):
    asked = [python, "-I", "-c", "from importlib.metadata import version; print(version('curbstone'))"]
    release = STORES / subprocess.run(asked, capture_output=True, text=True, check=True).stdout.strip()
    if release.exists():
        sys.exit(f"{release.name} is already recorded, and a record is never changed")
    command = [Path(python).absolute(), ROOT / "tests/support/staged.py"]
    with scratch_folder() as scratch, infrastructure(scratch) as (kafka, postgres):
        stages = {
            "sqlite": partial(SqliteStage, command=command),
            "postgresql": partial(PostgresqlStage, command=command, kafka=kafka, postgres=postgres),
        }
        for database, new_stage in stages.items():
            for ending in (stopped, killed, killed_in_auction):
                name = f"{database}-{ending.__name__.replace('_', '-')}"
                record_store(new_stage, scratch / name, ending, scratch / "release" / name)
                print(f"Recorded {name}", flush=True)
        # A recording that fails leaves nothing behind.
        shutil.copytree(scratch / "release", release)


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
