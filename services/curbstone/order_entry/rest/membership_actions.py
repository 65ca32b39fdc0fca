"""Checks a membership action, records it, and carries it through to matching and the keys."""

from contextlib import suppress
from datetime import date, datetime, time
from functools import partial
from typing import Final

import msgspec

from curbstone.messages.codec import encode, read_command
from curbstone.messages.commands import Assign, Command, ListSecurity, Record
from curbstone.order_entry.access import membership
from curbstone.order_entry.access.keys import OPERATOR, Keyring
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.views.compliance.rows import MEMBERSHIP, Action
from curbstone.order_entry.views.compliance.view import ComplianceViews
from curbstone.order_entry.views.market_data.view import Market
from curbstone.order_entry.views.orders.saved import Selection
from curbstone.order_entry.views.queries import Queries
from curbstone.rulebook.hours import day_of, on
from curbstone.runtime.clock import Clock, wall_clock
from curbstone.runtime.web.problems import Problem

_RECORDED: Final = membership.Recorded


def _fold(today: date, actions: list[Action]) -> membership.Register:
    history = []
    for each in actions:
        # A record that was written straight to the bus may hold anything.
        with suppress(msgspec.ValidationError):
            history.append((msgspec.convert(each.details, _RECORDED), day_of(each.time)))
    return membership.fold(history, today)


def _program_end(register: membership.Register, member: str) -> datetime | None:
    ends = register.units.get(member, membership.Unit()).program_ends
    return None if ends is None else on(ends, time.min)


def _assignments(action: membership.AnyAction, register: membership.Register, market: Market | None) -> list[Command]:
    """Returns the commands by which matching learns of an action. It ends a program's registrations by itself."""
    until = _program_end(register, action.member)
    if isinstance(action, membership.Program | membership.RegisterDmm):
        return [Assign(symbol=each, dmm=action.member, dmm_until=until) for each in register.symbols_of(action.member)]
    if market is not None and isinstance(action, membership.Allocate):
        return [Assign(symbol=market.symbol, dmm=action.member, dmm_until=until)]
    if market is not None and isinstance(action, membership.AssignSlp):
        slps = tuple(member for member in market.slps if member != action.member) + (action.member,) * action.active
        return [_within_bounds(Assign(symbol=market.symbol, slps=slps))]
    return []


def _within_bounds(command: Command) -> Command:
    """Holds a command that was made here to the limits of any other, or the bus would set it aside unanswered."""
    return read_command(encode(command))


def _awaited_by(register: membership.Register, symbol: str) -> str | None:
    """Returns the DMM unit that has been allocated the security and waits for it to list."""
    allocation = register.allocations.get(symbol)
    return allocation.dmm if allocation is not None and allocation.status == "pending" else None


class MembershipActions:
    """Changes the membership register, and keeps matching's assignments and the API keys in step with it."""

    def __init__(
        self, records: ComplianceViews, gateway: Gateway, keyring: Keyring, queries: Queries, clock: Clock = wall_clock
    ) -> None:
        self._clock = clock
        self._records, self._gateway, self._keyring, self._queries = records, gateway, keyring, queries

    async def register(self) -> membership.Register:
        return await self._records.about(MEMBERSHIP, partial(_fold, day_of(self._clock())))

    async def act(self, action: membership.AnyAction) -> membership.Register:
        symbols = [action.symbol] if isinstance(action, membership.SymbolAction) else []
        market = next((state.market for state in (await self._queries.states(symbols)).values()), None)
        if isinstance(action, membership.Allocate):
            action.listed, action.etp = market is not None, market is not None and market.etp
        register = await self.register()
        try:
            register.act(action, day_of(self._clock()))
        except membership.Refused as refusal:
            raise Problem(422, "membership_refused", refusal.message, refusal.rule) from None
        assignments = _assignments(action, register, market)
        await self._record(action)
        for assignment in assignments:
            await self._gateway.carry_out(assignment)
        if isinstance(action, membership.Device) and not action.active:
            for key in await self._keyring.records():
                if key.device == action.device:
                    await self._keyring.revoke(key.key_id)
        return register

    async def complete_listing(self, command: ListSecurity) -> None:
        """Gives a listing its DMM and SLPs from the register, unless it names them."""
        register = await self.register()
        command.dmm = command.dmm or _awaited_by(register, command.symbol)
        self._check_not_barred(register, command.dmm)
        if command.dmm is not None and _program_end(register, command.dmm) is not None:
            detail = f"{command.dmm} is in the introductory program; allocate it an ETP that is already listed."
            raise Problem(422, "membership_refused", detail, "104B(e)(2)")
        command.slps = command.slps or tuple(register.slps.get(command.symbol, ()))
        _within_bounds(command)

    async def note_listing(self, command: ListSecurity) -> None:
        """Tells the register that a security has listed, if it did so with the DMM that it was allocated to."""
        if command.dmm is not None and command.dmm == _awaited_by(await self.register(), command.symbol):
            await self._record(membership.Listing(member=command.dmm, symbol=command.symbol))

    async def check_assignment(self, command: Assign) -> None:
        """Refuses an assignment that would give matching a different DMM from the one that the register names."""
        register = await self.register()
        allocation = register.allocations.get(command.symbol)
        if (
            allocation is not None
            and allocation.status == "active"
            and command.dmm not in (msgspec.UNSET, allocation.dmm)
        ):
            detail = f"{command.symbol} is allocated to {allocation.dmm}; allocate it anew at /v1/admin/membership."
            raise Problem(422, "membership_refused", detail, "103B")
        if isinstance(command.dmm, str):
            self._check_not_barred(register, command.dmm)
            command.dmm_until = _program_end(register, command.dmm) or command.dmm_until

    def _check_not_barred(self, register: membership.Register, member: str | None) -> None:
        until = register.units.get(member or "", membership.Unit()).barred_until
        if until is not None and day_of(self._clock()) < until:
            raise Problem(422, "membership_refused", f"{member} may not be a DMM until {until}.", "104B(f)")

    async def check_known(self, member: str) -> None:
        """A kill switch for a mistyped member would seem to work, and leave the real one trading."""
        if not (await self._keyring.records(member) or await self._queries.order_page(Selection(member), 1)):
            raise Problem(422, "unknown_member", f"{member} has never had a key or an order; check the spelling.")

    async def _record(self, action: membership.AnyAction) -> None:
        await self._gateway.carry_out(Record(actor=OPERATOR, action=MEMBERSHIP, details=msgspec.to_builtins(action)))
