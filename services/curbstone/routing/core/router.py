"""Open routes, their time-outs, and self-help."""

from collections import OrderedDict
from datetime import datetime, timedelta

from msgspec import Struct, field

from curbstone.messages.commands import RouteFill, RouteResult, SelfHelp
from curbstone.messages.events import Applied, AwayFill, Event, Routed, RouteReturned
from curbstone.rulebook.settings import Rulebook


class VenueState(Struct):
    """What market-wide commands have said about the venues."""

    responses: dict[str, str] = field(default_factory=dict)
    self_help: dict[str, bool] = field(default_factory=dict)
    # These venues' quotes came from one of our feeds, so we must withdraw them if the feed is removed.
    fed: list[str] = field(default_factory=list)


class Router:
    """Tracks each route until it is answered, and declares self-help against a venue that keeps timing out."""

    def __init__(
        self, rulebook: Rulebook, venues: VenueState | None = None, silences: dict[str, int] | None = None
    ) -> None:
        """Routers that are given the same `silences` count a venue's time-outs together."""
        self.venues = venues or VenueState()
        self.open: dict[str, Routed] = {}
        self._timeout = timedelta(milliseconds=rulebook.route_timeout_ms)
        self._timeouts_max = rulebook.self_help_after_timeouts
        # Deadlines are added as routes are sent, so the first is always the next to fall due. A plain dict would
        # reach its first entry only by stepping over all those that had been removed before it.
        self.deadlines: OrderedDict[str, datetime] = OrderedDict()
        self._silences = {} if silences is None else silences

    def take(self, event: Event) -> None:
        if type(event) is Routed:
            self.open[event.route_id] = event
        elif type(event) is AwayFill or type(event) is RouteReturned:
            self.open.pop(event.route_id, None)
            self.deadlines.pop(event.route_id, None)
        elif type(event) is Applied and event.details:
            if event.command == "simulate_venue":
                self.venues.responses[event.details["venue"]] = event.details.get("responds", "fill")
            elif event.command == "self_help":
                self.venues.self_help[event.details["venue"]] = event.details.get("active", True)
                self._silences.pop(event.details["venue"], None)

    def sent(self, route: Routed, now: datetime) -> None:
        self.deadlines[route.route_id] = now + self._timeout

    def answered(self, route: Routed, fills: list[RouteFill]) -> list[RouteResult | SelfHelp]:
        """Returns the commands that report a venue's answer to matching.

        An answer in time resets the venue's count of time-outs. A late one shows that the venue is back, so it lifts
        any self-help.
        """
        in_time = self.deadlines.pop(route.route_id, None) is not None
        result = RouteResult(
            symbol=route.symbol, route_id=route.route_id, fills=tuple(fills), command_id=f"result:{route.route_id}"
        )
        if in_time:
            self._silences.pop(route.venue, None)
        elif self.venues.self_help.get(route.venue):
            self.venues.self_help[route.venue] = False
            return [result, SelfHelp(venue=route.venue, active=False, command_id=f"lift:{route.route_id}")]
        return [result]

    def next_deadline(self) -> datetime | None:
        return next(iter(self.deadlines.values()), None)

    def time_out(self, now: datetime) -> list[SelfHelp]:
        """Counts the time-outs up to `now`, and returns the declarations of self-help that they call for.

        A route that times out stays open, because nobody knows what became of its shares.
        """
        declared = []
        while (deadline := self.next_deadline()) is not None and deadline <= now:
            route_id = next(iter(self.deadlines))
            del self.deadlines[route_id]
            if route_id not in self.open:
                continue
            venue = self.open[route_id].venue
            self._silences[venue] = self._silences.get(venue, 0) + 1
            if self._silences[venue] >= self._timeouts_max and not self.venues.self_help.get(venue):
                self.venues.self_help[venue] = True
                declared.append(SelfHelp(venue=venue, command_id=f"declare:{route_id}"))
        return declared

    def simulated_fills(self, route: Routed) -> list[RouteFill] | None:
        """Returns the fills of a venue that only `simulate_venue` describes, or None if it stays silent."""
        responds = self.venues.responses.get(route.venue, "fill")
        if responds == "never":
            return None
        return [RouteFill(price=route.price, quantity=route.quantity)] if responds == "fill" else []
