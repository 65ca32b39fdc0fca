"""Alerts, and the reports that are made at each close."""

from typing import Annotated

from curbstone.messages.events.base import Event
from curbstone.messages.values import Role, about


class Alert(Event, tag="alert"):
    """One episode. `evidence` is book sequences; a null `member` means the exchange's own conduct."""

    kind: Annotated[str, about("What is suspected, such as `spoofing`.")]
    member: Annotated[str | None, about("The member, or null for the exchange's own conduct.")]
    rule: Annotated[str, about("The rule that may have been broken.")]
    message: Annotated[str, about("The episode in words.")]
    evidence: Annotated[list[int], about("The book sequences of the events that show it.")]


class PositionReport(Event, tag="position_report"):
    """A member's day in the security, at the close. `net_position` carries over from day to day."""

    member: Annotated[str, about("The member.")]
    bought: Annotated[int, about("The shares that it bought today.")]
    sold: Annotated[int, about("The shares that it sold today.")]
    provided_volume: Annotated[int, about("The shares that its resting orders traded today.")]
    net_position: Annotated[int, about("Its shares, negative if short, carried over from day to day.")]


class ObligationReport(Event, tag="obligation_report"):
    """A DMM's or an SLP's time at the inside, at the close."""

    member: Annotated[str, about("The member.")]
    role: Annotated[Role, about("Whether it is the DMM or an SLP.")]
    percent_at_inside: Annotated[float, about("The part of the day for which it quoted at the NBBO.")]
    required_percent: Annotated[float, about("The part that the rules require.")]
    met: Annotated[bool, about("Whether it quoted there for long enough.")]
    trading_seconds: Annotated[float, about("How long the security traded today.")]
    provided_volume: Annotated[int, about("The shares that its resting orders traded today.")]
    net_position: Annotated[int, about("Its shares, negative if short, carried over from day to day.")]
    transactions: Annotated[
        dict[str, int] | None, about("Under the older Rule 104, the DMM's shares by kind of transaction.")
    ] = None
    stabilization_percent: Annotated[
        float | None, about("The part of the DMM's purchases today that were stabilizing (Rule 104T.12).")
    ] = None
    week_stabilization_percent: Annotated[float | None, about("The same for the week so far.")] = None
