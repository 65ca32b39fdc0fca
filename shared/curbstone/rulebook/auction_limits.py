"""The limit at which an order takes part in an auction, which matching and the auction service must agree on.

Price bands bind continuous trading alone. The short sale test and the tick tests bind auctions too.
"""

from typing import Final

from curbstone.messages.prices import PRICE_MAX
from curbstone.rulebook.increments import above, below, round_down, round_up

# A bucket groups orders by (buys, which auctions they join, limit or 0 for none, unelected stop price or 0, marks).
Bucket = tuple[bool, int, int, int, int]

# The marks are bits. A market order keeps its mark when a price test gives it a limit.
MARKET_ORDER: Final = 1
SHORT_SALE: Final = 2
TICK_SENSITIVE: Final = 4
DMM_INTEREST: Final = 8

# A `repriced` event cites this rule when a price band moved the order.
BAND_RULE: Final = "80C(a)(5)"


def marks_of(side: str, role: str, priced: bool, tick_sensitive: bool) -> int:
    return (
        (0 if priced else MARKET_ORDER)
        | (SHORT_SALE if side == "sell_short" else 0)
        | (TICK_SENSITIVE if tick_sensitive else 0)
        | (DMM_INTEREST if role == "dmm" else 0)
    )


def with_discretion(buys: bool, price: int, discretion_price: int) -> int:
    """Returns the limit of an order that may be a d-Quote, which counts at its discretion price."""
    if not discretion_price:
        return price
    return max(price, discretion_price) if buys else min(price, discretion_price)


def tick_bound(buys: bool, last_price: int, tick: int, step: int) -> int:
    """Returns the most aggressive price for buy minus or sell plus (Rule 13(f)(4)), or 0 if there is none."""
    # A midpoint sale is rounded first, so that the step is a whole one.
    bound = round_down(last_price, step) if buys else round_up(last_price, step)
    if buys and tick >= 0:
        return below(bound, step) if bound else 0
    return above(bound, step) if not buys and tick <= 0 else bound


def bid_while_stopped(away_bid: int, our_last_bid: int, last_price: int) -> int:
    """Returns the bid that a short sale must be above while we do not quote (Rule 440B)."""
    return max(away_bid, our_last_bid) or last_price


class PriceTests:
    """The short sale test and the tick tests as they stand at one moment. A Permitted Price of 0 binds nothing."""

    def __init__(self, permitted_price: int, last_price: int, tick: int, step: int) -> None:
        self._permitted_price = permitted_price
        self._highest_buy_minus = tick_bound(True, last_price, tick, step) if last_price else PRICE_MAX
        self._lowest_sell_plus = tick_bound(False, last_price, tick, step) if last_price else 0

    def applied_to(self, bucket: Bucket) -> Bucket | None:
        """Returns the bucket at the limit that the tests leave it, or None if they leave it no price."""
        buys, kind, limit, stop, marks = bucket
        if marks & SHORT_SALE:
            limit = max(limit, self._permitted_price)
        if marks & TICK_SENSITIVE and not buys:
            limit = max(limit, self._lowest_sell_plus)
        elif marks & TICK_SENSITIVE and self._highest_buy_minus < (limit or PRICE_MAX):
            if not self._highest_buy_minus:
                return None
            limit = self._highest_buy_minus
        return buys, kind, limit, stop, marks
