"""What the auction service tells matching."""

from curbstone.messages.commands.base import Command, Part, SymbolCommand
from curbstone.messages.values import (
    GivenPrice,
    Time,
)


class SessionTimes(Part, kw_only=True):
    """One trading day. Orders are taken from `starts_at`."""

    starts_at: Time
    opens_at: Time
    freezes_at: Time
    closes_at: Time


class Session(Command, tag="session", kw_only=True):
    """Schedules the current or the next day, whose auctions then run by themselves.

    Null `times` leaves the auctions to the operator.
    """

    times: SessionTimes | None


class AuctionPrice(SymbolCommand, tag="auction_price", kw_only=True):
    """The answer to the `auction_called` event with the book sequence `call`. `price` is null when nothing trades."""

    call: int
    price: GivenPrice | None
