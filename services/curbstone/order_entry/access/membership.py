"""The register of DMM units and SLPs, and of their securities (Rules 36, 103, 103B, 104(e) and 104B).

The register is not stored: `fold` builds it by replaying the recorded actions.
"""

from calendar import monthrange
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Final, Literal

from msgspec import Struct, field

from curbstone.messages.values import ClientOrderId, Member, Symbol

_SUNSET_MONTHS: Final = 18
_PROGRAM_MONTHS: Final = 12
_REAPPLY_MONTHS: Final = 3
_WITHDRAWAL: Final = timedelta(days=30)


class AnyAction(Struct, tag_field="action", kw_only=True, forbid_unknown_fields=True):
    """The base of every action on the register."""

    member: Member


class RegisterDmm(AnyAction, tag="register_dmm", kw_only=True):
    """Approves a DMM unit (Rule 103). For one in the introductory program, this completes its transition."""


class RegisterSlp(AnyAction, tag="register_slp", kw_only=True):
    """Approves a Supplemental Liquidity Provider (Rule 107B)."""


class RegisterMarketMaker(AnyAction, tag="register_market_maker", kw_only=True):
    """Approves a Market Maker that is no DMM. Like an SLP, it may then apply to the program of Rule 104B."""


class Program(AnyAction, tag="introductory_program", kw_only=True):
    """Rule 104B: an SLP's or a Market Maker's twelve months as a DMM unit in ETPs."""

    decision: Literal["admit", "disapprove", "withdraw"]


class SymbolAction(AnyAction, kw_only=True):
    """The base of the actions that concern one security."""

    symbol: Symbol


class Allocate(SymbolAction, tag="allocate", kw_only=True):
    """Allocates a security to a DMM unit (Rule 103B). It lapses if the security has not listed in eighteen months."""

    adr: bool = False
    # The server fills these in.
    listed: bool = False
    etp: bool = False


class Listing(SymbolAction, tag="listed", kw_only=True):
    """An allocated security began to trade."""


class AssignSlp(SymbolAction, tag="assign_slp", kw_only=True):
    """Assigns an SLP to a security, or with `active` false removes it (Rule 107B)."""

    active: bool = True


class IssuerContact(SymbolAction, tag="issuer_contact", kw_only=True):
    """Rule 104(e): the DMM unit spoke with the issuer."""


class Device(AnyAction, tag="device", kw_only=True):
    """Rule 36.30: registers a Floor device, or with `active` false revokes it and its keys."""

    device: ClientOrderId
    active: bool = True


Action = RegisterDmm | RegisterSlp | RegisterMarketMaker | Program | Allocate | AssignSlp | IssuerContact | Device
Recorded = Action | Listing


class Unit(Struct):
    """A member's standing as a DMM unit or an SLP."""

    dmm: bool = False
    slp: bool = False
    program_ends: date | None = None
    # The member may not be a DMM unit, or join the introductory program, before this day.
    barred_until: date | None = None
    may_reapply_from: date | None = None
    # The member may not be allocated securities before this day.
    ineligible_until: date | None = None
    warnings: list[str] = field(default_factory=list)
    market_maker: bool = False

    def is_withdrawing(self) -> bool:
        """A withdrawal sets `may_reapply_from` to the program's end."""
        return self.program_ends is not None and self.may_reapply_from == self.program_ends


class Allocation(Struct):
    """A security's allocation to a DMM unit, and the unit's contacts with its issuer."""

    dmm: str
    decided: date
    listed: date | None
    adr: bool
    status: Literal["pending", "active", "lapsed", "forfeited"]
    contacts: list[date] = field(default_factory=list)
    quarters_missed: int = 0
    reviewed_until: date | None = None


class Refused(Exception):
    """The rules do not allow an action. `rule` cites the clause."""

    def __init__(self, message: str, rule: str) -> None:
        self.message, self.rule = message, rule


def months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def _next_quarter(day: date) -> date:
    return months_after(date(day.year, day.month - (day.month - 1) % 3, 1), 3)


