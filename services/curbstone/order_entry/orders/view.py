"""An order as its member sees it."""

from typing import Final, Literal

from msgspec import Struct, field
from msgspec.structs import asdict

from curbstone.messages import events
from curbstone.messages.commands import NewOrder
from curbstone.messages.fills import NO_FEE
from curbstone.messages.prices import parse_price
from curbstone.messages.values import Liquidity, Time

Status = Literal["open", "filled", "cancelled"]

_TERMS: Final = tuple(name for name in NewOrder.__struct_fields__ if name not in ("command_id", "time"))


class Fill(Struct, omit_defaults=True, gc=False):
    """One trade of the order. It never names the other party. `fee` is in dollars, and is negative for a credit."""

    trade_id: str
    time: Time
    price: str
    quantity: int
    liquidity: Liquidity
    rule: str
    venue: str | None = None
    # A default that comes from a factory is never left out. Fills that earlier releases saved need it.
    fee: str = field(default_factory=lambda: NO_FEE)


class OrderView(events.OrderTerms, tag="order", kw_only=True):
    """An order as of `time` and book `sequence`. One that is partly filled is still `open`.

    `open_quantity` includes `routed_quantity`, the shares that are at other venues.
    """

    status: Status
    filled_quantity: int
    open_quantity: int
    cancelled_quantity: int
    fills: list[Fill]
    accepted_at: Time
    cancel_reason: str | None = None
    routed_quantity: int = 0
    # The order has been cancelled, and stays `open` only until its routed shares fill or come back.
    cancel_pending: bool = False
    # This is set while a rule or the order's own terms have moved the order off its limit.
    working_price: str | None = None
    elected: bool = False
    # These keep the original price and quantity once a replace has changed the order.
    entered_price: str | None = None
    entered_quantity: int | None = None

    def was_entered_as(self, order: NewOrder) -> bool:
        entered = asdict(self)
        if self.entered_quantity is not None:
            entered |= {"price": self.entered_price, "quantity": self.entered_quantity}
        return all(_same(name, entered[name], getattr(order, name)) for name in _TERMS)


def _same(name: str, ours: object, theirs: object) -> bool:
    if name.endswith("price") and isinstance(ours, str) and isinstance(theirs, str):
        return parse_price(ours) == parse_price(theirs)
    return ours == theirs
