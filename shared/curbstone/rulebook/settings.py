"""The settings, and the editions that name a set of them."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct

from curbstone.messages.values import Price, Quantity

Percent = Annotated[int, Meta(ge=0, le=100)]


class Rulebook(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    edition: Literal["amended", "legacy"] = "amended"

    # Rule 72(c)
    allocation: Literal["parity", "price_time"] = "parity"
    setter_percent: Percent = 15

    # Rule 1000, in shares
    automatic_execution_max: Quantity = 1_000_000
    order_size_max: Quantity = 25_000_000
    floor_broker_order_size_max: Quantity = 99_000_000

    # Rule 1000(c)(i): low up to and including the first price, middle up to the second, then high
    collar_low_price_max: Price = "25.00"
    collar_middle_price_max: Price = "50.00"
    collar_low_percent: Percent = 10
    collar_middle_percent: Percent = 5
    collar_high_percent: Percent = 3


EDITIONS: Final = {"amended": Rulebook(), "legacy": Rulebook(edition="legacy")}
