"""Reads and copies the many fields of an order in one step. No other code knows a field by its place in a struct.

To compiled code a struct is a foreign object, whose fields cost a look-up each. An order has over thirty.
"""

from typing import Any, Final

from msgspec.structs import asdict, astuple, fields
from mypy_extensions import mypyc_attr

from curbstone.messages.commands import SPECIAL_TERMS, NewOrder
from curbstone.messages.events import Accepted, OrderTerms, Replaced, Repriced
from curbstone.messages.kinds import NEW_ORDER
from curbstone.messages.prices import price_or_zero
from curbstone.messages.values import OrderType, Role, Side, TimeInForce

_values_of: Final = astuple
_place: Final = NewOrder.__struct_fields__.index
_MEMBER: Final = _place("member")
_NAME: Final = _place("client_order_id")
_SIDE: Final = _place("side")
_QUANTITY: Final = _place("quantity")
_PRICE: Final = _place("price")
_TYPE: Final = _place("order_type")
_TIME_IN_FORCE: Final = _place("time_in_force")
_ROLE: Final = _place("role")
_DISPLAY: Final = _place("display_quantity")
_SPECIAL: Final = _place(SPECIAL_TERMS[0])
_NO_SPECIAL_TERMS: Final[tuple[object, ...]] = NewOrder.__struct_defaults__[-len(SPECIAL_TERMS) :]

# An event's fields run from its header through the usual terms to the special ones.
_EVENT_SPECIAL: Final = Accepted.__match_args__.index(SPECIAL_TERMS[0])
_EVENT_END: Final = len(Accepted.__match_args__)
_EVENT_DEFAULTS: Final = tuple([field.default for field in fields(Accepted)[_EVENT_SPECIAL:_EVENT_END]])
USUAL_TERM_TYPES: Final = tuple([field.type for field in fields(Accepted)[:_EVENT_SPECIAL]])


@mypyc_attr(acyclic=True, free_list_len=1)
class OrderFields:
    """The usual terms of an order command, and whether it has any of the special ones."""

    def __init__(self, command: NewOrder) -> None:
        values: tuple[Any, ...] = _values_of(command)
        self.member: str = values[_MEMBER]
        self.client_order_id: str = values[_NAME]
        self.side: Side = values[_SIDE]
        self.quantity: int = values[_QUANTITY]
        self.price: str | None = values[_PRICE]
        self.order_type: OrderType = values[_TYPE]
        self.time_in_force: TimeInForce = values[_TIME_IN_FORCE]
        self.role: Role = values[_ROLE]
        self.display_quantity: int | None = values[_DISPLAY]
        self.has_special_terms = _differs(values, _SPECIAL, _NO_SPECIAL_TERMS)


def copy_order(order: NewOrder) -> NewOrder:
    """Returns a `NewOrder` itself, given one of a subclass."""
    usual = OrderFields(order)
    if usual.has_special_terms:
        return NEW_ORDER(**asdict(order))
    return NEW_ORDER(
        command_id=order.command_id,
        time=order.time,
        symbol=order.symbol,
        member=usual.member,
        client_order_id=usual.client_order_id,
        side=usual.side,
        quantity=usual.quantity,
        price=usual.price,
        order_type=usual.order_type,
        time_in_force=usual.time_in_force,
        role=usual.role,
        display_quantity=usual.display_quantity,
    )


def all_terms(event: OrderTerms) -> tuple[Any, ...]:
    """Returns the arguments from which `Accepted`, or a class that extends its terms, can be built."""
    values: tuple[Any, ...] = _values_of(event)
    return values[: _EVENT_END if _differs(values, _EVENT_SPECIAL, _EVENT_DEFAULTS) else _EVENT_SPECIAL]


def only_usual_terms(event: OrderTerms) -> tuple[Any, ...] | None:
    """Returns those arguments if the order has no special terms. They then have the types in USUAL_TERM_TYPES."""
    terms = all_terms(event)
    return terms if len(terms) == _EVENT_SPECIAL else None


def _differs(values: tuple[Any, ...], start: int, defaults: tuple[object, ...]) -> bool:
    # Every default is None, True or False, so comparing by identity is enough.
    return any(values[start + index] is not defaults[index] for index in range(len(defaults)))


def price_worked(event: Replaced | Repriced) -> int:
    """Returns the price at which the order now works, or 0 if it is at the market or is waiting for one."""
    return 0 if event.waiting else price_or_zero(event.working_price or event.price)
