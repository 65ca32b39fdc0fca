"""Cancels many of a member's orders, a submission at a time."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from curbstone.messages.commands import Cancel
from curbstone.messages.events import Rejected
from curbstone.order_entry.gateway.errors import outcome_unknown
from curbstone.order_entry.gateway.gateway import Gateway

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
        for index, outcome in enumerate(await gateway.submit(cancels), start):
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
