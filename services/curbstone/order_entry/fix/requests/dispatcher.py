"""Acts on a session's application messages, in order."""

import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Final, NamedTuple

from msgspec.structs import replace

from curbstone.fix.codec import Message
from curbstone.fix.sender import BUSINESS_REJECT, OTHER_REASON, UNSUPPORTED_TYPE, route_back
from curbstone.fix.session import Session
from curbstone.messages import commands
from curbstone.messages.codec import InvalidMessage
from curbstone.messages.commands import MemberCommand
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import Caller
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.reports import origins
from curbstone.order_entry.fix.reports.execution_reports import cause
from curbstone.order_entry.fix.reports.reporter import EXECUTION_REPORT
from curbstone.order_entry.fix.requests.cancel_replace import CancelReplace
from curbstone.order_entry.fix.requests.echoes import echo_of, names_of
from curbstone.order_entry.fix.requests.mass_cancel import MassCancel
from curbstone.order_entry.fix.requests.order_status import OrderStatus
from curbstone.order_entry.fix.requests.order_tags import read_order
from curbstone.order_entry.fix.sessions.keeper import DROP_COPY, SessionKeeper
from curbstone.order_entry.gateway.errors import NOT_READY, outcome_unknown
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.gateway.moving_orders import has_moving_terms
from curbstone.order_entry.gateway.shares import FEW_COMMANDS
from curbstone.runtime.clock import Clock
from curbstone.runtime.web.problems import Problem

IN_FLIGHT_MAX: Final = 2_000
_STATUS_REQUEST: Final = "H"
_MASS_CANCEL: Final = "q"
_MASS_STATUS: Final = "AF"
MARKET_DATA_REQUESTS: Final = ("V", "e", "x", "c")
_ECHOES_MAX: Final = 800

# This answers a request for market data with messages, each as its type and its body.
MarketData = Callable[[Message], Awaitable[list[tuple[str, str]]]]


def may_be_repeat(message: Message) -> bool:
    return message.fields.get(tags.POSS_DUP_FLAG) == "Y" or message.fields.get(tags.POSS_RESEND) == "Y"


def _kind_of_order(message: Message) -> str:
    if message.fields.get(tags.POSS_DUP_FLAG) == "Y":
        return origins.NEW_AGAIN
    return origins.NEW_RESENT if message.fields.get(tags.POSS_RESEND) == "Y" else origins.NEW


async def await_matching(gateway: Gateway, keeper: SessionKeeper, session: Session | None) -> None:
    """Returns once every command that was on the bus has been matched and read. It raises a Problem otherwise."""
    if not all(outcome.known for outcome in await gateway.submit([commands.Clock()])):
        raise outcome_unknown()
    await keeper.catch_up(session)


class InFlight(NamedTuple):
    """A command that is not yet in the log, and the message that a BusinessMessageReject would refer to."""

    command: MemberCommand
    message: Message
    work: int


