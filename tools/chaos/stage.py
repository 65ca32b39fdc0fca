"""The running cluster and its members, and the ways to see how they stand."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import httpx
import psycopg

from deploy.local.cluster import Cluster, Service
from tools.chaos.fix_load import FixMember
from tools.chaos.load import PATIENCE_S, Member
from tools.chaos.report import Report, Stalled
from tools.floods import Target

PARTITIONS = 4
# A commit that is under way shows within this time, even a slow one.
_QUIET_S = 1.5


class Stage:
    """What a fault acts on."""

    def __init__(
        self, cluster: Cluster, members: Sequence[Member], fix_members: Sequence[FixMember], report: Report
    ) -> None:
        self.cluster, self.members, self.fix_members, self.report = cluster, members, fix_members, report
        self.flood_targets: list[Target] = []
        self._http = httpx.Client(trust_env=False, timeout=5)

    def instances(self, name: str) -> list[Service]:
        return [service for service in self.cluster.services if service.name == name and service.running()]

    def wait_until(self, what: str, holds: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while True:
            with suppress(httpx.TransportError, psycopg.OperationalError):
                if holds():
                    return
            if time.monotonic() > deadline:
                raise Stalled(f"waited {PATIENCE_S} s until {what}")
            time.sleep(0.2)

    def wait_for_answers(self) -> None:
        """Returns once every member has had a whole batch, or a FIX request, answered that it sent after now."""
        now = time.monotonic()
        self.wait_until(
            "every member was answered", lambda: all(each.last_answered_batch_sent_at > now for each in self.members)
        )
        self.wait_until(
            "every FIX session was answered",
            lambda: all(each.last_answered_request_sent_at > now for each in self.fix_members),
        )

    def wait_until_whole(self) -> None:
        """Returns once every instance is ready and at work, so that the next fault strikes one that matters."""
        self.wait_until("matching shared out its partitions", self._is_shared_out)
        for service in self.cluster.services:
            if not service.running():
                raise Stalled(f"{service.log.stem} has stopped by itself")
            self.wait_until(f"{service.log.stem} was ready", partial(self.is_ready, service))
        self.wait_for_answers()

    def wait_until_quiet(self) -> None:
        """Returns once nothing is being written, no route is open and no consumer lags."""

        def is_quiet() -> bool:
            before = self.heads("number")
            time.sleep(_QUIET_S)
            work = r'curbstone_(?:routing\{.*"open_routes".*|consumer_lag_batches.*|command_backlog.*)\} (\S+)'
            waiting = [value for service in self.cluster.services for value in self._metrics(service, work)]
            return not any(map(float, waiting)) and self.heads("number") == before

        self.wait_until("the cluster was quiet", is_quiet)

    def is_ready(self, service: Service) -> bool:
        return self._http.get(f"{service.url}/readyz").is_success

    def heads(self, column: str, service: str = "%") -> list[int]:
        """Returns each log's `epoch`, which rises when a writer claims it, or the `number` of its last batch."""
        query = f"SELECT {column} FROM heads WHERE service LIKE %s ORDER BY service, partition"
        with psycopg.connect(str(self.cluster.settings["database_url"]), connect_timeout=3) as connection:
            return [value for (value,) in connection.execute(query.encode(), [service])]

    def _is_shared_out(self) -> bool:
        held = r'curbstone_command_backlog\{.*partition="(\d+)"'
        shares = [self._metrics(service, held) for service in self.instances("matching")]
        return all(shares) and sorted(int(each) for share in shares for each in share) == list(range(PARTITIONS))

    def _metrics(self, service: Service, pattern: str) -> list[str]:
        return re.findall(f"^{pattern}", self._http.get(f"{service.url}/metrics").text, re.MULTILINE)
