"""What the auction service tells matching."""

from typing import Annotated

from curbstone.messages.commands.base import Command, Part, SymbolCommand
from curbstone.messages.values import (
    GivenPrice,
    Time,
    about,
)


class SessionTimes(Part, kw_only=True):
    """One trading day. Orders are taken from `starts_at`."""

    starts_at: Annotated[Time, about("When orders are first taken.")]
    opens_at: Annotated[Time, about("When the opening auction is due.")]
    freezes_at: Annotated[Time, about("When the closing freeze begins.")]
    closes_at: Annotated[Time, about("When the closing auction is due.")]


class Session(Command, tag="session", kw_only=True):
    """Schedules the current or the next day, whose auctions then run by themselves.

    Null `times` leaves the auctions to the operator.
    """

    times: Annotated[SessionTimes | None, about("The day's times, or null to leave the auctions to the operator.")]


class AuctionPrice(SymbolCommand, tag="auction_price", kw_only=True):
    """The answer to the `auction_called` event with the book sequence `call`. `price` is null when nothing trades."""

    call: Annotated[int, about("The book sequence of the `auction_called` event.")]
    price: Annotated[GivenPrice | None, about("The auction's price, or null if nothing trades.")]
