"""The auction core's plain data, which is also its stored form."""

from datetime import datetime

from msgspec import Struct

from curbstone.messages.commands import AuctionPrice, Close, Resume, SessionTimes
from curbstone.messages.values import Phase, Side


class Security(Struct, omit_defaults=True):
    """What the auction core knows of one security, apart from its orders."""

    symbol: str
    round_lot: int
    pilot_group: int
    has_dmm: bool
    previous_close: int
    last_sale: int = 0
    phase: Phase = "pre_open"
    opened: bool = False
    frozen: bool = False
    times: SessionTimes | None = None
    scheduled: bool = False
    bid: str | None = None
    offer: str | None = None
    proposed_price: int = 0
    manual_imbalance: bool = False
    half_cent: bool = False
    # These hold the last imbalance and indication, so that they are published again only when they change.
    published: str = ""
    indicated: tuple[int, int] = (0, 0)


# The fields are the order id, the side, which auctions it joins, the working, discretion and stop prices, the shares
# here, and the shares routed away.
SavedOrder = tuple[str, Side, int, int, int, int, int, int]


class AuctioneerState(Struct):
    """The snapshot of an `Auctioneer`."""

    now: datetime
    securities: list[tuple[Security, list[SavedOrder]]]
    timers: list[tuple[datetime, str, str]]
    requests: list[AuctionPrice | Resume | Close]
