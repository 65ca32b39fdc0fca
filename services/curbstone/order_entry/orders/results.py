"""The items in the answer to a batch."""

from collections.abc import Sequence

from curbstone.messages.kinds import NEW_ORDER
from curbstone.order_entry.orders.pending_commands import Outcome


def success_status(outcome: Outcome) -> int:
    return 201 if type(outcome.command) is NEW_ORDER else 200


def in_batch(status: int, body: bytes) -> bytes:
    """Returns the body with an added `http_status`: the status that the command would have had on its own."""
    return b'{"http_status":%d,%s' % (status, body[1:])


def successes(items: Sequence[object]) -> list[bytes]:
    """Returns the item for each outcome that has its order, and empty bytes in place of anything else."""
    return [
        in_batch(success_status(item), item.order) if isinstance(item, Outcome) and item.order is not None else b""
        for item in items
    ]
