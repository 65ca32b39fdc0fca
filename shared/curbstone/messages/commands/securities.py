"""What the operator does to one security."""

from typing import Annotated, ClassVar, Literal

from msgspec import UNSET, Meta, UnsetType

from curbstone.messages.commands.base import SymbolCommand
from curbstone.messages.values import (
    ClientOrderId,
    GivenPrice,
    Label,
    Member,
    Members,
    Shares,
    Time,
    about,
)


class ListSecurity(SymbolCommand, tag="list", kw_only=True):
    """Admits a security to trading. `previous_close` is null for one that has none."""

    previous_close: Annotated[GivenPrice | None, about("The last closing price, or null if there is none.")]
    phase: Annotated[
        Literal["pre_open", "continuous"], about("Whether it waits for an opening auction, or trades at once.")
    ] = "pre_open"
    round_lot: Annotated[
        Annotated[int, Meta(ge=1, le=10_000)] | None,
        about("The shares in a round lot: by default 100, or what `round_lots_by_price` gives."),
    ] = None
    tier: Annotated[Literal[1, 2], about("Its Limit Up-Limit Down tier.")] = 1
    pilot_group: Annotated[Literal[1, 2, 3] | None, about("Its test group in the Tick Size Pilot (Rule 67).")] = None
    dmm: Annotated[Member | None, about("The member that is its DMM.")] = None
    slps: Annotated[Members, about("The members that are its Supplemental Liquidity Providers.")] = ()
    average_daily_volume: Annotated[
        Shares | None, about("Its usual shares a day, on which quoting obligations depend.")
    ] = None
    etp: Annotated[bool, about("Whether it is an exchange-traded product.")] = False
    utp: Annotated[bool, about("Whether it trades here under unlisted trading privileges.")] = False
    automatic_execution_max: Annotated[
        Annotated[int, Meta(ge=1, le=5_000_000)] | None,
        about("The largest order that executes automatically, if not the rulebook's (Rule 1000)."),
    ] = None
    right_or_warrant: Annotated[
        bool, about("Whether it is a right or a warrant, which its DMM quotes as a Tier 2 stock.")
    ] = False


class Assign(SymbolCommand, tag="assign", kw_only=True):
    """Changes a security's DMM, whose orders are then cancelled, or its SLPs. What is left out stays as it is."""

    dmm: Annotated[Member | UnsetType | None, about("The new DMM, or null for none.")] = UNSET
    slps: Annotated[Members | UnsetType, about("All of its SLPs from now on.")] = UNSET
    dmm_until: Annotated[
        Time | None, about("With `dmm`: when it ceases to be the DMM, as in the introductory program (Rule 104B).")
    ] = None


class PhaseCommand(SymbolCommand, kw_only=True):
    """The base of the commands that change a security's phase. `acts_in` lists the phases that accept one."""

    acts_in: ClassVar[tuple[str, ...]]


class Open(PhaseCommand, tag="open", kw_only=True):
    """Runs the opening auction."""

    acts_in = ("pre_open",)


class Halt(PhaseCommand, tag="halt", kw_only=True):
    """Stops executions. Orders and cancels still work. The halt lasts, over any night, until `resume`."""

    acts_in = ("pre_open", "continuous", "halted", "paused", "closed")

    timer_failed: Annotated[
        bool, about("Also stops the security's timers until it resumes. Matching sets this when one of them fails.")
    ] = False


class Bust(SymbolCommand, tag="bust", kw_only=True):
    """Undoes one of the day's trades. Its shares do not go back on the book."""

    trade_id: Annotated[Label, about("The trade to undo.")]


class LiftShortSaleTest(SymbolCommand, tag="lift_short_sale_test", kw_only=True):
    """Ends the short sale test early, as after the trade that began it is busted (Rule 1600(d)(5)(D))."""


class Pause(PhaseCommand, tag="pause", kw_only=True):
    """Declares a trading pause during a Straddle State (Rule 80C(a)(7))."""

    acts_in = ("continuous",)


class Resume(PhaseCommand, tag="resume", kw_only=True):
    """Lifts a halt or a pause by an auction. Outside a schedule's hours, it leaves the security to open as usual."""

    acts_in = ("halted", "paused")

    only_if_abandoned: Annotated[
        bool, about("Lifts only the halt that an abandoned auction left. The auction service sets this.")
    ] = False


class Close(PhaseCommand, tag="close", kw_only=True):
    """Runs the closing auction, unless the security is halted. Day orders then expire."""

    acts_in = ("pre_open", "continuous", "halted", "paused")


class CorporateAction(SymbolCommand, tag="corporate_action", kw_only=True):
    """A dividend, a distribution, rights or a split, before the open or in a halt.

    With both a `cash_dividend` and a split, the holder has the choice (Rule 118.20).
    """

    cash_dividend: Annotated[GivenPrice | None, about("The dollars that are paid on each share.")] = None
    shares_after: Annotated[
        Annotated[int, Meta(ge=1, le=1_000_000)] | None, about("In a split, what `shares_before` shares become.")
    ] = None
    shares_before: Annotated[
        Annotated[int, Meta(ge=1, le=1_000_000)] | None, about("In a split, the shares that become `shares_after`.")
    ] = None
    special_distribution: Annotated[
        GivenPrice | None, about("Dollars paid on each share that are no ordinary dividend. They reduce every order.")
    ] = None
    rights_value: Annotated[
        GivenPrice | None, about("What each share's rights are worth, as it goes ex-rights. It reduces every order.")
    ] = None


class Inspect(SymbolCommand, tag="inspect", kw_only=True):
    """Asks for the setter and the allocation wheels at the best prices. The request is itself put on record."""

    is_refresh: Annotated[
        bool, about("Whether it repeats a request that is on record. Only the symbol's own events then show it.")
    ] = False
    member: Annotated[Member | None, about("Asks instead for the places in line of this member's orders.")] = None
    client_order_ids: Annotated[
        Annotated[tuple[ClientOrderId, ...], Meta(max_length=20)], about("With `member`, which of its orders.")
    ] = ()
