"""The private record of a security: its listing, its day and its phase."""

from typing import Annotated

from curbstone.messages.commands import SessionTimes
from curbstone.messages.events.base import BookEvent
from curbstone.messages.values import Phase, Time, about


class Listed(BookEvent, tag="listed"):
    """A security was admitted to trading."""

    previous_close: Annotated[str | None, about("The last closing price, or null if there is none.")]
    round_lot: Annotated[int, about("The shares in a round lot.")]
    tier: Annotated[int, about("Its Limit Up-Limit Down tier.")]
    dmm: Annotated[str | None, about("The member that is its DMM.")]
    slps: Annotated[tuple[str, ...], about("The members that are its Supplemental Liquidity Providers.")]
    average_daily_volume: Annotated[int | None, about("Its usual shares a day, on which quoting obligations depend.")]
    etp: Annotated[bool, about("Whether it is an exchange-traded product.")]
    utp: Annotated[bool, about("Whether it trades here under unlisted trading privileges.")]
    pilot_group: Annotated[int | None, about("Its test group in the Tick Size Pilot (Rule 67).")] = None
    right_or_warrant: Annotated[bool, about("Whether it is a right or a warrant.")] = False


class Assigned(BookEvent, tag="assigned"):
    """The security has another DMM, or other SLPs."""

    dmm: Annotated[str | None, about("The member that is its DMM.")]
    slps: Annotated[tuple[str, ...], about("The members that are its Supplemental Liquidity Providers.")]
    dmm_until: Annotated[Time | None, about("When that member ceases to be its DMM, if that is set.")] = None


class SessionSet(BookEvent, tag="session"):
    """The times of the security's day. Unless it is `scheduled`, only the operator opens and closes."""

    times: Annotated[SessionTimes, about("The day's times.")]
    scheduled: Annotated[bool, about("Whether its auctions run by themselves.")]
    previous_close: Annotated[str | None, about("The last closing price, or null if there is none.")]


class Adjusted(BookEvent, tag="adjusted"):
    """A corporate action moved the reference prices. A split turned each `shares_before` shares into `shares_after`."""

    previous_close: Annotated[str | None, about("The previous close, as adjusted.")]
    last_sale: Annotated[str | None, about("The last sale, as adjusted.")]
    shares_after: Annotated[int, about("In a split, what `shares_before` shares become.")] = 1
    shares_before: Annotated[int, about("In a split, the shares that become `shares_after`.")] = 1
    cash_dividend: Annotated[
        str | None, about("The dollars that are paid on each share, a special distribution included.")
    ] = None


class PhaseChanged(BookEvent, tag="phase_changed"):
    """The book stream's record of a `phase` event."""

    phase: Annotated[Phase, about("The phase that has begun.")]
    halt_stands: Annotated[bool, about("At a close, whether a halt lasts into the next day.")] = False
