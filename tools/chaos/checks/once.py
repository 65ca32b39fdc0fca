"""Routes, auctions and alerts each happen once."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from tools.chaos.checks.events import Event
from tools.chaos.operator_desk import CLOSING_SHARES
from tools.chaos.report import Report


class RouteCheck:
    """Sets the store's routes beside what the venue received and filled."""

    def __init__(self, received: Mapping[str, int], fills: Mapping[str, tuple[str, int]], report: Report) -> None:
        self._received, self._fills, self._report = received, fills, report
        self._away: Counter[str] = Counter()
        self._filled: Counter[str] = Counter()

    def take(self, event: Event) -> None:
        shares = event.quantity or 0
        self._away[event.route_id] += shares if event.type == "routed" else -shares
        if event.type == "away_fill":
            self._filled[event.route_id] += shares

    def finish(self) -> None:
        report = self._report
        report.counts["routes"], report.counts["routes that reached the venue"] = len(self._away), len(self._received)
        if not self._received:
            report.fail("runs in which nothing was routed")
        for route_id in self._away.keys() | self._received.keys():
            if self._received.get(route_id, 0) > (route_id in self._away):
                report.fail("routes sent twice, or never stored", route_id)
            if self._away[route_id]:
                report.fail("routes never settled, or settled twice", route_id)
            if self._filled[route_id] != self._fills.get(route_id, ("", 0))[1]:
                report.fail("routes whose fills differ from the venue's", route_id)


class AuctionCheck:
    """Each symbol that was closed has one print, and no other symbol has any."""

    def __init__(self, closed: Collection[str], report: Report) -> None:
        self._closed, self._report = closed, report
        self._prints: defaultdict[str, list[int | None]] = defaultdict(list)

    def take(self, event: Event) -> None:
        self._prints[event.symbol].append(event.quantity)
        self._report.counts["closing auctions"] += 1

    def finish(self) -> None:
        for symbol in {*self._closed, *self._prints}:
            if self._prints[symbol] != ([CLOSING_SHARES] if symbol in self._closed else []):
                self._report.fail("closes that did not print once", (symbol, self._prints[symbol]))


class AlertCheck:
    """No two alerts rest on the same evidence."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._seen: set[int] = set()

    def take(self, event: Event) -> None:
        digest = hash((event.symbol, event.kind, event.member, event.evidence))
        if digest in self._seen:
            self._report.fail("alerts raised twice", event)
        self._seen.add(digest)

    def finish(self) -> None:
        self._report.counts["alerts"] = len(self._seen)
        if not self._seen:
            self._report.fail("runs with no alert, though members traded with themselves")
