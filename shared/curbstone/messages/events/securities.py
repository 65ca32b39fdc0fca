"""The private record of a security: its listing, its day and its phase."""

from curbstone.messages.commands import SessionTimes
from curbstone.messages.events.base import BookEvent
from curbstone.messages.values import Phase


class Listed(BookEvent, tag="listed"):
    """A security was admitted to trading."""

    previous_close: str | None
    round_lot: int
    tier: int
    dmm: str | None
    slps: tuple[str, ...]
    average_daily_volume: int | None
    etp: bool
    utp: bool
    pilot_group: int | None = None


class Assigned(BookEvent, tag="assigned"):
    """The security has another DMM, or other SLPs."""

    dmm: str | None
    slps: tuple[str, ...]


class SessionSet(BookEvent, tag="session"):
    """The times of the security's day. Unless it is `scheduled`, only the operator opens and closes."""

    times: SessionTimes
    scheduled: bool
    previous_close: str | None


class Adjusted(BookEvent, tag="adjusted"):
    """A corporate action moved the reference prices. A split turned each `shares_before` shares into `shares_after`."""

    previous_close: str | None
    last_sale: str | None
    shares_after: int = 1
    shares_before: int = 1


class PhaseChanged(BookEvent, tag="phase_changed"):
    """The book stream's record of a `phase` event."""

    phase: Phase
