"""The auction core's plain data, which is also its stored form."""

from datetime import datetime
from typing import Final

from msgspec import Struct

from curbstone.messages.commands import AuctionPrice, Close, Resume, SessionTimes
from curbstone.messages.values import Phase

# A snapshot of an earlier version lacks what pricing needs, so the core is rebuilt from the events instead.
SNAPSHOT_VERSION: Final = 2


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
    # The tick tests and the short sale test depend on these four, which mean what they do in matching.
    tick: int = 0
    short_sale_test: bool = False
    national_bid: str | None = None
    last_bid: int = 0
    proposed_price: int = 0
    manual_imbalance: bool = False
    half_cent: bool = False
    # These hold the last imbalance and indication, so that they are published again only when they change.
    published: str = ""
    indicated: tuple[int, int] = (0, 0)


# These are the order id, and then the fields of its `TrackedOrder`.
SavedOrder = tuple[str, bool, int, int, int, int, int, bool, bool, int, int, int]


class AuctioneerState(Struct):
    """The snapshot of an `Auctioneer`."""

    now: datetime
    securities: list[tuple[Security, list[SavedOrder]]]
    timers: list[tuple[datetime, str, str]]
    requests: list[AuctionPrice | Resume | Close]
