"""What every event has."""

from msgspec import Struct

from curbstone.messages.values import Stream, Time


class Event(Struct, tag_field="type", omit_defaults=True, gc=False):
    """The base of every event. `sequence` numbers it within its symbol and stream."""

    symbol: str
    time: Time
    stream: Stream
    sequence: int


class BookEvent(Event, kw_only=True):
    """A private event. It echoes its command's id, if there was one, and `last` marks the command's final event."""

    command_id: str | None = None
    last: bool = False


class OrderEvent(BookEvent):
    """A private event about one order."""

    member: str
    client_order_id: str
    order_id: str
