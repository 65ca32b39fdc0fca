"""What a market data file can say, whatever its format. Prices are in millionths of a dollar."""

from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from curbstone.messages.commands import AwayQuote, AwayTrade


class Record(Struct, gc=False):
    """The base of every record."""

    symbol: str
    time: datetime


class Listing(Record):
    """The security exists. A directory also gives its terms."""

    round_lot: int | None = None
    tier: int = 1
    etp: bool = False


class Status(Record):
    """Trading stopped, or went on."""

    halted: bool


class Away(Record):
    """Another venue's quote or trade. `is_nbbo` means that the consolidated feed called this quote the whole NBBO."""

    command: AwayQuote | AwayTrade
    is_nbbo: bool = False
    is_auction: bool = False


class Added(Record):
    """A displayed order joined the book."""

    order_id: str
    buys: bool
    price: int
    shares: int


class Reduced(Record):
    """Some of an order's shares were cancelled."""

    order_id: str
    shares: int


class Deleted(Record):
    """An order left the book."""

    order_id: str


class Modified(Record):
    """An order has a new price and size, and perhaps a new id. `buys` is None if the file does not say."""

    order_id: str
    new_order_id: str
    buys: bool | None
    price: int
    shares: int


class Executed(Record):
    """A resting order traded. `number` counts the file's messages. Only LOBSTER repeats the order's side and price."""

    order_id: str
    shares: int
    number: int
    buys: bool = False
    price: int = 0


class HiddenExecution(Record):
    """An order that the file does not show has traded."""

    price: int
    shares: int


class Cleared(Record):
    """Every order left the book."""


class TopLevels(NamedTuple):
    """The shares at one side's best prices. Nothing is known beyond `edge`, which is None if no price is left out."""

    shares: dict[int, int]
    edge: int | None


class BookShown(Record):
    """The top of the source's book, as it stands now."""

    bids: TopLevels
    offers: TopLevels
