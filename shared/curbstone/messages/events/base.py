"""What every event has."""

from typing import Annotated, Final

from msgspec import Struct

from curbstone.messages.terms import TERMS
from curbstone.messages.values import Stream, Time, about

# An event that release 0.2.0 or earlier stored has this for its order's shares, until `old_events` fills them in.
UNSTATED: Final = -1


class Refill(Struct, gc=False):
    """A reserve order's display was made up, and went to the back of the line."""

    member: Annotated[str, about("The member whose order it is.")]
    order_id: Annotated[str, about("The exchange's id for the order.")]
    displayed_quantity: Annotated[int, about("The shares that it now displays.")]


class Event(Struct, tag_field="type", omit_defaults=True, gc=False):
    """The base of every event."""

    symbol: Annotated[str, about("The security. In the `control` stream it is `*` and the partition's number.")]
    time: Annotated[Time, about("When it happened, by the exchange's clock.")]
    stream: Annotated[Stream, about("The stream that it belongs to.")]
    sequence: Annotated[int, about("Its number in its symbol and stream, from 1 and without gaps.")]


class BookEvent(Event, kw_only=True):
    """A private event."""

    command_id: Annotated[str | None, about("The id of the command that caused it, if that had one.")] = None
    last: Annotated[bool, about("Whether it is that command's final private event.")] = False
    refills: Annotated[
        tuple[Refill, ...], about("Reserve orders that refilled as a result, once the incoming order had finished.")
    ] = ()


class _OrderState(BookEvent, kw_only=True):
    """What an order is just after an event. These fields are apart so that an event's own can stay positional."""

    open_quantity: Annotated[int, TERMS["open_quantity"]] = UNSTATED
    filled_quantity: Annotated[int, TERMS["filled_quantity"]] = UNSTATED
    routed_quantity: Annotated[int, about("The open shares that are at other venues.")] = 0
    working_price: Annotated[
        str | None, about("The price at which it works, if a rule or its own terms have moved it off its limit.")
    ] = None
    waiting: Annotated[bool, about("Whether it has no price to work at just now, as a peg with no quote.")] = False
    lost_place: Annotated[bool, about("Whether this event gave it a new time stamp (Rule 72(c)(xii)).")] = False


class OrderEvent(_OrderState):
    """A private event about one order."""

    member: Annotated[str, about("The member whose order it is.")]
    client_order_id: Annotated[str, about("The member's own id for the order.")]
    order_id: Annotated[str, about("The exchange's id for the order, which is never used again.")]
