"""An order as its member sees it."""

from typing import Annotated, Final, Literal

from msgspec import Struct, field
from msgspec.structs import asdict

from curbstone.messages import events
from curbstone.messages.commands import NewOrder
from curbstone.messages.fills import NO_FEE
from curbstone.messages.prices import parse_price
from curbstone.messages.terms import TERMS
from curbstone.messages.values import Liquidity, Time, about

Status = Literal["open", "filled", "cancelled"]
# An order's name is its member, its symbol and its client order id.
OrderName = tuple[str, str, str]

_TERMS: Final = tuple(name for name in NewOrder.__struct_fields__ if name not in ("command_id", "time"))


class Fill(Struct, omit_defaults=True, gc=False):
    """One trade of the order. It never names the other party."""

    trade_id: Annotated[str, about("The trade's id, which is never used again.")]
    time: Annotated[Time, about("When it traded.")]
    price: Annotated[str, about("The price of each share.")]
    quantity: Annotated[int, about("The shares that traded.")]
    liquidity: Annotated[Liquidity, about("Whether the order rested, took, was routed, or met an auction or a cross.")]
    rule: Annotated[str, about("The clause that allocated the shares.")]
    venue: Annotated[str | None, about("Where it traded, if that was not here.")] = None
    # A default that comes from a factory is never left out. Fills that earlier releases saved need it.
    fee: Annotated[str, about("The fee in dollars, negative for a credit.")] = field(default_factory=lambda: NO_FEE)


class OrderView(events.OrderTerms, tag="order", kw_only=True):
    """An order as of `time` and book `sequence`."""

    status: Annotated[Status, about("An order that is partly filled is still `open`.")]
    filled_quantity: Annotated[int, TERMS["filled_quantity"]]
    open_quantity: Annotated[int, TERMS["open_quantity"]]
    cancelled_quantity: Annotated[int, about("The shares that have been cancelled.")]
    fills: Annotated[list[Fill], about("Its fills, oldest first.")]
    accepted_at: Annotated[Time, about("When it entered the exchange.")]
    cancel_reason: Annotated[str | None, about("Why shares were last cancelled.")] = None
    cancel_pending: Annotated[
        bool, about("Whether it has been cancelled, and is open only until its routed shares fill or come back.")
    ] = False
    elected: Annotated[bool, about("Whether it is a stop order that a sale has elected.")] = False
    entered_price: Annotated[str | None, about("Its first limit, once it has been replaced.")] = None
    entered_quantity: Annotated[int | None, about("Its first quantity, once it has been replaced.")] = None

    def was_entered_as(self, order: NewOrder) -> bool:
        entered = asdict(self)
        if self.entered_quantity is not None:
            entered |= {"price": self.entered_price, "quantity": self.entered_quantity}
        return all(_same(name, entered[name], getattr(order, name)) for name in _TERMS)


def _same(name: str, ours: object, theirs: object) -> bool:
    if name.endswith("price") and isinstance(ours, str) and isinstance(theirs, str):
        return parse_price(ours) == parse_price(theirs)
    return ours == theirs
