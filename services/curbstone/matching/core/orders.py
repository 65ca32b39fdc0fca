"""An order as the core holds it, and the pieces of it that stand in line."""

from __future__ import annotations

from typing import Final

from curbstone.matching.core.queues import Link, Queue
from curbstone.messages.commands import NewOrder
from curbstone.messages.prices import parse_price
from curbstone.messages.values import QUANTITY_MAX

MARKET: Final = -2
DISPLAY_ALL: Final[int] = QUANTITY_MAX

# Participants (Rule 72(c)(ii)). A Floor broker goes by its member, which is never in lower case.
BOOK: Final = "book"
DMM: Final = "dmm"


class Order:
    def __init__(self, terms: NewOrder) -> None:
        self.terms = terms
        self.order_id = ""
        self.member = terms.member
        self.client_order_id = terms.client_order_id
        self.role = terms.role
        self.buys = terms.side == "buy"
        self.immediate = terms.time_in_force == "ioc"
        price = terms.price
        self.price = MARKET if price is None else parse_price(price)
        self.quantity = terms.quantity
        self.open = self.quantity
        display = terms.display_quantity
        self.display_max = DISPLAY_ALL if display is None else display
        self.displayed: Interest | None = None
        self.undisplayed: Interest | None = None
        # Time stamps in the sense of Rule 72(c)(xii): places in the book's order of arrival.
        self.entered_at = 0
        self.displayed_at = 0

    def displayed_shares(self) -> int:
        return 0 if self.displayed is None else self.displayed.shares

    def participant(self) -> str:
        """Rule 72(c)(ii): each Floor broker, the DMM, and everyone else together."""
        if self.role == "floor_broker":
            return self.member
        return DMM if self.role == "dmm" else BOOK


class Interest(Link):
    """The displayed or the undisplayed shares of one order."""

    def __init__(self, order: Order, seat: Seat) -> None:
        super().__init__()
        self.order = order
        self.seat = seat


class Seat(Queue[Interest]):
    """One participant's place on a wheel, and its interest there in time order."""

    def __init__(self, participant: str) -> None:
        super().__init__()
        self.participant = participant
        self.due = 0