class Register(Struct):
    """The membership: DMM units and SLPs, their securities, and Floor devices."""

    units: dict[str, Unit] = field(default_factory=dict)
    allocations: dict[str, Allocation] = field(default_factory=dict)
    slps: dict[str, list[str]] = field(default_factory=dict)
    # This maps each registered device to its member.
    devices: dict[str, str] = field(default_factory=dict)

    def act(self, action: AnyAction, day: date) -> None:
        """Applies an action taken on `day`. If it raises `Refused`, no member's standing is changed by the action."""
        self.pass_time(day)
        unit = self.units.setdefault(action.member, Unit())
        if isinstance(action, RegisterDmm):
            _require(not unit.barred_until or day >= unit.barred_until, f"Wait until {unit.barred_until}.", "104B(f)")
            unit.dmm, unit.program_ends = True, None
        elif isinstance(action, RegisterSlp):
            unit.slp = True
        elif isinstance(action, RegisterMarketMaker):
            unit.market_maker = True
        elif isinstance(action, Program):
            _decide(unit, action.decision, day)
        elif isinstance(action, Device):
            _require(
                self.devices.get(action.device, action.member) == action.member,
                "That device is another member's.",
                "36.30",
            )
            self.devices.pop(action.device, None)
            if action.active:
                self.devices[action.device] = action.member
        elif isinstance(action, SymbolAction):
            self._act_on_symbol(action, unit, day)

    def _act_on_symbol(self, action: SymbolAction, unit: Unit, day: date) -> None:
        allocation = self.allocations.get(action.symbol)
        if isinstance(action, Allocate):
            _require(unit.dmm or unit.program_ends is not None, "Register the member as a DMM unit first.", "103")
            _require(
                unit.dmm or (action.listed and action.etp), "In the program, allocate only listed ETPs.", "104B(e)(2)"
            )
            eligible = not unit.ineligible_until or day >= unit.ineligible_until
            _require(eligible, f"It missed issuer contacts; wait until {unit.ineligible_until}.", "104(e)(3)")
            listed = day if action.listed else None
            self.allocations[action.symbol] = Allocation(
                action.member, day, listed, action.adr, "active" if listed else "pending"
            )
            if (
                allocation is not None
                and self.units[allocation.dmm].is_withdrawing()
                and not self.symbols_of(allocation.dmm)
            ):
                # Rule 104B(d): a withdrawal takes effect once the last of the unit's securities has been reassigned.
                self.units[allocation.dmm].program_ends = self.units[allocation.dmm].may_reapply_from = day
        elif isinstance(action, AssignSlp):
            _require(unit.slp, "Register the member as an SLP first.", "107B")
            others = [member for member in self.slps.get(action.symbol, []) if member != action.member]
            self.slps[action.symbol] = others + [action.member] * action.active
        elif allocation is None or allocation.dmm != action.member or allocation.status not in ("pending", "active"):
            raise Refused(f"Allocate {action.symbol} to {action.member} first.", "103B")
        elif isinstance(action, Listing):
            allocation.listed, allocation.status = day, "active"
        else:
            allocation.contacts.append(day)

    def symbols_of(self, member: str) -> list[str]:
        """Returns the listed securities of which the member is the DMM."""
        return [symbol for symbol, each in self.allocations.items() if (each.dmm, each.status) == (member, "active")]

    def pass_time(self, today: date) -> None:
        for symbol, allocation in self.allocations.items():
            unit = self.units[allocation.dmm]
            if allocation.status == "pending" and today > months_after(allocation.decided, _SUNSET_MONTHS):
                # Rule 103B(VI)(H)
                allocation.status = "lapsed"
            elif allocation.status == "active" and unit.program_ends is not None and today >= unit.program_ends:
                allocation.status = "forfeited"
            elif allocation.status == "active" and not allocation.adr:
                _review_contacts(symbol, allocation, unit, today)
        for unit in self.units.values():
            if unit.program_ends is not None and today >= unit.program_ends:
                # Rule 104B(f) bars a unit whose program ran out, but not one that withdrew.
                unit.barred_until = None if unit.is_withdrawing() else months_after(unit.program_ends, _PROGRAM_MONTHS)
                unit.program_ends = None


def _require(condition: bool, message: str, rule: str) -> None:
    if not condition:
        raise Refused(message, rule)


def _decide(unit: Unit, decision: str, day: date) -> None:
    if decision == "withdraw":
        _require(unit.program_ends is not None, "The member is not in the program.", "104B(d)")
        unit.program_ends = unit.may_reapply_from = min(unit.program_ends or day, day + _WITHDRAWAL)
        return
    eligible = (unit.slp or unit.market_maker) and not unit.dmm and not unit.program_ends
    _require(eligible, "Only an SLP or a Market Maker that is not a DMM unit may apply.", "104B(a)")
    wait = max(unit.barred_until or day, unit.may_reapply_from or day)
    _require(day >= wait, f"It may apply again from {wait}.", "104B(c)")
    if decision == "admit":
        unit.program_ends = months_after(day, _PROGRAM_MONTHS)
    else:
        unit.may_reapply_from = months_after(day, _REAPPLY_MONTHS)


def _review_contacts(symbol: str, allocation: Allocation, unit: Unit, today: date) -> None:
    """Applies Rule 104(e)(3) on issuer contact to each whole calendar quarter since the security listed."""
    start = allocation.reviewed_until or _next_quarter(allocation.listed or today)
    while (end := _next_quarter(start)) <= today:
        if not any(start <= day < end for day in allocation.contacts):
            allocation.quarters_missed += 1
            unit.warnings.append(f"No contact with the issuer of {symbol} in the quarter from {start}.")
            if allocation.quarters_missed >= 2:
                unit.ineligible_until = max(unit.ineligible_until or end, months_after(end, 1))
        allocation.reviewed_until = start = end


def fold(history: Iterable[tuple[AnyAction, date]], today: date) -> Register:
    register = Register()
    for action, day in history:
        # Two operators may both pass the check before either is recorded; the later one then does nothing.
        try:
            register.act(action, day)
        except Refused:
            continue
    register.pass_time(today)
    return register
