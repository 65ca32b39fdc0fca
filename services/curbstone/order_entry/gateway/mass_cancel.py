"""Cancels many of a member's orders, a submission at a time."""

import asyncio
from collections.abc import Sequence
from typing import Final, NamedTuple

from curbstone.messages.commands import Cancel
from curbstone.messages.events import Rejected
from curbstone.order_entry.gateway.errors import outcome_unknown
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.gateway.outcomes import Outcome
from curbstone.runtime.web.problems import Problem

_ENDED_MEANWHILE: Final = ("order_not_open", "unknown_order", "unknown_symbol")


class Cancellations(NamedTuple):
    """What came of a mass cancel. The orders that did not end are here by their indexes among those that were given."""

    cancelled: int
    # These end when their routed shares fill or come back.
    pending: list[int]
    refused: dict[int, Rejected]


async def cancel_orders(gateway: Gateway, member: str, orders: Sequence[tuple[str, str]]) -> Cancellations:
    """Takes each order's symbol and client order id. It raises a Problem unless every outcome is known."""
    cancelled, pending, refused = 0, [], {}
    for start in range(0, len(orders), gateway.submission_max):
        some = orders[start : start + gateway.submission_max]
        cancels = [Cancel(symbol=symbol, member=member, client_order_id=name) for symbol, name in some]
        for index, outcome in enumerate(await _in_turns(gateway, cancels), start):
            if not outcome.known:
                raise outcome_unknown()
            if outcome.rejection is not None:
                if outcome.rejection.reason not in _ENDED_MEANWHILE:
                    refused[index] = outcome.rejection
            elif outcome.leaves_order_open():
                pending.append(index)
            else:
                cancelled += 1
    return Cancellations(cancelled, pending, refused)


async def _in_turns(gateway: Gateway, cancels: list[Cancel]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    with gateway.shares.request(cancels[0].member, cancels) as request:
        try:
            while len(outcomes) < len(cancels):
                async with request.turn(asyncio.get_running_loop().time() + gateway.timeout_s) as some:
                    outcomes += await gateway.submit(some)
                if not outcomes[-1].known:
                    raise outcome_unknown()
        except Problem:
            if outcomes:
                raise outcome_unknown() from None
            raise
    return outcomes
