"""The kinds of value that messages are made of, with their bounds."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Final, Literal

from msgspec import Meta

from curbstone.messages.forms import Form, SizeLimit
from curbstone.messages.symbols import SYMBOL_PATTERN, usual_spelling

QUANTITY_MAX: Final = 10**12


def about(text: str) -> Meta:
    """Describes a field. The JSON Schemas, OpenAPI and AsyncAPI all take their text from here."""
    return Meta(description=text)


def text_form(
    pattern: str, meaning: str, example: str, free_length: int = 0, respell: Callable[[str], str | None] | None = None
) -> Meta:
    return Meta(
        extra={"form": Form(pattern, meaning, free_length, respell)},
        # Python's `$` also matches before a final newline, and JSON Schema has no `\Z`.
        extra_json_schema={"pattern": rf"^{pattern}$(?!\n)"},
        description=meaning[0].upper() + meaning[1:],
        examples=[example],
    )


Symbol = Annotated[
    str, text_form(SYMBOL_PATTERN, "a symbol of 1 to 16 capitals, digits or .$+=^-", "XYZ", respell=usual_spelling)
]
Member = Annotated[str, text_form(r"[A-Z0-9]{1,8}", "a member of 1 to 8 capitals or digits", "ACME")]
Members = Annotated[
    tuple[Member, ...], Meta(extra={"limit": SizeLimit(1_000, 16 << 10)}, extra_json_schema={"maxItems": 1_000})
]
# PostgreSQL's text cannot hold a NUL.
Label = Annotated[str, text_form(r"[^\x00]{0,64}", "a text of up to 64 characters, without NUL", "note", 64)]
Details = Annotated[
    dict[str, str | int | bool | None],
    Meta(
        extra={"limit": SizeLimit(100, 256 << 10)},
        extra_json_schema={"maxProperties": 100},
        description="At most 256 KiB as JSON",
    ),
]
ClientOrderId = Annotated[
    str,
    text_form(r"[^\x00-\x1f\x7f-\x9f\u2028\u2029]{1,64}", "an id of 1 to 64 printable characters", "order-1", 64),
]
Venue = Annotated[str, text_form(r"[A-Z0-9_]{1,16}", "a venue of 1 to 16 capitals, digits or _", "ARCA")]
CommandId = Annotated[str, Meta(min_length=1, max_length=1_024)]
Price = Annotated[
    str, text_form(r"[0-9]{1,9}(\.[0-9]{1,20})?", 'a price in dollars under a billion, such as "20.05"', "20.05")
]
# A command may also give a price as a JSON number; the codec turns it into a string.
GivenPrice = Annotated[Price, Meta(extra_json_schema={"type": ["string", "number"]})]
GivenOffset = Annotated[
    Annotated[str, text_form(r"-?[0-9]{1,9}(\.[0-9]{1,20})?", 'an amount in dollars, such as "-0.01"', "-0.01")],
    Meta(extra_json_schema={"type": ["string", "number"]}),
]
Quantity = Annotated[int, Meta(ge=1, le=QUANTITY_MAX, examples=[100])]
Shares = Annotated[int, Meta(ge=0, le=QUANTITY_MAX)]
Time = Annotated[datetime, Meta(tz=True)]

Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
BookSide = Literal["buy", "sell"]
OrderType = Literal["limit", "market", "moo", "loo", "moc", "loc", "closing_offset", "mpl", "rpi", "stop", "stop_limit"]
# An `accepted` event is about an order, or about interest that another command brought.
InterestType = Literal[OrderType, "capital_commitment", "cross"]
TimeInForce = Literal["day", "ioc", "gtc", "gtt", "fok"]
Role = Literal["customer", "slp", "floor_broker", "dmm"]
# `crossed` is an auction or a Floor cross, where neither side is the aggressor.
Liquidity = Literal["added", "removed", "routed", "crossed"]
Phase = Literal["pre_open", "continuous", "halted", "paused", "closed"]
AuctionKind = Literal["open", "reopen", "close"]
Stream = Literal["book", "market_data", "auction", "floor", "surveillance", "control"]
AlertKind = Literal[
    "wash_trade",
    "spoofing",
    "layering",
    "marking_the_close",
    "quote_stuffing",
    "order_splitting",
    "trade_through",
    "trade_at",
    "locked_or_crossed",
    "band_breach",
    "short_sale_breach",
    "dmm_two_sided",
    "dmm_pricing",
    "dmm_reentry",
    "dmm_depth",
    "dmm_prohibited_transaction",
    "dmm_investment_account",
    "dmm_unmarked_order",
]
