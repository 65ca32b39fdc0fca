"""What is published about a coming auction (Rules 7.35B, 15 and 123C)."""

from datetime import datetime

from curbstone.auction.core.interest import Interest
from curbstone.auction.core.state import Security
from curbstone.messages.events import FloorImbalance, Imbalance
from curbstone.messages.prices import price_or_zero, text_or_none
from curbstone.messages.values import AuctionKind, BookSide
from curbstone.rulebook import auction_price
from curbstone.rulebook.auction_price import Terms, price_auction
from curbstone.rulebook.increments import quoting_step, round_down, round_up, trading_step
from curbstone.rulebook.order_types import ANY, CLOSE_ONLY, OFFSET


def side_of(shares: int) -> BookSide | None:
    return None if shares == 0 else "buy" if shares > 0 else "sell"


def terms_for(security: Security, closing: bool, range_percent: int) -> Terms:
    step = trading_step(security.pilot_group, security.half_cent)
    reference = auction_price.reference_price(
        security.last_sale, security.previous_close, price_or_zero(security.bid), price_or_zero(security.offer), step
    )
    return Terms(
        closing, reference, security.last_sale, range_percent, security.proposed_price,
        security.round_lot, step, security.has_dmm,
    )  # fmt: skip


def has_closing_orders(interest: Interest) -> bool:
    return any(bucket[1] in (CLOSE_ONLY, OFFSET) for bucket in interest.sums())


def imbalance(interest: Interest, kind: AuctionKind, terms: Terms, now: datetime, with_discretion: bool) -> Imbalance:
    sums = interest.published_sums(with_discretion)
    result = price_auction(sums, terms)
    reference = terms.reference or result.clearing_price
    outcome = auction_price.outcome_at(sums, terms.closing, reference)
    paired, surplus = outcome.volume, outcome.buy_surplus
    if terms.closing:
        buy, sell = auction_price.closing_orders_at(sums, reference)
        paired, surplus = min(buy, sell), buy - sell
    alone = price_auction({bucket: shares for bucket, shares in sums.items() if bucket[1] != ANY}, terms)
    return Imbalance(
        interest.security.symbol, now, "auction", 0, kind, text_or_none(reference),
        paired, abs(surplus), side_of(surplus), False, abs(outcome.unpaired), side_of(outcome.unpaired),
        text_or_none(result.clearing_price), text_or_none(alone.clearing_price),
        text_or_none(result.price), result.volume + abs(result.odd_lot),
    )  # fmt: skip


def for_the_floor(full: Imbalance) -> FloorImbalance:
    return FloorImbalance(
        full.symbol, full.time, "floor", 0,
        full.paired_quantity, full.imbalance_quantity, full.side, full.unpaired_quantity, full.unpaired_side,
    )  # fmt: skip


def indication(security: Security, full: Imbalance, percent: int) -> tuple[int, int]:
    """Returns the low and high of a price indication, or zeros if the move is too small to need one.

    The indication runs from the price that the auction's range allows to the price that would clear the book.
    """
    reference, clearing = price_or_zero(full.reference_price), price_or_zero(full.book_clearing_price)
    if not clearing or abs(clearing - reference) * 100 < reference * percent:
        return 0, 0
    near, step = (
        price_or_zero(full.indicative_price) or reference,
        quoting_step(security.pilot_group, security.half_cent),
    )
    # Rule 67(f)(2)(B)
    return max(1, round_down(min(near, clearing), step)), round_up(max(near, clearing), step)
