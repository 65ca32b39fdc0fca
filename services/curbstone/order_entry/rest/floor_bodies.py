"""The bodies of the Floor's requests and answers."""

from typing import Annotated, Final

from msgspec import Struct

from curbstone.messages.codec import Reader
from curbstone.messages.commands import (
    CapitalCommitment,
    Cross,
    PrintCross,
    ProposePrice,
)
from curbstone.messages.values import BookSide, Member, about


class CommitmentRequest(CapitalCommitment, tag="capital_commitment", kw_only=True):
    """The DMM's Capital Commitment Schedule for one side (Rule 1000(d)). No levels clears it."""

    member: Annotated[Member | None, about("If given, it must be the key's member.")] = None  # type: ignore[assignment]


class ProposalRequest(ProposePrice, tag="propose_price", kw_only=True):
    """The DMM's price for the next auction; null withdraws it."""

    member: Annotated[Member | None, about("If given, it must be the key's member.")] = None  # type: ignore[assignment]


class CrossRequest(Cross, tag="cross", kw_only=True):
    """A Floor broker's cross. One with an `improvement` binds another member, so the operator sends it."""

    member: Annotated[Member | None, about("If given, it must be the key's member.")] = None  # type: ignore[assignment]


class PrintRequest(PrintCross, tag="print_cross", kw_only=True):
    """Prints a Rule 76.10 cross while its timer runs."""

    member: Annotated[Member | None, about("If given, it must be the key's member.")] = None  # type: ignore[assignment]


class AggregateLevel(Struct):
    """The total shares of one side, price and order type. Market orders have a null price."""

    side: BookSide
    price: str | None
    order_type: str
    quantity: int


FloorRequest = CommitmentRequest | ProposalRequest | CrossRequest | PrintRequest


read_floor_request: Final = Reader[FloorRequest](FloorRequest).read
