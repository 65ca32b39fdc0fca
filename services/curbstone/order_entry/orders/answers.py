"""What a client is told about the outcome of its command."""

from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping, Sequence
from typing import Final, NamedTuple

from fastapi import Response

from curbstone.messages.codec import encode
from curbstone.messages.commands import Cancel, MemberCommand, NewOrder, Replace
from curbstone.messages.events import Rejected
from curbstone.order_entry.orders.pending_commands import Outcome
from curbstone.order_entry.orders.results import in_batch, success_status, successes
from curbstone.order_entry.orders.saved import OrderName
from curbstone.order_entry.orders.view import OrderView
from curbstone.order_entry.web.errors import outcome_unknown, refused
from curbstone.runtime.web.problems import Problem
from curbstone.store.errors import StoreUnavailable

FindOrders = Callable[[Collection[OrderName]], Awaitable[Mapping[OrderName, OrderView]]]

# Only the view of the order can tell whether one of these refusals is of a harmless repeat.
_NEW_ORDER_REPEATS: Final = ("duplicate_client_order_id",)
_CHANGE_REPEATS: Final = ("unknown_order", "unknown_symbol", "order_not_open")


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


async def answer(outcome: Outcome, find_orders: FindOrders) -> Answer:
    if outcome.order is not None:
        return Answer(success_status(outcome), outcome.order)
    return _answer_failure(outcome, await _possible_repeats([outcome], find_orders))


async def answer_batch(items: Sequence[Outcome | Problem], find_orders: FindOrders) -> Response:
    results = successes(items)
    failed = {place: items[place] for place, result in enumerate(results) if not result}
    orders = await _possible_repeats([item for item in failed.values() if isinstance(item, Outcome)], find_orders)
    for place, item in failed.items():
        results[place] = in_batch(*(Answer.of(item) if isinstance(item, Problem) else _answer_failure(item, orders)))
    return Response(b"[%s]" % b",".join(results), media_type="application/json")


def _name_if_possible_repeat(outcome: Outcome) -> OrderName | None:
    command = outcome.command
    assert isinstance(command, MemberCommand)
    reasons = _NEW_ORDER_REPEATS if isinstance(command, NewOrder) else _CHANGE_REPEATS
    if outcome.rejection is None or outcome.rejection.reason not in reasons:
        return None
    return command.member, command.symbol, command.client_order_id


async def _possible_repeats(
    outcomes: Iterable[Outcome], find_orders: FindOrders
) -> Mapping[OrderName, OrderView] | None:
    """Reads at once every order that a command may be a repeat for. Returns None if the store is unavailable."""
    names = {name for name in map(_name_if_possible_repeat, outcomes) if name is not None}
    try:
        return await find_orders(names) if names else {}
    except StoreUnavailable:
        return None


def _answer_failure(outcome: Outcome, orders: Mapping[OrderName, OrderView] | None) -> Answer:
    command, name = outcome.command, _name_if_possible_repeat(outcome)
    assert isinstance(command, MemberCommand)
    if outcome.rejection is not None and name is None:
        return Answer.of(refused(outcome.rejection), command)
    if outcome.rejection is None or name is None or orders is None:
        return Answer.of(outcome_unknown(), command)
    return _answer_possible_repeat(command, outcome.rejection, orders.get(name))


def _answer_possible_repeat(command: MemberCommand, rejection: Rejected, order: OrderView | None) -> Answer:
    """Matching rejects every repeat, so the order as it stands tells a harmless one from a conflict."""
    if isinstance(command, NewOrder):
        if order is not None and order.was_entered_as(command):
            return Answer(200, encode(order))
        return Answer.of(Problem(409, rejection.reason, rejection.message), command)
    if order is None:
        return Answer.of(no_such_order(), command)
    if order.status == "cancelled" and _cancels(command, order.filled_quantity):
        return Answer(200, encode(order))
    state = "ending" if order.status == "open" else order.status
    return Answer.of(Problem(422, "order_not_open", f"This order is {state}; send a new one."), command)


def _cancels(command: MemberCommand, filled: int) -> bool:
    if isinstance(command, Replace):
        return command.quantity is not None and command.quantity <= filled
    return isinstance(command, Cancel)
