"""What a client is told about the outcome of its command."""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

from fastapi import Response

from curbstone.messages.codec import encode
from curbstone.messages.commands import Cancel, MemberCommand, NewOrder, Replace
from curbstone.messages.events import Rejected
from curbstone.order_entry.orders.pending_commands import Outcome
from curbstone.order_entry.orders.view import OrderView
from curbstone.order_entry.web.errors import outcome_unknown, refused
from curbstone.runtime.problems import Problem
from curbstone.store.errors import StoreUnavailable

# Its arguments are a member, a symbol and a client order id.
FindOrder = Callable[[str, str, str], Awaitable[OrderView | None]]


class Answer(NamedTuple):
    """The HTTP status and JSON body that answer one command."""

    status: int
    body: bytes

    @classmethod
    def of(cls, problem: Problem, command: MemberCommand | None = None) -> "Answer":
        if command is not None:
            problem.body.symbol, problem.body.client_order_id = command.symbol, command.client_order_id
        return cls(problem.body.status, encode(problem.body))

    def response(self) -> Response:
        if self.status < 400:
            return Response(self.body, self.status, media_type="application/json")
        headers = {"Retry-After": "1"} if self.status == 503 else None
        return Response(self.body, self.status, headers, "application/problem+json")


def no_such_order() -> Problem:
    return Problem(404, "unknown_order", "You have no such order; check the symbol and client_order_id.")


async def answer(outcome: Outcome, find_order: FindOrder) -> Answer:
    command = outcome.command
    assert isinstance(command, MemberCommand)
    if outcome.order is not None:
        return Answer(_success(outcome), outcome.order)
    if outcome.rejection is None:
        return Answer.of(outcome_unknown(), command)
    try:
        return await _answer_rejection(command, outcome.rejection, find_order)
    except StoreUnavailable:
        return Answer.of(outcome_unknown(), command)


async def answer_batch(items: Sequence[Outcome | Problem], find_order: FindOrder) -> Response:
    parts = []
    for item in items:
        if type(item) is Outcome and item.order is not None:
            parts.append(_in_batch(_success(item), item.order))
        else:
            parts.append(_in_batch(*(Answer.of(item) if isinstance(item, Problem) else await answer(item, find_order))))
    return Response(b"[%s]" % b",".join(parts), media_type="application/json")


def _success(outcome: Outcome) -> int:
    return 201 if type(outcome.command) is NewOrder else 200


def _in_batch(status: int, body: bytes) -> bytes:
    """Returns the body with an added `http_status`: the status that the command would have had on its own."""
    return b'{"http_status":%d,%s' % (status, body[1:])


async def _answer_rejection(command: MemberCommand, rejection: Rejected, find_order: FindOrder) -> Answer:
    """Answers a rejected command.

    Matching rejects every repeat, and only the view of the order can tell a harmless repeat from a conflict.
    """
    if isinstance(command, NewOrder):
        if rejection.reason == "duplicate_client_order_id":
            order = await find_order(command.member, command.symbol, command.client_order_id)
            if order is not None and order.was_entered_as(command):
                return Answer(200, encode(order))
            return Answer.of(Problem(409, rejection.reason, rejection.message), command)
    elif rejection.reason in ("unknown_order", "unknown_symbol", "order_not_open"):
        order = await find_order(command.member, command.symbol, command.client_order_id)
        if order is None:
            return Answer.of(no_such_order(), command)
        if order.status == "cancelled" and _cancels(command, order.filled_quantity):
            return Answer(200, encode(order))
        state = "ending" if order.status == "open" else order.status
        return Answer.of(Problem(422, "order_not_open", f"This order is {state}; send a new one."), command)
    return Answer.of(refused(rejection), command)


def _cancels(command: MemberCommand, filled: int) -> bool:
    if isinstance(command, Replace):
        return command.quantity is not None and command.quantity <= filled
    return isinstance(command, Cancel)
