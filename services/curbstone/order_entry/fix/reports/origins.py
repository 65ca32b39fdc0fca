"""A FIX request's identity, which travels in its command's id.

Matching stores that id with the order and echoes it on the events. So the sequence number is committed with the order
that it carried, a request that is sent again is dropped as a repeat, and a report needs nothing but the events.
"""

from typing import Final
from urllib.parse import quote, unquote

_PREFIX: Final = "fix:"
_PARTS: Final = 7

NEW: Final = "D"
# An order that is marked as a possible duplicate gets no report if it turns out to be one.
NEW_AGAIN: Final = "d"
# One that is marked as a possible resend gets its status.
NEW_RESENT: Final = "r"
CANCEL: Final = "F"
REPLACE: Final = "G"


class Origin:
    """Which message of which session made a command.

    `detail` is what its report needs and its events lack: a new ClOrdID, or an order's side, quantity and account.
    `route` and `echo` are the header's and the body's fields that its reports say back.
    """

    def __init__(self, session_id: str, generation: str, number: int, kind: str, detail: str) -> None:
        self.session_id = session_id
        self.generation = generation
        self.number = number
        self.kind = kind
        self.detail = detail
        self.route = self.echo = ""


def member_prefix(member: str) -> str:
    return f"{_PREFIX}{member}:"


def session_prefix(member: str, session_id: str, generation: str) -> str:
    return f"{member_prefix(member)}{session_id}:{generation}:"


def command_id(prefix: str, number: int, kind: str, detail: str) -> str:
    return f"{prefix}{number}:{kind}:{detail}"


def with_echoes(kind: str, route: str, echo: str) -> str:
    """Returns the kind as a command's id has it."""
    if not (route or echo):
        return kind
    return f"{kind}+{quote(route, '=', errors='surrogateescape')}+{quote(echo, '=', errors='surrogateescape')}"


def order_detail(side: str, quantity: int, account: str) -> str:
    return f"{side}:{quantity}:{account}"


def read_origin(text: str) -> Origin | None:
    """Returns None for an id that only looks like one of ours, as any writer to the commands topic could make."""
    parts = text.split(":", _PARTS - 1)
    if len(parts) < _PARTS or not (parts[4].isascii() and parts[4].isdigit()):
        return None
    kind = parts[5][:1]
    if kind != CANCEL and kind != REPLACE and parts[6].count(":") < 2:
        return None
    origin = Origin(parts[2], parts[3], int(parts[4]), kind, parts[6])
    if len(parts[5]) > 1:
        route, _, echo = parts[5][2:].partition("+")
        origin.route, origin.echo = unquote(route, errors="surrogateescape"), unquote(echo, errors="surrogateescape")
    return origin