class Requests:
    """The messages that wait their turn, and the commands that have been sent and are not yet in the log."""

    def __init__(
        self,
        guard: Guard,
        gateway: Gateway,
        caller: Caller,
        keeper: SessionKeeper,
        session: Session,
        status: OrderStatus,
        mass_cancel: MassCancel,
        clock: Clock,
        market_data: MarketData,
    ) -> None:
        self.waiting: deque[Message] = deque()
        self.in_flight: dict[int, InFlight] = {}
        # This is set while the member is over its rate. FIX has no way to say "later", so its messages wait.
        self.is_throttled = False
        self._guard, self._gateway, self._clock = guard, gateway, clock
        self._caller, self._keeper, self._session = caller, keeper, session
        self._status, self._mass_cancel, self._market_data = status, mass_cancel, market_data
        self._cancel_replace = CancelReplace(keeper, session, self._status)
        claim = keeper.claim
        self._prefix = origins.session_prefix(caller.member, claim.session_id, keeper.state.generation)
        self._in_flight_max = min(IN_FLIGHT_MAX, gateway.queue_depth_max)
        self._unsent: list[MemberCommand] = []
        self._work_in_flight = 0
        # This has the oldest number in flight, and when it became the oldest or was last sent again.
        self._oldest = (0, 0.0)
        self._is_overdue = False
        # These were overdue, and the bus has taken them again.
        self._sent_again: list[int] = []

    def first_not_acted_on(self) -> int:
        if self.in_flight:
            return next(iter(self.in_flight))
        return self.waiting[0].number if self.waiting else self._session.next_in

    def is_busy(self) -> bool:
        return bool(self.waiting or self.in_flight)

    def note_answers(self) -> None:
        reporter = self._keeper.reporter
        for number in reporter.newly_done:
            if (answered := self.in_flight.pop(number, None)) is not None:
                self._work_in_flight -= answered.work
                self._cancel_replace.note_answered(answered.command)
        reporter.newly_done.clear()

    async def work(self) -> None:
        done = self._keeper.reporter.done
        if self._has_waited_too_long():
            await self._chase_overdue()
        shares, member = self._gateway.shares, self._caller.member
        if 0 < len(self.waiting) + len(self.in_flight) <= FEW_COMMANDS:
            shares.note_light_caller(member)
        window, work_before = shares.window(member), self._work_in_flight
        self.is_throttled = bool(self.waiting) and shares.pause_s(member, 0, 0) > 0
        while self.waiting and len(self.in_flight) < self._in_flight_max and not self.is_throttled:
            if self._work_in_flight >= window and not self._is_overdue:
                break
            message = self.waiting[0]
            if message.number not in done:
                if self._must_wait(message):
                    break
                if not self._guard.allows(member):
                    self.is_throttled = True
                    break
                await self._act_on(message)
                if message.number not in self.in_flight:
                    done.add(message.number)
            self.waiting.popleft()
        unsent, self._unsent = self._unsent, []
        if unsent:
            shares.pause_s(member, len(unsent), self._work_in_flight - work_before)
            # If these are lost they become overdue, and are sent again.
            await self._gateway.send(unsent)

    def _must_wait(self, message: Message) -> bool:
        if message.type in (_STATUS_REQUEST, _MASS_CANCEL, _MASS_STATUS):
            return bool(self._unsent) or (bool(self.in_flight) and not self._is_overdue)
        # Its first copy may be on its way to matching, so it cannot be refused as unsent.
        return not self._gateway.is_ready() and may_be_repeat(message)

    def _has_waited_too_long(self) -> bool:
        oldest, now = next(iter(self.in_flight), 0), time.monotonic()
        if oldest != self._oldest[0]:
            self._oldest, self._is_overdue = (oldest, now), False
        elif oldest and now > self._oldest[1] + self._gateway.timeout_s:
            self._oldest, self._is_overdue = (oldest, now), True
            return True
        return False

    async def _chase_overdue(self) -> None:
        """Sends again whatever has had no answer in time. Matching drops a command that it has had already."""
        if not self.in_flight.keys().isdisjoint(self._sent_again):
            with suppress(Problem):
                await await_matching(self._gateway, self._keeper, self._session)
                self.note_answers()
                for number in filter(self.in_flight.__contains__, self._sent_again):
                    self._give_up(number)
        again = [replace(command, time=None) for command, _, _ in self.in_flight.values()]
        self._sent_again = list(self.in_flight) if again and await self._gateway.send(again) else []

    def _give_up(self, number: int) -> None:
        """Refuses a request that matching has passed over, which it does only if its core fails on it."""
        command, message, work = self.in_flight.pop(number)
        self._work_in_flight -= work
        self._cancel_replace.note_answered(command)
        self._keeper.reporter.done.add(number)
        why = "set_aside: The exchange failed on this request, and has not acted on it."
        self._session.business_reject(message, OTHER_REASON, why, time.time())

    async def _act_on(self, message: Message) -> None:
        kind = message.type
        # An engine that rejects whatever it does not handle would answer our answer, and so on for ever.
        if kind == BUSINESS_REJECT:
            self._session.rejects.append(message)
        elif self._keeper.claim.key.target == DROP_COPY:
            self._session.business_reject(message, UNSUPPORTED_TYPE, "A drop copy takes no requests.", time.time())
        elif kind == origins.NEW:
            self._new_order(message)
        elif kind in (origins.CANCEL, origins.REPLACE):
            not_ready = None if self._gateway.is_ready() else NOT_READY
            if command := await self._cancel_replace.read(message, may_be_repeat(message), not_ready):
                names = names_of(message.fields[tags.SYMBOL], message.fields.get(tags.SYMBOL_SFX))
                echoed = origins.with_echoes(
                    kind, route_back(message), names if tags.SYMBOL_SFX in message.fields else ""
                )
                # A cancel is never refused for its echoes. If they are too long, its report takes the order's.
                self._send(
                    command, message, echoed if len(echoed) <= _ECHOES_MAX else kind, message.fields[tags.CL_ORD_ID]
                )
        elif kind == _STATUS_REQUEST:
            await self._status.answer(message, self._session)
        elif kind == _MASS_STATUS:
            await self._status.answer_for_all(message, self._session)
        elif kind in MARKET_DATA_REQUESTS:
            self._keeper.send_market_data(self._session, await self._market_data(message))
        elif kind == _MASS_CANCEL:
            await self._mass_cancel.answer(message, self._session, self.first_not_acted_on())
        else:
            self._session.reject_type(message, time.time())

    def _new_order(self, message: Message) -> None:
        fields, caller = message.fields, self._caller
        try:
            order = read_order(fields, caller.member, caller.role)
        except InvalidMessage as error:
            return self._refuse_order(message, "invalid_request", f"{error}.")
        if not self._gateway.is_ready():
            return self._refuse_order(message, "not_ready", NOT_READY)
        if self._cancel_replace.is_taken(order.symbol, order.client_order_id):
            return self._refuse_duplicate(message, order)
        if (
            has_moving_terms(order)
            and not may_be_repeat(message)
            and (problem := self._gateway.shares.moving_refusal(order))
        ):
            return self._refuse_order(message, problem.body.reason, problem.body.detail)
        echo = echo_of(message, self._keeper.reporter.words)
        kind = origins.with_echoes(_kind_of_order(message), route_back(message), echo)
        if len(kind) > _ECHOES_MAX:
            return self._refuse_order(message, "invalid_request", "The ids that reports say back are too long in all.")
        side, account = fields[tags.SIDE], fields.get(tags.ACCOUNT, "")
        self._cancel_replace.note_order(order, side, account)
        self._send(order, message, kind, origins.order_detail(side, order.quantity, account))

    def _send(self, command: MemberCommand, message: Message, kind: str, detail: str) -> None:
        number = message.number
        command.command_id = origins.command_id(self._prefix, number, kind, detail)
        work = self._gateway.shares.work_of(command)
        self.in_flight[number] = InFlight(command, message, work)
        self._work_in_flight += work
        self._unsent.append(command)

    def _refuse_duplicate(self, message: Message, order: commands.NewOrder) -> None:
        reason, why, name = "duplicate_client_order_id", "An open order has this ClOrdID.", order.client_order_id
        if (known := self._keeper.orders.open_named(order.symbol, name)) is None:
            return self._refuse_order(message, reason, why)
        exec_id = f"R-{self._keeper.state.generation}-{message.number}"
        body = self._keeper.reporter.words.duplicate(known, name, exec_id, self._clock(), cause(reason, why))
        self._session.send(EXECUTION_REPORT, body, time.time())

    def _refuse_order(self, message: Message, reason: str, why: str) -> None:
        fields = message.fields
        body = self._keeper.reporter.words.refusal(
            fields[tags.CL_ORD_ID],
            names_of(fields[tags.SYMBOL], fields.get(tags.SYMBOL_SFX)),
            fields[tags.SIDE],
            fields.get(tags.ORDER_QTY, ""),
            f"R-{self._keeper.state.generation}-{message.number}",
            self._clock(),
            reason,
            cause(reason, why),
        )
        self._session.send(EXECUTION_REPORT, route_back(message) + body, time.time())
