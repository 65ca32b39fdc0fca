"""What the operator does to one security."""

from typing import Annotated, ClassVar, Literal

from msgspec import UNSET, Meta, UnsetType

from curbstone.messages.commands.base import SymbolCommand
from curbstone.messages.values import (
    GivenPrice,
    Member,
    Members,
    Shares,
)


class ListSecurity(SymbolCommand, tag="list", kw_only=True):
    """Admits a security to trading. `previous_close` is null for one that has none."""

    previous_close: GivenPrice | None
    phase: Literal["pre_open", "continuous"] = "pre_open"
    # Left out, it is 100, or goes by the previous close under the setting `round_lots_by_price`.
    round_lot: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    tier: Literal[1, 2] = 1
    pilot_group: Literal[1, 2, 3] | None = None
    dmm: Member | None = None
    slps: Members = ()
    average_daily_volume: Shares | None = None
    etp: bool = False
    utp: bool = False
    # Rule 1000 lets the exchange raise this for one security.
    automatic_execution_max: Annotated[int, Meta(ge=1, le=5_000_000)] | None = None


class Assign(SymbolCommand, tag="assign", kw_only=True):
    """Changes a security's DMM, whose orders are then cancelled, or its SLPs. What is left out stays as it is."""

    dmm: Member | UnsetType | None = UNSET
    slps: Members | UnsetType = UNSET


class PhaseCommand(SymbolCommand, kw_only=True):
    """The base of the commands that change a security's phase. `acts_in` lists the phases that accept one."""

    acts_in: ClassVar[tuple[str, ...]]


class Open(PhaseCommand, tag="open", kw_only=True):
    """Runs the opening auction."""

    acts_in = ("pre_open",)


class Halt(PhaseCommand, tag="halt", kw_only=True):
    """Stops executions. Orders and cancels still work. The halt lasts, over any night, until `resume`."""

    acts_in = ("pre_open", "continuous", "halted", "paused", "closed")


class Pause(PhaseCommand, tag="pause", kw_only=True):
    """Declares a trading pause during a Straddle State (Rule 80C(a)(7))."""

    acts_in = ("continuous",)


class Resume(PhaseCommand, tag="resume", kw_only=True):
    """Lifts a halt or a pause by an auction. Outside a schedule's hours, it leaves the security to open as usual."""

    acts_in = ("halted", "paused")

    # The auction service sets this when it asks again for an auction, so that it cannot lift another halt.
    only_if_abandoned: bool = False


class Close(PhaseCommand, tag="close", kw_only=True):
    """Runs the closing auction, unless the security is halted. Day orders then expire."""

    acts_in = ("pre_open", "continuous", "halted", "paused")


class CorporateAction(SymbolCommand, tag="corporate_action", kw_only=True):
    """A dividend or a split, before the open or in a halt. With both, the holder has the choice (Rule 118.20)."""

    cash_dividend: GivenPrice | None = None
    shares_after: Annotated[int, Meta(ge=1, le=1_000_000)] | None = None
    shares_before: Annotated[int, Meta(ge=1, le=1_000_000)] | None = None


class Inspect(SymbolCommand, tag="inspect", kw_only=True):
    """Asks for the setter and the allocation wheels at the best prices. The request is itself put on record."""
