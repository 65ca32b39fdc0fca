"""An order as the core holds it, and the pieces of it that stand in line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from curbstone.matching.core.book.linked_queue import Link, Queue
from curbstone.messages.commands import NewOrder
from curbstone.messages.order_fields import OrderFields
from curbstone.messages.prices import parse_price, price_or_zero
from curbstone.messages.values import QUANTITY_MAX, InterestType, Role, Side, TimeInForce

if TYPE_CHECKING:
    from curbstone.matching.core.book.ladder import Level

# These stand in for a price: MARKET when an order has no limit, and WAITING when it cannot work at any price just now.
MARKET: Final = -2
WAITING: Final = -3

DISPLAY_ALL: Final[int] = QUANTITY_MAX

# These name the participants (Rule 72(c)(ii)). A Floor broker is named by its member id, which is never in lower case
# and so cannot clash with them.
BOOK: Final = "book"
DMM: Final = "dmm"
HELD: Final = "held"
YIELDING: Final = "g:"

# Plain day limit orders share these terms, so that a resting one need not keep its command. The symbol, member, id,
# side and quantity here are placeholders.
USUAL_TERMS: Final = NewOrder(symbol="", member="", client_order_id="", side="buy", quantity=0)


class LastSeat:
    """The last price at which off-book interest joined a wheel, and how many seats were ahead of it when it left."""

    def __init__(self, price: int, seats_ahead: int) -> None:
        self.price = price
        self.seats_ahead = seats_ahead


NO_SEAT: Final = LastSeat(0, 0)


class Order:
    """An order's working state: its terms, its current price, and where its shares are."""

    # The flags are declared together, so that compiled code packs all eight into one word.
    buys: bool
    immediate: bool
    floating: bool
    moved_by_band: bool
    queued: bool
    met_schedule: bool
    cut: bool
    special: bool

    def __init__(self, terms: NewOrder) -> None:
        fields = OrderFields(terms)
        self.order_id = ""
        self.member = fields.member
        self.client_order_id = fields.client_order_id
        self.role: Role = fields.role
        self.side: Side = fields.side
        self.buys = self.side == "buy"
        # `kind` starts as the order type. A stop becomes a market or a limit order when it is elected.
        self.kind: InterestType = fields.order_type
        self.time_in_force: TimeInForce = fields.time_in_force
        self.immediate = self.time_in_force == "ioc" or self.time_in_force == "fok"
        self.limit = MARKET if fields.price is None else parse_price(fields.price)
        # `price` is the working price, which a rule or the order's own terms may move off the limit.
        self.price = self.limit
        self.floating = False
        # A price band gave it the last price that it moved to.
        self.moved_by_band = False
        # It is out of line, and will arrive again before the command ends.
        self.queued = False
        # Rule 1000(e)(iii)(A)(5): the DMM's schedule trades with an order only once.
        self.met_schedule = False

        self.quantity = fields.quantity
        self.filled = 0
        self.routed = 0
        # Open shares are those that can trade here, so they exclude routed ones.
        self.open: int = self.quantity
        # `cut` means that the shares here were cancelled, though others may still be at another venue. If
        # `cancel_reason` is set, those are cancelled too when they come back.
        self.cut = False
        self.cancel_reason = ""

        display = fields.display_quantity
        self.display_max = DISPLAY_ALL if display is None else display
        # `Book.level_of` keeps the order's level here.
        self.level: Level | None = None
        self.displayed: Interest | None = None
        self.undisplayed: Interest | None = None
        # These time stamps (Rule 72(c)(xii)) are positions in the book's order of arrival, not clock times.
        self.entered_at = 0
        self.displayed_at = 0
        self.last_seat = NO_SEAT
        # An ISO's sender vouches only for the away quotes up to this book sequence.
        self.swept_through = 0

        # Every other feature is guarded by `special`, so a plain limit or market order pays only for this test.
        self.special = (
            (self.kind != "limit" and self.kind != "market")
            or not (self.time_in_force == "day" or self.time_in_force == "ioc")
            or fields.has_special_terms
        )
        usual = not (self.special or self.immediate) and display is None and self.kind == "limit"
        self.terms = USUAL_TERMS if usual else terms
        self.stop = 0
        if self.special:
            self.stop = price_or_zero(terms.stop_price)
            self.immediate = self.immediate or terms.retail is not None
            if self.kind == "mpl":
                self.display_max = 0

    def set_owner(self, member: str, client_order_id: str, side: Side, role: Role) -> None:
        """Sets the owner and side of an order rebuilt from `terms`, since USUAL_TERMS has only placeholders."""
        self.member, self.client_order_id, self.role = member, client_order_id, role
        self.side, self.buys = side, side == "buy"

    def displayed_shares(self) -> int:
        return 0 if self.displayed is None else self.displayed.shares

    def undisplayed_shares(self) -> int:
        return 0 if self.undisplayed is None else self.undisplayed.shares

    def rests(self) -> bool:
        return self.displayed is not None or self.undisplayed is not None

    def is_reserve(self) -> bool:
        return 0 < self.display_max < DISPLAY_ALL

    def yields(self) -> bool:
        """g-Quotes (Rule 70) and investment account orders (Rule 104T.13(c)) yield to agency orders."""
        return self.special and (self.terms.yielding or self.terms.investment_account)

    def in_facility(self) -> bool:
        return self.special and self.terms.facility is not None

    def may_route(self) -> bool:
        if not self.special:
            return True
        terms = self.terms
        if (terms.facility is not None and self.immediate) or self.time_in_force == "fok":
            return False
        return terms.routable and terms.iso is None and terms.retail in (None, 3) and self.kind != "mpl"

    def pegged(self) -> bool:
        return self.special and self.terms.peg is not None

    def participant(self, parity: bool) -> str:
        """Returns the participant that the order trades as.

        Under Rule 72(c)(ii) each Floor broker is one, the DMM is one, and everyone else together is one. Under
        price-time they share one seat, which makes a wheel a plain time queue.
        """
        if self.limit == MARKET:
            return HELD
        if self.yields() and not (parity and self.role == "dmm"):
            return YIELDING + self.member if parity else YIELDING
        if self.role == "floor_broker":
            return self.member if parity else BOOK
        return DMM if parity and self.role == "dmm" else BOOK


def by_time(orders: list[Order]) -> list[Order]:
    return sorted(orders, key=lambda order: order.entered_at)


def tighter(buys: bool, price: int, bound: int) -> int:
    """Returns the less aggressive of a price, which may be MARKET, and a bound."""
    if price == MARKET:
        return bound
    return min(price, bound) if buys else max(price, bound)


def best_of(buys: bool, one: int, other: int) -> int:
    """Returns the more aggressive of two prices, either of which may be 0 for none."""
    return max(one, other) if buys or not (one and other) else min(one, other)


def through(buys: bool, price: int, other: int) -> bool:
    """Returns whether `price` is more aggressive than `other`: higher for a buyer, lower for a seller."""
    return price > other if buys else price < other


class Interest(Link):
    """The displayed or the undisplayed shares of one order."""

    def __init__(self, order: Order, seat: Seat, stamp: int) -> None:
        super().__init__()
        self.order = order
        self.seat = seat
        self.stamp = stamp


class Seat(Queue[Interest]):
    """One participant's place on a wheel, and its interest there in time order."""

    def __init__(self, participant: str) -> None:
        super().__init__()
        self.participant = participant
        self.due = 0
        # This counts the seat's interest that is excluded from an execution. Until that returns, the seat keeps its
        # place even if it is empty.
        self.excluded = 0
