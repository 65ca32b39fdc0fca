"""What is done to the cluster. Each fault returns once its damage has been undone, with anything that it measured."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from deploy.local.cluster import SERVICES, Service
from tools.chaos.stage import Stage
from tools.floods import Target, endless_headers, for_a_while, keyless_resumes, moving_orders, repeated_batches

TAKEOVER_S_MAX = 10
# A closing auction is asked for this long after each fault begins.
CLOSE_AFTER_S = 0.5
# This is past the database's own time-outs, so that it ends the transactions that were cut off.
_OUTAGE_S = 14
_FLOOD_S = 8

Fault = Callable[[Stage], str | None]


def _take_away(stage: Stage, name: str, strike: Callable[[Service], None]) -> tuple[Service, str]:
    """Strikes one instance, and waits until the other has claimed its logs, caught up, and become ready."""
    victim, *others = stage.instances(name)
    epochs, started = stage.heads("epoch", name), time.monotonic()
    strike(victim)
    stage.wait_until(f"another {name} claimed a log", lambda: stage.heads("epoch", name) != epochs)
    stage.wait_until(f"the other {name} was ready", lambda: all(map(stage.is_ready, others)))
    seconds = time.monotonic() - started
    if name != "matching" and seconds > TAKEOVER_S_MAX:
        stage.report.fail(f"takeovers that took over {TAKEOVER_S_MAX} s", f"{name}, {seconds:.1f} s")
    stage.wait_for_answers()
    return victim, f"taken over in {seconds:.1f} s"


def _kill(name: str, stage: Stage) -> str:
    victim, takeover = _take_away(stage, name, Service.kill)
    victim.start()
    return takeover


def _kill_order_entry(stage: Stage) -> None:
    victim = stage.instances("order-entry")[0]
    victim.kill()
    stage.wait_for_answers()
    victim.start()


def _freeze_matching(stage: Stage) -> str:
    thaw_at = time.monotonic() + _OUTAGE_S
    victim, takeover = _take_away(stage, "matching", Service.freeze)
    time.sleep(max(0, thaw_at - time.monotonic()))
    victim.thaw()
    return takeover


def _kill_in_the_close(name: str, stage: Stage) -> None:
    # With the auction service frozen, the call is sure to be open at the kill.
    auctioneers, victims = stage.instances("auction"), stage.instances(name)
    for service in auctioneers:
        service.freeze()
    time.sleep(CLOSE_AFTER_S + 1)
    for service in victims:
        service.kill()
    for service in auctioneers:
        service.thaw()
    for service in victims:
        service.launch()


def _add_matching(stage: Stage) -> None:
    added = stage.cluster.add("matching")
    stage.wait_until_whole()
    added.stop()
    stage.cluster.services.remove(added)


def _restart_in_turn(stage: Stage) -> None:
    """Restarts one instance of every service and then the other, as draining two nodes would."""
    before = sum(member.unanswered for member in stage.members)
    for node in list(zip(*map(stage.instances, SERVICES), strict=True)):
        stage.report.note(f"Restarting {', '.join(service.log.stem for service in node)}")
        for service in node:
            service.signal(service.stop_signal)
        for service in node:
            service.wait()
            if service.process and service.process.returncode:
                stage.report.fail("unclean stops", f"{service.log.stem} ended with {service.process.returncode}")
            service.launch()
        stage.wait_until_whole()
    if unanswered := sum(member.unanswered for member in stage.members) - before:
        stage.report.fail("rolling restarts that left accepted orders unanswered", unanswered)


def _kill_a_broker(stage: Stage) -> None:
    broker = stage.cluster.kafka.busiest()
    broker.kill()
    stage.wait_for_answers()
    stage.cluster.kafka.start()


def _freeze_a_broker(stage: Stage) -> None:
    broker = stage.cluster.kafka.busiest()
    broker.freeze()
    try:
        stage.wait_for_answers()
    finally:
        broker.thaw()
    stage.cluster.kafka.wait_until_ready()


def _kill_every_broker(stage: Stage) -> None:
    stage.cluster.kafka.kill()
    stage.cluster.kafka.start()


def _crash_postgres(stage: Stage) -> None:
    stage.cluster.postgres.kill()
    stage.cluster.postgres.start()


def _black_hole_postgres(stage: Stage) -> None:
    proxy = stage.cluster.postgres.proxy
    proxy.freeze()
    try:
        time.sleep(_OUTAGE_S)
        for service in stage.cluster.services:
            if service.is_ready():
                stage.report.fail("services that were ready without their database", service.log.stem)
    finally:
        proxy.thaw()


def _flood(stage: Stage) -> str:
    """One member and many strangers flood every instance of order entry. No other member may be turned away."""
    before = sum(member.turned_away for member in stage.members)
    asyncio.run(_flood_all(stage.flood_targets))
    if turned_away := sum(member.turned_away for member in stage.members) - before:
        stage.report.fail("floods that cost other members their answers", turned_away)
    answers = sum((target.answers for target in stage.flood_targets), Counter[int]())
    if not answers[429]:
        stage.report.fail("floods that were never refused")
    return f"{answers[429]:,} of the flood's {answers.total():,} batches were refused"


async def _flood_all(targets: Sequence[Target]) -> None:
    floods = (repeated_batches, endless_headers, keyless_resumes)
    await for_a_while(_FLOOD_S, moving_orders(targets[0]), *(flood(target) for flood in floods for target in targets))


FAULTS: dict[str, Fault] = {
    "kill order-entry": _kill_order_entry,
    **{f"kill {name}": partial(_kill, name) for name in SERVICES if name != "order-entry"},
    **{f"kill {name} in the close": partial(_kill_in_the_close, name) for name in ("auction", "matching")},
    "freeze matching": _freeze_matching,
    "flood": _flood,
    "add matching": _add_matching,
    "rolling restart": _restart_in_turn,
    "kill a broker": _kill_a_broker,
    "freeze a broker": _freeze_a_broker,
    "kill every broker": _kill_every_broker,
    "crash PostgreSQL": _crash_postgres,
    "black-hole PostgreSQL": _black_hole_postgres,
}
