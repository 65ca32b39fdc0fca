"""Brings a run to rest, and feeds every check.

The views are read from a quiet cluster, and the rest from a stopped one, so that no check races with a writer.
"""

import asyncio
import subprocess
import time
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx

from deploy.local.children import CURBSTONE, environment
from tools.chaos.checks.events import Event, read_event
from tools.chaos.checks.fix import FixCheck
from tools.chaos.checks.once import AlertCheck, AuctionCheck, RouteCheck
from tools.chaos.checks.orders import OrderCheck, viewed_orders
from tools.chaos.checks.topics import StoredEvents, check_topics
from tools.chaos.checks.websocket import WebSocketCheck
from tools.chaos.load import Member
from tools.chaos.report import Report, Stalled
from tools.chaos.stage import PARTITIONS, Stage
from tools.chaos.streams import WATCHED, StreamReader
from tools.chaos.venue import Venue

_READ_S_MAX = 1_800


class StoreCheck:
    """Hands each stored event to the checks that it concerns."""

    def __init__(
        self,
        orders: dict[str, OrderCheck],
        sessions: dict[str, FixCheck],
        routes: RouteCheck,
        auctions: AuctionCheck,
        websocket: WebSocketCheck,
        report: Report,
    ) -> None:
        self.stored = StoredEvents(report)
        self._orders, self._routes, self._auctions, self._websocket = orders, routes, auctions, websocket
        self._sessions = sessions
        self._members: dict[str, OrderCheck | FixCheck] = {**orders, **sessions}
        self._alerts, self._report = AlertCheck(report), report

    def run(self, lines: Iterable[bytes]) -> None:
        takers: dict[str, Callable[[Event], None]] = {
            "accepted": self._accepted,
            "replaced": self._changed,
            "cancelled": self._changed,
            "trade": self._trade,
            "away_fill": self._away_fill,
            "routed": self._routes.take,
            "route_returned": self._routes.take,
            "auction": self._auctions.take,
            "alert": self._alerts.take,
        }
        for line in map(bytes.rstrip, lines):
            event = read_event(line)
            self.stored.take(event, line)
            if take := takers.get(event.type):
                take(event)
            if event.symbol in WATCHED:
                self._websocket.take(event, line)
        self._report.counts["events stored"] = sum(map(len, self.stored.digests.values()))
        for member in self._members.values():
            member.finish()
        for check in (self._routes, self._auctions, self._alerts, self._websocket):
            check.finish()

    def _accepted(self, event: Event) -> None:
        if event.member in self._orders:
            self._orders[event.member].take_acceptance(event)
        self._changed(event)

    def _changed(self, event: Event) -> None:
        if event.member in self._sessions:
            self._sessions[event.member].take_change(event)

    def _trade(self, event: Event) -> None:
        self._report.counts["trades"] += 1
        if event.buy_member in self._members:
            self._members[event.buy_member].take_fill(event.buy_client_order_id, event)
            self._members[event.sell_member].take_fill(event.sell_client_order_id, event)

    def _away_fill(self, event: Event) -> None:
        self._routes.take(event)
        self._members[event.member or ""].take_fill(event.client_order_id or "", event)


def judge(stage: Stage, venue: Venue, reader: StreamReader, closed: Collection[str], stalled: bool) -> None:
    """A cluster that has `stalled` cannot be asked anything, but its store and topics may show why."""
    report, cluster, started = stage.report, stage.cluster, time.monotonic()
    venue.quoting = False
    orders = {member.name: OrderCheck(member.name, member.told, report) for member in stage.members}
    quiet_at = datetime.min.replace(tzinfo=UTC)
    try:
        if not stalled:
            stage.wait_until_quiet()
            report.note("The cluster is quiet")
            quiet_at = datetime.now(UTC)
            reader.finish()
            for session in stage.fix_members:
                session.leave()
            _read_views(stage, orders)
    except (Stalled, httpx.HTTPError) as error:
        report.fail("runs whose views could not be read", error)
    report.counts["WebSocket resumes"] = reader.resumes
    for session in stage.fix_members:
        session.stop()
        report.counts["FIX logons"] += session.engine.logons
        report.counts["FIX requests sent again"] += session.engine.resent
    report.note("Stopping the services")
    cluster.close()
    viewed = time.monotonic()

    env = environment(**cluster.settings)
    websocket = WebSocketCheck(reader.member, reader.digests, quiet_at, report)
    routes = RouteCheck(venue.received, venue.fills, report)
    sessions = {
        each.name: FixCheck(each.name, each.requests, each.engine.transcript, report) for each in stage.fix_members
    }
    check = StoreCheck(orders, sessions, routes, AuctionCheck(closed, report), websocket, report)
    with ThreadPoolExecutor(1) as pool:
        verifying = pool.submit(
            subprocess.run, [*CURBSTONE, "verify"], env=env, capture_output=True, timeout=_READ_S_MAX
        )
        with subprocess.Popen([*CURBSTONE, "events", "--control"], env=env, stdout=subprocess.PIPE) as printing:
            check.run(printing.stdout or ())
        if printing.returncode:
            report.fail("stores that cannot be read")
        reading = check_topics(cluster.kafka.address, PARTITIONS, check.stored, report)
        asyncio.run(asyncio.wait_for(reading, _READ_S_MAX))
        verified = verifying.result()
    # Verify accepts a batch that it cannot replay, for an older release's sake. Here there is only one release.
    if verified.returncode or b"by hash alone" in verified.stdout:
        report.fail("stores that do not replay", (verified.stdout + verified.stderr).decode())
    views_s, rest_s = viewed - started, time.monotonic() - viewed
    report.say(f"Coming to rest and reading the views took {views_s:.0f} s, and the other checks {rest_s:.0f} s.")


def _read_views(stage: Stage, orders: dict[str, OrderCheck]) -> None:
    def read(number: int, member: Member) -> None:
        orders[member.name].take_views(viewed_orders(instances[number % len(instances)].url, member.key))

    instances = stage.instances("order-entry")
    with ThreadPoolExecutor(len(instances)) as pool:
        list(pool.map(read, range(len(stage.members)), stage.members))
