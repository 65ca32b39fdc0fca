"""Facts about a book that no published event gives. They are stored, and never published.

With them, the stored events are enough to rebuild a book without running any command again.
"""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from curbstone.messages.commands import AnyCommand

HaltCause = Literal["operator", "emergency", "circuit_breaker", "auction_abandoned", "close_abandoned", "timer_failed"]


class InternalEvent(Struct, tag_field="type", gc=False):
    """`after` is how many book and market data events the symbol had had when this happened."""

    symbol: str
    time: datetime
    after: int


class ExecutionLimitSet(InternalEvent, tag="execution_limit_set"):
    """The listing gave its own limit for automatic execution (Rule 1000)."""

    shares: int


class CommandHeld(InternalEvent, tag="command_held"):
    """A command waits for the book's auction or block report to end."""

    command: AnyCommand


class HoldEnded(InternalEvent, tag="hold_ended"):
    """The book stopped waiting for an auction price or a manual trade, whether or not it came."""


class Halted(InternalEvent, tag="halted"):
    """Why the security is halted, which decides what lifts the halt."""

    cause: HaltCause
    # This is given if the security joins a circuit breaker's halt that is already under way.
    ends_at: datetime | None = None


class RouteSplit(InternalEvent, tag="route_split"):
    """A split made a route's shares worth this many, should they come back (Rule 118.22)."""

    route_id: str
    shares: int


class ReserveShown(InternalEvent, tag="reserve_shown"):
    """A reserve order now displays this many shares, and with `new_time` they go to the back of the line."""

    order_id: str
    shares: int
    new_time: bool


class CancelOrdered(InternalEvent, tag="cancel_ordered"):
    """An order's routed shares are to be cancelled for this reason if they come back."""

    order_id: str
    reason: str


class ScheduleUsed(InternalEvent, tag="schedule_used"):
    """The Capital Commitment Schedule has this many shares left at one of its prices, which is in millionths."""

    order_id: str
    price: int
    shares: int


class BandReferenceSet(InternalEvent, tag="band_reference_set"):
    """Our own price bands have a new reference price, which is in millionths."""

    price: int


AnyInternalEvent = (
    ExecutionLimitSet
    | CommandHeld
    | HoldEnded
    | Halted
    | RouteSplit
    | ReserveShown
    | CancelOrdered
    | ScheduleUsed
    | BandReferenceSet
)
