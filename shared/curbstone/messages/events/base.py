"""What every event has."""

from msgspec import Struct

from curbstone.messages.values import Stream, Time


class Event(Struct, tag_field="type", omit_defaults=True, gc=False):
    symbol: str
    time: Time
    stream: Stream
    sequence: int


class BookEvent(Event, kw_only=True):
    """Private. Echoes the id of its command, if that had one; `last` marks the command's final one."""

    command_id: str | None = None
    last: bool = False


class OrderEvent(BookEvent):
    member: str
    client_order_id: str
    order_id: str
