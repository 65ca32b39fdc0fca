"""Alerts, and the reports that are made at each close."""

from curbstone.messages.events.base import Event
from curbstone.messages.values import Role


class Alert(Event, tag="alert"):
    """One episode. `evidence` is book sequences; a null `member` means the exchange's own conduct."""

    kind: str
    member: str | None
    rule: str
    message: str
    evidence: list[int]


class PositionReport(Event, tag="position_report"):
    """A member's day in the security, at the close. `net_position` carries over from day to day."""

    member: str
    bought: int
    sold: int
    provided_volume: int
    net_position: int


class ObligationReport(Event, tag="obligation_report"):
    """A DMM's or an SLP's time at the inside, at the close."""

    member: str
    role: Role
    percent_at_inside: float
    required_percent: float
    met: bool
    trading_seconds: float
    provided_volume: int
    net_position: int
    # Under the older Rule 104, this gives the DMM's shares by kind of transaction.
    transactions: dict[str, int] | None = None
    # Under Rule 104T.12, these are the parts of the DMM's purchases that were stabilizing, today and so far this week.
    stabilization_percent: float | None = None
    week_stabilization_percent: float | None = None
