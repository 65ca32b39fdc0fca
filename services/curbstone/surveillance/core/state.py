"""The surveillance core's plain data, which is also its stored form. Pairs are [sell, buy], so `buys` indexes them."""

from datetime import datetime

from msgspec import Struct, field

from curbstone.messages.commands import SessionTimes
from curbstone.messages.values import Role, Side


class Obligation(Struct):
    """A DMM's or an SLP's standing in the security today."""

    role: Role
    at_inside: list[bool] = field(default_factory=lambda: [False, False])
    seconds_at_inside: float = 0.0
    best: list[int] = field(default_factory=lambda: [0, 0])
    within_percentage: list[bool] = field(default_factory=lambda: [True, True])
    # For each kind of breach that stands now, this holds when it began on each side, or None for a side in order.
    breaches: dict[str, list[datetime | None]] = field(default_factory=dict)
    alerted: list[str] = field(default_factory=list)
    # This is the event that began the latest breach, and then the one that began each kind.
    evidence: list[int] = field(default_factory=list)
    evidence_by_kind: dict[str, list[int]] = field(default_factory=dict)


class Reentry(Struct):
    """The shares that the DMM must re-enter on the other side after one aggressive order."""

    buys: bool
    shares: int
    value: int
    worst_price: int
    quoted_size: int
    evidence: list[int]
    # This holds the shares re-entered so far, by the sequence of the order that entered them.
    entered: dict[int, int] = field(default_factory=dict)


class Purchases(Struct):
    """The DMM's purchases in a day or a week, for the stabilization rate of Rule 104T.12."""

    shares: int = 0
    stabilizing: int = 0
    # These are the sequences of the purchases for the investment account that no alert has cited yet.
    investments: list[int] = field(default_factory=list)


class Suspicion(Struct):
    """Large displayed orders on one side, while their member filled on the other."""

    order_ids: list[str]
    shares: int
    prices: int
    evidence: list[int]
    cancelled: int = 0


class ClosingAggression(Struct):
    """One member's aggressive trades in the last minutes."""

    shares: list[int] = field(default_factory=lambda: [0, 0])
    evidence: list[int] = field(default_factory=list)


class UnsweptIso(Struct):
    """An ISO that traded through or at other venues' quotes, and the venues that have yet to trade or requote."""

    member: str
    buys: bool
    price: int
    venues: list[str]
    evidence: list[int]
    rule: str = "611(c)"


class Account(Struct):
    """One member's volume in the security today, and its position, which carries over from day to day."""

    bought: int = 0
    sold: int = 0
    provided: int = 0
    position: int = 0


class SecurityFacts(Struct):
    """The part of a security's state that is saved as it stands. A price is 0 while there is none."""

    symbol: str
    round_lot: int
    tier: int
    pilot_group: int
    etp: bool
    daily_volume: int
    previous_close: int
    counted_until: datetime
    utp: bool = False
    dmm: str | None = None
    times: SessionTimes | None = None
    trading_seconds: float = 0.0
    # The pricing obligation starts with the first sale after each opening (Rule 104(a)(1)(B)).
    has_traded: bool = False
    in_auction: bool = False
    day_reported: bool = False

    last_sale: int = 0
    last_different_sale: int = 0
    last_consolidated: int = 0
    high: int = 0
    low: int = 0
    lower_band: int = 0
    upper_band: int = 0
    short_sale_test: bool = False
    # These describe the incoming order whose trades are being reported, and the market as it found it.
    aggressor_id: str = ""
    sale_before: int = 0
    different_sale_before: int = 0
    consolidated_before: int = 0
    # Each venue's protected quote is [offer, offer size, bid, bid size], less the shares that we routed to it.
    away: dict[str, list[int]] = field(default_factory=dict)

    obligations: dict[str, Obligation] = field(default_factory=dict)
    reentries: dict[str, Reentry] = field(default_factory=dict)
    # This is the part of the DMM's position that is in its investment account.
    invested: int = 0
    # These describe the sale that is being reported: its price, the stock that was on offer, and how much the DMM took.
    offered_at: int = 0
    offered: int = 0
    covered: int = 0
    day_purchases: Purchases = field(default_factory=Purchases)
    week_purchases: Purchases = field(default_factory=Purchases)
    transactions: dict[str, int] = field(default_factory=dict)
    # For the depth guideline, this holds the starting price, shares and DMM's shares of the current run of sales.
    run: list[int] = field(default_factory=lambda: [0, 0, 0])
    accounts: dict[str, Account] = field(default_factory=dict)
    suspicions: dict[str, Suspicion] = field(default_factory=dict)
    pushes: dict[str, ClosingAggression] = field(default_factory=dict)
    closing_from: int = 0
    closing_to: int = 0
    closing_volume: int = 0
    # Each member's recent trades at a protected price are kept as (time, order id, shares, sequence).
    pieces: dict[str, list[tuple[datetime, str, int, int]]] = field(default_factory=dict)
    isos: dict[str, UnsweptIso] = field(default_factory=dict)
    # This holds when each episode was last seen, by kind of alert and member.
    episodes: dict[str, datetime] = field(default_factory=dict)


# The fields are the order id, member, role, side, flags, price, open shares, display size, time and sequence, and
# then the shares that are filled, routed, and traded from the present display.
SavedOrder = tuple[str, str, Role, Side, int, int, int, int, datetime, int, int, int, int]


class SavedWatch(Struct):
    """The stored form of a `WatchedSecurity`. `numbers` holds its quotes and flags, in the order of `saved`."""

    facts: SecurityFacts
    orders: list[SavedOrder]
    numbers: list[int]
    # Each burst is the member, the end of its current second, its cancels in it, and the first one's sequence.
    bursts: list[tuple[str, datetime, int, int]]


class MonitorState(Struct):
    """The snapshot of a `Monitor`."""

    now: datetime
    watches: list[SavedWatch]
    timers: list[tuple[datetime, str, str]]
