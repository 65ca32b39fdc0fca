"""What the DMM and Floor brokers do, other than enter orders."""

from typing import Annotated, Literal

from msgspec import Meta

from curbstone.messages.commands.base import MemberCommand, Part, SymbolCommand
from curbstone.messages.values import (
    BookSide,
    ClientOrderId,
    GivenPrice,
    Member,
    Quantity,
    Shares,
    Side,
)


class CommitmentLevel(Part, kw_only=True):
    """The DMM's shares at one price. `partial` lets them fill part of an order that they cannot complete."""

    price: GivenPrice
    quantity: Quantity
    partial: bool = False


class CapitalCommitment(MemberCommand, tag="capital_commitment", kw_only=True):
    """Replaces one side of the DMM's Capital Commitment Schedule (Rule 1000(d)). No levels clears it."""

    side: Side
    levels: Annotated[tuple[CommitmentLevel, ...], Meta(max_length=200)]


class Improvement(Part, kw_only=True):
    """A member in the Crowd who betters the price of one side of a block cross (Rule 72(d))."""

    member: Member
    client_order_id: ClientOrderId
    side: Side
    price: GivenPrice
    quantity: Quantity


class Cross(MemberCommand, tag="cross", kw_only=True):
    """A Floor broker's buy and sell together: Rule 76.10, or with `block` Rule 72(d)."""

    price: GivenPrice
    quantity: Quantity
    block: bool = False
    improvement: Improvement | None = None
    sell_side: Literal["sell", "sell_short", "sell_short_exempt"] = "sell"


class PrintCross(MemberCommand, tag="print_cross", kw_only=True):
    """Prints a Rule 76.10 cross while its timer runs."""


class ProposePrice(SymbolCommand, tag="propose_price", kw_only=True):
    """The DMM's price for the next auction; null withdraws it."""

    member: Member
    price: GivenPrice | None


class ReportBlock(SymbolCommand, tag="report_block", kw_only=True):
    """Suspends automatic execution until the `manual_trade` that it announces (Rule 1000(a)(ii))."""


class ManualTrade(SymbolCommand, tag="manual_trade", kw_only=True):
    """A Floor broker's spoken order. The DMM's added shares trade last (Rule 72(c)(xi))."""

    member: Member
    client_order_id: ClientOrderId
    side: Side
    price: GivenPrice
    quantity: Quantity
    dmm_quantity: Shares = 0


class ManualImbalance(SymbolCommand, tag="manual_imbalance", kw_only=True):
    """The DMM's Manual Closing Imbalance, sent by the Trading Official who approved it (Rule 7.35B(d)(2))."""

    side: BookSide
    quantity: Quantity
