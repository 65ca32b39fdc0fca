"""Checks a membership action, records it, and carries it through to matching and the keys."""

from collections.abc import Awaitable, Callable
from typing import Final

import msgspec

from curbstone.messages.commands import Assign, ListSecurity, Record
from curbstone.order_entry.access import membership
from curbstone.order_entry.access.keys import OPERATOR, Keyring
from curbstone.order_entry.compliance.view import MEMBERSHIP, Action, ComplianceViews
from curbstone.order_entry.gateway import Gateway
from curbstone.order_entry.views import TradingViews
from curbstone.rulebook.hours import day_of
from curbstone.runtime.clock import wall_clock
from curbstone.runtime.problems import Problem

_RECORDED: Final = membership.Recorded


def _fold(actions: list[Action]) -> membership.Register:
    history = [(msgspec.convert(each.details, _RECORDED), day_of(each.time)) for each in actions]
    return membership.fold(history, day_of(wall_clock()))


def _awaited_by(register: membership.Register, symbol: str) -> str | None:
    """Returns the DMM unit that has been allocated the security and waits for it to list."""
    allocation = register.allocations.get(symbol)
    return allocation.dmm if allocation is not None and allocation.status == "pending" else None


class MembershipActions:
    """Changes the membership register, and keeps matching's assignments and the API keys in step with it."""

    def __init__(
        self, records: ComplianceViews, gateway: Gateway, keyring: Keyring, views: Callable[[], Awaitable[TradingViews]]
    ) -> None:
        self._records, self._gateway, self._keyring, self._views = records, gateway, keyring, views

    async def register(self) -> membership.Register:
        return await self._records.about(MEMBERSHIP, _fold)

    async def act(self, action: membership.AnyAction) -> membership.Register:
        market = (await self._views()).markets.get(getattr(action, "symbol", ""))
        if isinstance(action, membership.Allocate):
            action.listed, action.etp = market is not None, market is not None and market.etp
        register = await self.register()
        try:
            register.act(action, day_of(wall_clock()))
        except membership.Refused as refusal:
            raise Problem(422, "membership_refused", refusal.message, refusal.rule) from None
        await self._record(action)

        if market is not None and isinstance(action, membership.Allocate):
            await self._gateway.carry_out(Assign(symbol=market.symbol, dmm=action.member))
        elif market is not None and isinstance(action, membership.AssignSlp):
            slps = tuple(member for member in market.slps if member != action.member) + (action.member,) * action.active
            await self._gateway.carry_out(Assign(symbol=market.symbol, slps=slps))
        elif isinstance(action, membership.Device) and not action.active:
            for key in await self._keyring.records():
                if key.device == action.device:
                    await self._keyring.revoke(key.key_id)
        return register

    async def complete_listing(self, command: ListSecurity) -> None:
        """Gives a listing its DMM and SLPs from the register, unless it names them."""
        register = await self.register()
        command.dmm = command.dmm or _awaited_by(register, command.symbol)
        command.slps = command.slps or tuple(register.slps.get(command.symbol, ()))

    async def note_listing(self, command: ListSecurity) -> None:
        """Tells the register that a security has listed, if it did so with the DMM that it was allocated to."""
        if command.dmm is not None and command.dmm == _awaited_by(await self.register(), command.symbol):
            await self._record(membership.Listing(member=command.dmm, symbol=command.symbol))

    async def check_assignment(self, command: Assign) -> None:
        """Refuses an assignment that would give matching a different DMM from the one that the register names."""
        allocation = (await self.register()).allocations.get(command.symbol)
        if (
            allocation is not None
            and allocation.status == "active"
            and command.dmm not in (msgspec.UNSET, allocation.dmm)
        ):
            detail = f"{command.symbol} is allocated to {allocation.dmm}; allocate it anew at /v1/admin/membership."
            raise Problem(422, "membership_refused", detail, "103B")

    async def _record(self, action: membership.AnyAction) -> None:
        await self._gateway.carry_out(Record(actor=OPERATOR, action=MEMBERSHIP, details=msgspec.to_builtins(action)))
