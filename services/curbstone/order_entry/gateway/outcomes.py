"""What has come of a command that was sent to matching."""

from collections.abc import Callable
from typing import Final

from msgspec.structs import replace
from mypy_extensions import mypyc_attr

from curbstone.messages.commands import Command, KillSwitch, Replace, SymbolCommand
from curbstone.messages.events import AuctionAbandoned, BookEvent, OrderEvent, OrderTerms, Rejected
from curbstone.messages.kinds import CANCEL, CANCELLED, NEW_ORDER
from curbstone.messages.order_fold import OrderHistory, advance, orders_named
from curbstone.messages.order_view import OrderView

# A close may cause millions of events, and an answer holds only the first of them.
EVENTS_MAX: Final = 100_000

# An answer is an HTTP status and a JSON body.
Answer = tuple[int, bytes]

_REJECTED: Final = Rejected
_REPLACE: Final = Replace


class Submission:
    """Commands that were sent together. `answered` is called when the last of them has its outcome."""

    def __init__(self, unanswered: int, answered: Callable[[], None]) -> None:
        self.unanswered = unanswered
        self.answered = answered


@mypyc_attr(acyclic=True)
class Outcome:
    """One command's outcome so far. It is complete once it is `known`."""

    def __init__(self, command: Command, submission: Submission, partitions: int) -> None:
        self.command = command
        self.submission = submission
        self.about_one_order = type(command) is NEW_ORDER or type(command) is CANCEL or type(command) is _REPLACE
        # A market-wide command is answered by every partition.
        self.replies_due = 1 if self.about_one_order or isinstance(command, SymbolCommand) else partitions
        self.rejection: Rejected | None = None
        # For an order, a cancel or a replace, these are its order's id and history, if that is a recent order.
        self.order_id = ""
        self.history: OrderHistory | None = None
        # This is that order just after the command. It is encoded at once, because later commands may change it.
        self.order: bytes | None = None
        # These are the command's events. They are kept for an order, a cancel or a replace only if it has no history.
        self.events: list[BookEvent] = []
        self.events_left_out = 0
        self.auction_abandoned = False
        # For a kill switch, these are the ids of the member's orders that it cancelled.
        self.killed: set[str] | None = None

    @property
    def known(self) -> bool:
        return self.replies_due == 0

    def add(self, event: BookEvent) -> None:
        if type(event) is _REJECTED:
            self.rejection = event
            return
        if len(self.events) < EVENTS_MAX or self.about_one_order:
            self.events.append(event)
        else:
            self.events_left_out += 1
        command = self.command
        if isinstance(event, AuctionAbandoned):
            self.auction_abandoned = True
        elif type(event) is CANCELLED and isinstance(command, KillSwitch) and event.member == command.member:
            if self.killed is None:
                self.killed = set()
            self.killed.add(event.order_id)

    def leaves_order_open(self) -> bool:
        """For a cancel that succeeded, says whether its order has shares at another venue."""
        latest: list[BookEvent] = self._own_events()[-1:] if self.history is None else [self.history.view()]
        return any(isinstance(event, OrderEvent) and event.open_quantity > 0 for event in latest)

    def _own_events(self) -> list[BookEvent]:
        return [event for event in self.events if any(named[2] == self.order_id for named in orders_named(event))]

    def order_from(self, later: OrderView) -> OrderView:
        """Returns the order just after the command. Its terms and earlier fills come from a view that may be later."""
        own, order = self._own_events(), later
        if later.sequence != own[-1].sequence:
            # A trade's id ends in the sequence of its event.
            fills = [fill for fill in later.fills if int(fill.trade_id.rpartition("T")[2]) < own[0].sequence]
            order = replace(later, sequence=0, status="open", fills=fills, cancel_pending=False, cancelled_quantity=0)
            # An order whose terms are still a stop's had not yet been elected.
            if isinstance(own[0], OrderTerms) and own[0].order_type in ("stop", "stop_limit"):
                order.elected = False
            for event in own:
                advance(order, event)
            gone = order.quantity - order.filled_quantity - order.open_quantity
            order.cancelled_quantity = max(order.cancelled_quantity, gone)
            order.cancel_reason = order.cancel_reason if order.cancelled_quantity else None
        return order


def answers_so_far(outcomes: list[Outcome]) -> tuple[list[Answer], list[int]]:
    """Returns the answer of each outcome that has its order, and the indexes of the others, whose answers are empty."""
    answers: list[Answer] = []
    unanswered: list[int] = []
    for outcome in outcomes:
        if outcome.order is None:
            unanswered.append(len(answers))
        answers.append((201 if type(outcome.command) is NEW_ORDER else 200, outcome.order or b""))
    return answers, unanswered
