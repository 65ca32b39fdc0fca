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
    about,
)


class CommitmentLevel(Part, kw_only=True):
    """The DMM's shares at one price. `partial` lets them fill part of an order that they cannot complete."""

    price: Annotated[GivenPrice, about("The price at which the DMM will trade.")]
    quantity: Annotated[Quantity, about("The shares that it commits there.")]
    partial: Annotated[bool, about("Whether they may fill part of an order that they cannot complete.")] = False


class CapitalCommitment(MemberCommand, tag="capital_commitment", kw_only=True):
    """Replaces one side of the DMM's Capital Commitment Schedule (Rule 1000(d)). No levels clears it."""

    side: Annotated[Side, about("The side on which the DMM will trade.")]
    levels: Annotated[tuple[CommitmentLevel, ...], Meta(max_length=200), about("Its shares at each price.")]


class Improvement(Part, kw_only=True):
    """A member in the Crowd who betters the price of one side of a block cross (Rule 72(d))."""

    member: Annotated[Member, about("The member who improves the price.")]
    client_order_id: Annotated[ClientOrderId, about("That member's own id for its order.")]
    side: Annotated[Side, about("That member's side.")]
    price: Annotated[GivenPrice, about("The better price.")]
    quantity: Annotated[Quantity, about("The shares that it will trade there.")]


class Cross(MemberCommand, tag="cross", kw_only=True):
    """A Floor broker's buy and sell together: Rule 76.10, or with `block` Rule 72(d)."""

    price: Annotated[GivenPrice, about("The price for both sides.")]
    quantity: Annotated[Quantity, about("The shares on each side.")]
    block: Annotated[bool, about("Whether it is a block, which prints at once.")] = False
    improvement: Annotated[
        Improvement | None, about("A better price from the Crowd, which only the operator may report.")
    ] = None
    sell_side: Annotated[Literal["sell", "sell_short", "sell_short_exempt"], about("How the sale is marked.")] = "sell"


class PrintCross(MemberCommand, tag="print_cross", kw_only=True):
    """Prints a Rule 76.10 cross while its timer runs."""


class ProposePrice(SymbolCommand, tag="propose_price", kw_only=True):
    """The DMM's price for the next auction; null withdraws it."""

    member: Annotated[Member, about("The security's DMM.")]
    price: Annotated[GivenPrice | None, about("The price, or null to withdraw it.")]


class ReportBlock(SymbolCommand, tag="report_block", kw_only=True):
    """Suspends automatic execution until the `manual_trade` that it announces (Rule 1000(a)(ii))."""


class ManualTrade(SymbolCommand, tag="manual_trade", kw_only=True):
    """A Floor broker's spoken order. The DMM's added shares trade last (Rule 72(c)(xi))."""

    member: Annotated[Member, about("The Floor broker.")]
    client_order_id: Annotated[ClientOrderId, about("The broker's own id for the order.")]
    side: Annotated[Side, about("The broker's side.")]
    price: Annotated[GivenPrice, about("The price that was agreed.")]
    quantity: Annotated[Quantity, about("The broker's shares.")]
    dmm_quantity: Annotated[Shares, about("The shares that the DMM adds on the other side.")] = 0


class ManualImbalance(SymbolCommand, tag="manual_imbalance", kw_only=True):
    """The DMM's Manual Closing Imbalance, sent by the Trading Official who approved it (Rule 7.35B(d)(2))."""

    side: Annotated[BookSide, about("The side that has too many shares.")]
    quantity: Annotated[Quantity, about("The shares of the imbalance.")]
