"""A fitted model, and its JSON file. Prices in it are whole ticks from the best bid at the start of their run."""

from pathlib import Path
from typing import Annotated, Final

import msgspec
from msgspec import Meta, Struct

from curbstone.files.errors import InputError
from curbstone.files.streams import read_bytes
from curbstone.messages.prices import parse_price
from curbstone.messages.symbols import usual_spelling
from curbstone.messages.values import Price, Symbol, Time
from curbstone.rulebook.hours import CLOSE, NEW_YORK, OPEN

VERSION: Final = 1
IMPACT_MAX: Final = 100
SHARES_MAX: Final = 1_000_000
LIFE_MAX_MS: Final = 1_800_000
_BYTES_MAX: Final = 20 << 20

# A row's kind is one of these, plus 1 on the side of the bids.
RESTS: Final = 0
TAKES: Final = 2
# The row gives the file's best price on that side, and the shares there.
TOUCH: Final = 4

Ticks = Annotated[int, Meta(ge=-10_000_000, le=10_000_000)]
Shares = Annotated[int, Meta(ge=1, le=SHARES_MAX)]
Microseconds = Annotated[int, Meta(ge=0, le=86_400_000_000)]
Positive = Annotated[float, Meta(ge=1e-6, le=1e9)]


class Row(Struct, array_like=True, gc=False):
    """An arrival, or a change of the best price. `gap_us` is the time since the row before."""

    gap_us: Microseconds
    kind: Annotated[int, Meta(ge=0, le=TOUCH + 1)]
    ticks: Ticks
    shares: Shares
    life_ms: Annotated[int, Meta(ge=0, le=LIFE_MAX_MS)] = 0


class Run(Struct, array_like=True):
    """Some seconds of the file. It began with this spread and these shares at the touch, and moved the midpoint."""

    length_us: Annotated[int, Meta(ge=1_000, le=86_400_000_000)]
    spread: Annotated[int, Meta(ge=1, le=10_000_000)]
    bid_shares: Shares
    offer_shares: Shares
    move: Annotated[float, Meta(ge=-1e7, le=1e7)]
    rows: list[Row]


class Model(Struct, forbid_unknown_fields=True):
    """`tick` is in millionths of a dollar. The three figures after `impact` are in ticks, shares and seconds."""

    version: int
    symbol: Symbol
    source: Annotated[str, Meta(max_length=1_000)]
    starts_at: Time
    price: Price
    tick: Annotated[int, Meta(ge=100, le=50_000)]
    round_lot: Annotated[int, Meta(ge=1, le=10_000)]
    impact: Annotated[float, Meta(ge=0, le=IMPACT_MAX)]
    volatility: Positive
    volume: Positive
    spread: Positive
    runs: Annotated[list[Run], Meta(min_length=1)]

    def __post_init__(self) -> None:
        if usual_spelling(self.symbol) != self.symbol:
            raise ValueError("`symbol` must be 1 to 16 capitals, digits or .$+=^-")
        if not OPEN <= self.starts_at.astimezone(NEW_YORK).time() < CLOSE:
            raise ValueError("`starts_at` must be from 09:30 to 16:00 in New York")
        if parse_price(self.price) < self.tick:
            raise ValueError("`price` must be a tick or more")


class _Header(Struct):
    version: int


def read_model(path: Path) -> Model:
    data = bytearray()
    for chunk in read_bytes(path, None):
        data += chunk
        if len(data) > _BYTES_MAX:
            raise InputError(f"{path}: a model has at most {_BYTES_MAX >> 20} MB; make one with curbstone fit")
    try:
        text = data.decode("utf-8-sig")
        version = msgspec.json.decode(text, type=_Header).version
        model = msgspec.json.decode(text, type=Model) if version == VERSION else None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text, as a model from curbstone fit is") from None
    except (msgspec.MsgspecError, RecursionError) as error:
        raise InputError(f"{path} is not a model ({error}); make one from market data with curbstone fit") from None
    if model is None:
        raise InputError(f"{path} is a model of version {version}, and this release reads version {VERSION}")
    return model
