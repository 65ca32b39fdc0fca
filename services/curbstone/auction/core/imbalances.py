"""What is published about a coming auction (Rules 7.35B, 15 and 123C)."""

from datetime import datetime

from curbstone.auction.core.depth import AT_BASE_PRICE, AT_DISCRETION
from curbstone.auction.core.interest import Interest
from curbstone.auction.core.state import Security
from curbstone.messages.events import FloorImbalance, Imbalance
from curbstone.messages.prices import price_or_zero, text_or_none
from curbstone.messages.values import AuctionKind, BookSide
from curbstone.rulebook import auction_price
from curbstone.rulebook.auction_limits import Bucket, PriceTests, bid_while_stopped
from curbstone.rulebook.auction_price import Terms, price_auction, price_with_stops
from curbstone.rulebook.increments import above, quoting_step, round_down, round_up, trading_step


def side_of(shares: int) -> BookSide | None:
    return None if shares == 0 else "buy" if shares > 0 else "sell"


def terms_for(security: Security, closing: bool, range_percent: int) -> Terms:
    step = trading_step(security.pilot_group, security.half_cent)
    reference = auction_price.reference_price(
        security.last_sale, security.previous_close, price_or_zero(security.bid), price_or_zero(security.offer), step
    )
    return Terms(
        closing,
        reference,
        security.last_sale,
        range_percent,
        security.proposed_price,
        security.round_lot,
        step,
        security.has_dmm,
    )


def price_tests(security: Security) -> PriceTests:
    step = quoting_step(security.pilot_group, security.half_cent)
    last_price, bid = security.last_sale or security.previous_close, price_or_zero(security.national_bid)
    if security.phase != "continuous":
        bid = bid_while_stopped(bid, security.last_bid, last_price)
    return PriceTests(above(bid, step) if bid and security.short_sale_test else 0, last_price, security.tick, step)


def has_orders(interest: Interest, closing: bool) -> bool:
    """Returns whether there is anything to publish. For the close, that takes an order that is for the close alone."""
    kinds = auction_price.kinds_in(closing)
    return interest.depth().has(kinds[1:] if closing else kinds)


def imbalance(
    interest: Interest, kind: AuctionKind, terms: Terms, now: datetime, in_full: bool, called: bool
) -> Imbalance:
    """Returns the feed's figures. Until they are `in_full`, they leave out discretion and stops (Rule 123C(6)(a)(ii)).

    The closing prices always count stops (Rule 123C(6)(a)(i)(C)). An opening hides them until it is called (Rule 115A).
    """
    security, depth, tests = interest.security, interest.depth(), price_tests(interest.security)
    kinds, d_quotes = auction_price.kinds_in(terms.closing), AT_DISCRETION if in_full else AT_BASE_PRICE

    def interest_at(electing: int) -> dict[Bucket, int]:
        return depth.near_market(kinds, d_quotes, electing if terms.closing or called else 0, terms, tests)

    result = price_with_stops(interest_at, terms)
    sums = interest_at(result.electing if in_full else 0)
    reference = terms.reference or result.clearing_price
    outcome = auction_price.outcome_at(sums, reference)
    paired, surplus = outcome.volume, outcome.buy_surplus
    if terms.closing:
        buy, sell = auction_price.closing_orders_at(sums, reference)
        if in_full:
            buy += depth.floor_interest_at(True, reference, tests)
            sell += depth.floor_interest_at(False, reference, tests)
        paired, surplus = min(buy, sell), buy - sell

    alone = price_auction(depth.near_market(kinds[1:], d_quotes, 0, terms, tests), terms).clearing_price
    clearing, price, volume = result.clearing_price, result.price, result.volume + abs(result.odd_lot)
    if terms.closing and 0 < price_or_zero(security.bid) <= alone <= price_or_zero(security.offer):
        # Rule 123C(6)(a)(i)(D) keeps the book's own price out of the feed, so the indicative one must not give it away.
        clearing = alone
        if price != alone and not called:
            price = volume = 0
    return Imbalance(
        security.symbol,
        now,
        "auction",
        0,
        kind,
        text_or_none(reference),
        paired,
        abs(surplus),
        side_of(surplus),
        False,
        abs(outcome.unpaired),
        side_of(outcome.unpaired),
        text_or_none(clearing),
        text_or_none(alone),
        text_or_none(price),
        volume,
    )


def for_the_floor(full: Imbalance) -> FloorImbalance:
    return FloorImbalance(
        full.symbol,
        full.time,
        "floor",
        0,
        full.paired_quantity,
        full.imbalance_quantity,
        full.side,
        full.unpaired_quantity,
        full.unpaired_side,
    )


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
