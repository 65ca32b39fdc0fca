"""Joins the services' cores directly, with no store, bus or clock."""

from collections.abc import Callable
from datetime import datetime
from typing import Final

from curbstone.auction.core.auctioneer import Auctioneer
from curbstone.matching.core.day import auctions
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.timers import DEFAULT_START
from curbstone.messages.commands import AuctionPrice, Clock, Command, MemberCommand, Session, SessionTimes
from curbstone.messages.event_processor import EventProcessor, Sequencer
from curbstone.messages.events import Applied, AuctionCalled, AwayFill, Event, Routed, RouteReturned
from curbstone.messages.prices import text_or_none
from curbstone.routing.core.router import Router
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core.monitor import Monitor

Calendar = Callable[[datetime, Rulebook], SessionTimes]

# These classes are bound as constants for speed, as `curbstone.messages.kinds` explains.
_APPLIED: Final = Applied
_ROUTED: Final = Routed
_AWAY_FILL: Final = AwayFill
_RETURNED: Final = RouteReturned
_CALLED: Final = AuctionCalled


class Wiring:
    """A whole exchange in memory: the cores of matching, auctions, surveillance and routing.

    Each core's commands are applied at once, and time moves only with the times of the input.
    """

    def __init__(
        self, rulebook: Rulebook, calendar: Calendar | None = None, surveillance: bool = True, imbalances: bool = True
    ) -> None:
        """Without `imbalances` the auction core is left out, and matching's own check of each price supplies it."""
        self.engine = Engine(rulebook)
        self.auctioneer = Auctioneer(rulebook)
        self.monitor = Monitor(rulebook)
        self._surveillance = surveillance
        self._imbalances = imbalances
        self._router = Router(rulebook)
        self._sequencer = Sequencer({})
        self._calendar = calendar
        self._session_ends: datetime | None = None
        self._routing = False

    def apply(self, command: Command, out: list[Event]) -> None:
        """Adds to `out` the events of whatever falls due first, of the command, and of all that it sets off."""
        time = command.time
        if self._calendar is not None and self._session_ends is None:
            self._next_session(time or DEFAULT_START, out)
        while time is not None and (due := self.deadline_by(time)) is not None:
            self.tick(due, out)
        self.submit(command, out)

    def apply_all(self, commands: list[Command]) -> list[Event]:
        out: list[Event] = []
        for command in commands:
            self.apply(command, out)
        return out

    def has_open_order(self, command: MemberCommand) -> bool:
        book = self.engine.books.get(command.symbol)
        return book is not None and book.orders.find(command.member, command.client_order_id) is not None

    def forget_finished_orders(self) -> None:
        """Frees the memory that keeps a finished order's client order id taken for the day."""
        for book in self.engine.books.values():
            book.orders.free_finished_ids()

    def deadline_by(self, time: datetime) -> datetime | None:
        """Returns the earliest deadline of any core, if it is no later than that time."""
        due = self._next_deadline() if self._may_be_due(time) else None
        return due if due is not None and due <= time else None

    def _may_be_due(self, time: datetime) -> bool:
        if self._routing or self._session_ends is not None or self.engine.timers.may_be_due(time):
            return True
        return self.auctioneer.may_be_due(time) or self.monitor.may_be_due(time)

    def _next_deadline(self) -> datetime | None:
        deadlines = [
            self.engine.timers.next_deadline(),
            self.auctioneer.next_deadline(),
            self.monitor.next_deadline(),
            self._router.next_deadline(),
            self._session_ends,
        ]
        return min([each for each in deadlines if each is not None], default=None)

    def tick(self, due: datetime, out: list[Event]) -> None:
        self.submit(Clock(time=due), out)
        # A timer that was set in the past would wait for an event with a new time, so it is fired here.
        self.auctioneer.fire_until(due)
        self.monitor.fire_until(due)
        self._drain(self.auctioneer, out)
        self._drain(self.monitor, out)
        for declaration in self._router.time_out(due):
            self._submit_own(declaration, out)
        self._routing = len(self._router.deadlines) > 0
        if self._session_ends is not None and self._session_ends <= due:
            self._next_session(due, out)

    def _next_session(self, now: datetime, out: list[Event]) -> None:
        assert self._calendar is not None
        times = self._calendar(now, self.engine.rulebook)
        self._session_ends = times.closes_at
        self.submit(Session(times=times, time=now), out)

    def submit(self, command: Command, out: list[Event]) -> None:
        """Applies a command whose time is before any deadline."""
        self.pass_on(self.engine.apply(command), out)

    def sets_off_nothing(self, events: list[Event]) -> bool:
        """Says whether no other core needs these events of matching's, so that `pass_on` would only copy them."""
        if self._surveillance or self._imbalances:
            return False
        for event in events:
            kind = type(event)
            if kind is _APPLIED or kind is _ROUTED or kind is _CALLED:
                return False
        return True

    def pass_on(self, events: list[Event], out: list[Event]) -> None:
        """Adds matching's events to `out`, with all that the other cores make of them."""
        routes: list[Routed] = []
        calls: list[AuctionCalled] = []
        for event in events:
            kind = type(event)
            if kind is _APPLIED or kind is _ROUTED or kind is _AWAY_FILL or kind is _RETURNED:
                self._router.take(event)
                if isinstance(event, Routed):
                    routes.append(event)
                elif kind is Applied and not event.sequence:
                    continue
            elif type(event) is _CALLED and not self._imbalances:
                calls.append(event)
            out.append(event)
        if self._imbalances:
            self.auctioneer.take(events)
        if self._surveillance:
            self.monitor.take(events)
        self._drain(self.auctioneer, out)
        self._drain(self.monitor, out)

        for route in routes:
            self._router.sent(route, route.time)
            fills = self._router.simulated_fills(route)
            self._routing = self._routing or fills is None
            for answer in [] if fills is None else self._router.answered(route, fills):
                self._submit_own(answer, out)
        for call in calls:
            price = text_or_none(auctions.result_of(self.engine.books[call.symbol], call.kind == "close").price)
            self.submit(AuctionPrice(symbol=call.symbol, call=call.sequence, price=price), out)
        requests = self.auctioneer.requests
        while requests:
            self._submit_own(requests.pop(next(iter(requests))), out)

    def _submit_own(self, command: Command, out: list[Event]) -> None:
        # Nothing is ever repeated here, and an id would only show in the output.
        command.command_id = None
        self.submit(command, out)

    def _drain(self, processor: EventProcessor, out: list[Event]) -> None:
        if processor.output:
            self._sequencer.number(processor.output)
            out += processor.output
            processor.output = []
