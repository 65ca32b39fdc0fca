"""Tracks the commands that were sent to matching, and builds each one's outcome from its events."""

from collections.abc import Callable, Sequence
from typing import Final

from curbstone.messages.codec import encode
from curbstone.messages.commands import Command, KillSwitch, MemberCommand, Replace, SymbolCommand
from curbstone.messages.events import AuctionAbandoned, BookEvent, OrderEvent, Rejected
from curbstone.messages.kinds import ACCEPTED, CANCEL, CANCELLED, NEW_ORDER
from curbstone.order_entry.orders.projection import OrderProjection, accepted_order, advance
from curbstone.order_entry.orders.view import OrderView

# A close may cause millions of events, and an answer holds only the first of them.
EVENTS_MAX: Final = 100_000

_REJECTED: Final = Rejected


class Request:
    """Commands that were submitted together. `answered` is called when the last of them has its outcome."""

    def __init__(self, unanswered: int, answered: Callable[[], None]) -> None:
        self.unanswered = unanswered
        self.answered = answered
        # This is set if the order of any of its outcomes is still to be looked up.
        self.without_orders = False


class Outcome:
    """What has come of one command so far. It is complete once it is `known`."""

    def __init__(self, command: Command, request: Request, partitions: int) -> None:
        self.command = command
        self.request = request
        self.about_one_order = type(command) is NEW_ORDER or type(command) is CANCEL or type(command) is Replace
        # A market-wide command is answered by every partition.
        self.answers_due = 1 if self.about_one_order or isinstance(command, SymbolCommand) else partitions
        self.rejection: Rejected | None = None
        # For an order, a cancel or a replace, this is the order just after the command. It is encoded as JSON at once,
        # because later commands may change it.
        self.order: bytes | None = None
        # The order is held here until then, because a save between two of the command's batches may drop it from the
        # projection.
        self.order_view: OrderView | None = None
        self.order_id = ""
        # This is the projection that keeps `order_view` up to date. With None, the outcome does so itself.
        self.source: OrderProjection | None = None
        # If the command's events were not enough to give the order, it is to be looked up as of this sequence.
        self.sequence = 0
        # Any other command is answered with its events.
        self.events: list[BookEvent] = []
        self.events_left_out = 0
        self.auction_abandoned = False
        # For a kill switch, these are the ids of the member's orders that it cancelled.
        self.killed: set[str] | None = None

    def add(self, event: BookEvent) -> None:
        if type(event) is _REJECTED:
            self.rejection = event
            return
        if len(self.events) < EVENTS_MAX:
            self.events.append(event)
        else:
            self.events_left_out += 1
        command = self.command
        if type(event) is AuctionAbandoned:
            self.auction_abandoned = True
        elif type(event) is CANCELLED and type(command) is KillSwitch and event.member == command.member:
            if self.killed is None:
                self.killed = set()
            self.killed.add(event.order_id)

    @property
    def known(self) -> bool:
        return self.answers_due == 0


class PendingCommands:
    """The commands that this process has sent and that matching has not yet answered, by command id."""

    def __init__(self) -> None:
        self._outcomes: dict[str | None, Outcome] = {}
        self._count = 0

    def __len__(self) -> int:
        return len(self._outcomes)

    def expect(
        self, commands: Sequence[Command], id_parts: tuple[str, str], partitions: int, answered: Callable[[], None]
    ) -> list[Outcome]:
        """Gives each command an id (a serial number between the two `id_parts`), and returns their empty outcomes."""
        request, outcomes = Request(len(commands), answered), []
        for command in commands:
            self._count += 1
            command.command_id = command_id = f"{id_parts[0]}{self._count}{id_parts[1]}"
            self._outcomes[command_id] = outcome = Outcome(command, request, partitions)
            outcomes.append(outcome)
        return outcomes

    def give_up(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if outcome.answers_due:
                del self._outcomes[outcome.command.command_id]

    def observe(self, event: BookEvent, orders: OrderProjection | None) -> None:
        """Adds the event to its command's outcome. Call it just after `orders` has applied the event.

        With None, no projection has, and a new order is built from its command's own events.
        """
        outcome = self._outcomes.get(event.command_id)
        if outcome is None:
            return
        if type(event) is _REJECTED or not outcome.about_one_order:
            outcome.add(event)
        elif not outcome.order_id:
            outcome.order_id, outcome.source = _own_order_id(outcome.command, event), orders
            if orders is not None:
                outcome.order_view = orders.by_id.get(outcome.order_id)
            elif type(event) is ACCEPTED:
                outcome.order_view = accepted_order(event)
        elif outcome.source is not orders:
            # The partition has changed hands between two of the command's batches.
            outcome.order_view = None
        elif orders is not None:
            # An order that went dormant between two of the command's batches has woken as another object.
            outcome.order_view = orders.by_id.get(outcome.order_id, outcome.order_view)
        elif outcome.order_view is not None:
            advance(outcome.order_view, event)
        if event.last:
            self._finish(outcome, event)

    def _finish(self, outcome: Outcome, last: BookEvent) -> None:
        if outcome.order_view is not None:
            outcome.order = encode(outcome.order_view)
        elif outcome.order_id:
            outcome.sequence, outcome.request.without_orders = last.sequence, True
        outcome.answers_due -= 1
        if not outcome.answers_due:
            del self._outcomes[last.command_id]
            outcome.request.unanswered -= 1
            if not outcome.request.unanswered:
                outcome.request.answered()


def _own_order_id(command: Command, event: BookEvent) -> str:
    if type(event) is ACCEPTED:
        return event.order_id
    if not (isinstance(event, OrderEvent) and isinstance(command, MemberCommand)):
        return ""
    return event.order_id if (event.member, event.client_order_id) == (command.member, command.client_order_id) else ""
