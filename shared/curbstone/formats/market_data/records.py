"""What a market data file can say, whatever its format. Prices are in millionths of a dollar."""

from datetime import datetime
from typing import Any

from mypy_extensions import mypyc_attr

from curbstone.messages.commands import AwayQuote, AwayTrade


@mypyc_attr(acyclic=True)
class Record:
    """The base of every record."""

    def __init__(self, symbol: str, time: datetime) -> None:
        self.symbol = symbol
        self.time = time


@mypyc_attr(acyclic=True)
class Listing(Record):
    """The security exists. A directory also gives its terms."""

    def __init__(
        self, symbol: str, time: datetime, round_lot: int | None = None, tier: int = 1, etp: bool = False
    ) -> None:
        super().__init__(symbol, time)
        self.round_lot = round_lot
        self.tier = tier
        self.etp = etp


@mypyc_attr(acyclic=True)
class Status(Record):
    """Trading stopped, or went on."""

    def __init__(self, symbol: str, time: datetime, halted: bool) -> None:
        super().__init__(symbol, time)
        self.halted = halted


@mypyc_attr(acyclic=True)
class Away(Record):
    """Another venue's quote or trade. `is_nbbo` means that the consolidated feed called this quote the whole NBBO."""

    def __init__(
        self,
        symbol: str,
        time: datetime,
        command: AwayQuote | AwayTrade,
        is_nbbo: bool = False,
        is_auction: bool = False,
    ) -> None:
        super().__init__(symbol, time)
        self.command = command
        self.is_nbbo = is_nbbo
        self.is_auction = is_auction

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets a large TAQ file be sorted on disk."""
        return Away, (self.symbol, self.time, self.command, self.is_nbbo, self.is_auction)


@mypyc_attr(acyclic=True)
class Added(Record):
    """A displayed order joined the book."""

    def __init__(self, symbol: str, time: datetime, order_id: str, buys: bool, price: int, shares: int) -> None:
        super().__init__(symbol, time)
        self.order_id = order_id
        self.buys = buys
        self.price = price
        self.shares = shares


@mypyc_attr(acyclic=True)
class Reduced(Record):
    """Some of an order's shares were cancelled."""

    def __init__(self, symbol: str, time: datetime, order_id: str, shares: int) -> None:
        super().__init__(symbol, time)
        self.order_id = order_id
        self.shares = shares


@mypyc_attr(acyclic=True)
class Deleted(Record):
    """An order left the book."""

    def __init__(self, symbol: str, time: datetime, order_id: str) -> None:
        super().__init__(symbol, time)
        self.order_id = order_id


@mypyc_attr(acyclic=True)
class Modified(Record):
    """An order has a new price and size, and perhaps a new id. `buys` is None if the file does not say."""

    def __init__(
        self, symbol: str, time: datetime, order_id: str, new_order_id: str, buys: bool | None, price: int, shares: int
    ) -> None:
        super().__init__(symbol, time)
        self.order_id = order_id
        self.new_order_id = new_order_id
        self.buys = buys
        self.price = price
        self.shares = shares


@mypyc_attr(acyclic=True)
class Executed(Record):
    """A resting order traded. `number` counts the file's messages. Only LOBSTER repeats the order's side and price."""

    def __init__(
        self, symbol: str, time: datetime, order_id: str, shares: int, number: int, buys: bool = False, price: int = 0
    ) -> None:
        super().__init__(symbol, time)
        self.order_id = order_id
        self.shares = shares
        self.number = number
        self.buys = buys
        self.price = price


@mypyc_attr(acyclic=True)
class HiddenExecution(Record):
    """An order that the file does not show has traded. `buys` is None if the file does not give its side."""

    def __init__(self, symbol: str, time: datetime, price: int, shares: int, buys: bool | None = None) -> None:
        super().__init__(symbol, time)
        self.buys = buys
        self.price = price
        self.shares = shares


@mypyc_attr(acyclic=True)
class Cleared(Record):
    """Every order left the book."""


@mypyc_attr(acyclic=True)
class TopLevels:
    """The shares at one side's best prices. Nothing is known beyond `edge`, which is None if no price is left out."""

    def __init__(self, shares: dict[int, int], edge: int | None) -> None:
        self.shares = shares
        self.edge = edge


@mypyc_attr(acyclic=True)
class BookShown(Record):
    """The top of the source's book, as it stands now."""

    def __init__(self, symbol: str, time: datetime, bids: TopLevels, offers: TopLevels) -> None:
        super().__init__(symbol, time)
        self.bids = bids
        self.offers = offers
