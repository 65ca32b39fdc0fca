"""What a member is told of its order, cancel or replace: the order just after the command, or why it failed."""

import asyncio
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Final, Protocol

from msgspec.structs import replace

from curbstone.messages.batch import Log
from curbstone.messages.codec import encode
from curbstone.messages.commands import Cancel, MemberCommand, NewOrder, Replace
from curbstone.messages.events import Rejected
from curbstone.messages.order_view import OrderName, OrderView
from curbstone.order_entry.feed import Feed
from curbstone.order_entry.gateway.errors import no_such_order, outcome_unknown, refused
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.gateway.outcomes import Answer, Outcome, answers_so_far
from curbstone.runtime.web.problems import Problem
from curbstone.store.errors import StoreUnavailable

# Only the view of the order can tell whether one of these refusals is of a harmless repeat.
_NEW_ORDER_REPEATS: Final = ("duplicate_client_order_id",)
_CHANGE_REPEATS: Final = ("unknown_order", "unknown_symbol", "order_not_open")


class Lookups(Protocol):
    """What an answer may need of the views, beyond matching's reply."""

    async def orders(self, names: Collection[OrderName], heads: Mapping[Log, int]) -> Mapping[OrderName, OrderView]: ...

    async def listed_spellings(self, symbols: Collection[str]) -> Mapping[str, str]: ...


class Answers:
    """Sends members' orders, cancels and replaces, and answers each of them."""

    def __init__(self, gateway: Gateway, feed: Feed, lookups: Lookups) -> None:
        self._gateway, self._feed, self._lookups = gateway, feed, lookups

    def check_room(self, member: str, commands: int) -> None:
        """Raises a Problem if the member cannot have so many more orders waiting, which spares reading them."""
        self._gateway.shares.check_room(member, commands)

    async def to(self, commands: Sequence[MemberCommand]) -> list[Answer]:
        """Takes one member's commands. It raises a Problem only if none of them was sent."""
        if not commands:
            return []
        self._gateway.check_ready()
        answers: list[Answer] = []
        deadline = asyncio.get_running_loop().time() + self._gateway.timeout_s
        with self._gateway.shares.request(commands[0].member, commands) as request:
            try:
                while len(answers) < len(commands):
                    async with request.turn(deadline) as some:
                        answers += await self._admit(some, request.are_cancels)
                    if len(answers) < len(commands) and asyncio.get_running_loop().time() > deadline:
                        raise Problem(503, "queue_full", "The batch took too long, and this was not sent; try again.")
            except Problem as problem:
                if not answers:
                    raise
                answers += [failure(problem, command) for command in commands[len(answers) :]]
        return answers

    async def _admit(self, commands: Sequence[MemberCommand], are_cancels: bool) -> list[Answer]:
        with self._gateway.shares.admitting(commands) as refused:
            if not refused:
                return await self._send(commands, are_cancels)
            # An order that is over the limit may be a repeat of one that was within it.
            names = {
                index: (commands[index].member, commands[index].symbol, commands[index].client_order_id)
                for index in refused
            }
            known = await self._orders_named(set(names.values())) or {}
            new = {index for index in refused if names[index] not in known or known[names[index]].status != "open"}
            sent = iter(await self._send([c for index, c in enumerate(commands) if index not in new], are_cancels))
            return [failure(refused[index], c) if index in new else next(sent) for index, c in enumerate(commands)]

    async def _send(self, commands: Sequence[MemberCommand], are_cancels: bool) -> list[Answer]:
        outcomes = await self._gateway.submit(commands, goes_first=are_cancels)
        answers, unanswered = answers_so_far(outcomes)
        if unanswered:
            others = [outcomes[index] for index in unanswered]
            await self._suggest_spellings(others)
            orders = await self._orders_named({name for name in map(_name_to_look_up, others) if name is not None})
            for index in unanswered:
                answers[index] = _answer(commands[index], outcomes[index], orders)
        return answers

    async def _suggest_spellings(self, outcomes: list[Outcome]) -> None:
        unlisted = [
            (outcome, outcome.rejection)
            for outcome in outcomes
            if outcome.rejection and outcome.rejection.reason == "unknown_symbol"
        ]
        with suppress(StoreUnavailable):
            symbols = {rejection.symbol for _, rejection in unlisted}
            listed = await self._lookups.listed_spellings(symbols) if symbols else {}
            for outcome, rejection in unlisted:
                if spelling := listed.get(rejection.symbol):
                    outcome.rejection = replace(rejection, message=f"{rejection.symbol} is not listed; try {spelling}.")

    async def _orders_named(self, names: Collection[OrderName]) -> Mapping[OrderName, OrderView] | None:
        """Reads the orders all at once. Returns None if the store is unavailable."""
        try:
            return await self._lookups.orders(names, dict(self._feed.heads)) if names else {}
        except StoreUnavailable:
            return None


def failure(problem: Problem, command: MemberCommand | None = None) -> Answer:
    if command is not None:
        problem.body.symbol, problem.body.client_order_id = command.symbol, command.client_order_id
    return problem.body.status, encode(problem.body)


def _name_to_look_up(outcome: Outcome) -> OrderName | None:
    """The views are asked about an order that is not a recent one, and about a refusal that may be of a repeat."""
    command, rejection = outcome.command, outcome.rejection
    assert isinstance(command, MemberCommand)
    repeats = _NEW_ORDER_REPEATS if isinstance(command, NewOrder) else _CHANGE_REPEATS
    is_needed = outcome.known if rejection is None else rejection.reason in repeats
    return (command.member, command.symbol, command.client_order_id) if is_needed else None


def _answer(command: MemberCommand, outcome: Outcome, orders: Mapping[OrderName, OrderView] | None) -> Answer:
    name = _name_to_look_up(outcome)
    if name is None or orders is None:
        return failure(refused(outcome.rejection) if outcome.rejection and not name else outcome_unknown(), command)
    order = orders.get(name)
    if outcome.rejection is not None:
        return _answer_possible_repeat(command, outcome.rejection, order)
    if order is None or order.order_id != outcome.order_id:
        return failure(outcome_unknown(), command)
    return 200, encode(outcome.order_from(order))


def _answer_possible_repeat(command: MemberCommand, rejection: Rejected, order: OrderView | None) -> Answer:
    """Matching rejects every repeat, so the order as it stands tells a harmless one from a conflict."""
    if isinstance(command, NewOrder):
        if order is not None and order.was_entered_as(command):
            return 200, encode(order)
        return failure(Problem(409, rejection.reason, rejection.message), command)
    if order is None:
        return failure(no_such_order(), command)
    if order.status == "cancelled" and _cancels(command, order.filled_quantity):
        return 200, encode(order)
    state = "ending" if order.status == "open" else order.status
    return failure(Problem(422, "order_not_open", f"This order is {state}; send a new one."), command)


def _cancels(command: MemberCommand, filled: int) -> bool:
    if isinstance(command, Replace):
        return command.quantity is not None and command.quantity <= filled
    return isinstance(command, Cancel)
