"""The price of an auction. The indicative price, the real one and matching's check of it all come from here."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import accumulate

from mypy_extensions import mypyc_attr

from curbstone.messages.prices import PRICE_MAX
from curbstone.rulebook.auction_limits import DMM_INTEREST, MARKET_ORDER, Bucket
from curbstone.rulebook.increments import NICKEL, above, below, increment, round_down, round_nearest, round_up
from curbstone.rulebook.order_types import ANY, CLOSE_ONLY, OFFSET, OPEN_ONLY


class Terms:
    """Everything but the orders that an auction's price depends on. A price of 0 means that there is none."""

    def __init__(
        self,
        closing: bool,
        reference: int,
        last_sale: int,
        range_percent: int,
        proposed: int,
        round_lot: int,
        step: int,
        has_dmm: bool,
    ) -> None:
        self.closing = closing
        self.reference = reference
        # Two rules name the last sale itself as the price, though it was at the midpoint or to a retail order. The
        # tick pilot allows no such price, and neither does one that a corporate action has left.
        exact = step != NICKEL and last_sale * 10 % increment(last_sale, step) == 0
        self.last_sale = last_sale if exact else _on_increment(last_sale, step)
        self.proposed = proposed
        self.round_lot = round_lot
        self.step = step
        self.has_dmm = has_dmm
        self.lowest = round_up(max(1, -(-reference * (100 - range_percent) // 100)), step)
        self.highest = round_down(reference * (100 + range_percent) // 100, step) if reference else PRICE_MAX

    def in_range(self, price: int) -> bool:
        return self.lowest <= price <= self.highest or price == self.reference


@mypyc_attr(acyclic=True)
class Outcome:
    """What would trade at one price."""

    def __init__(
        self, price: int, buy: int, sell: int, must_buy: int, must_sell: int, imbalance: int, dmm: int
    ) -> None:
        self.price = price
        # The imbalance is the market and better-priced on-close shares to buy, less those to sell.
        self.imbalance = imbalance
        self.volume = min(buy, sell)
        self.buy_surplus = buy - sell
        # Unpaired shares are the market and better-priced ones left unfilled. The count is negative for sells.
        self.unpaired = max(0, must_buy - self.volume) - max(0, must_sell - self.volume)
        # `dmm` is the DMM's better-priced shares, negative for sells. They are filled last, so are the first unpaired.
        self.unpaired_of_others = (
            max(0, self.unpaired - max(0, dmm)) if self.unpaired > 0 else min(0, self.unpaired - min(0, dmm))
        )
        self.clears = must_buy <= self.volume and must_sell <= self.volume


class Result:
    """An auction's price and volume, and what it leaves unpaired. A price of 0 means that nothing trades."""

    def __init__(self, outcome: Outcome | None, clearing_price: int, constrained: bool, terms: Terms) -> None:
        # The clearing price is what the price would be without the range, or 0 if the book would not clear.
        self.clearing_price = clearing_price
        # This is true if the opening price had to be held within the range (Rule 123D(a)(3)(C)).
        self.constrained = constrained
        self.price = self.volume = self.unpaired = self.odd_lot = self.imbalance = 0
        # `electing` is the price that elected the stops which take part, or 0 if none do.
        self.electing = 0
        if outcome is None:
            return
        self.unpaired, self.imbalance = outcome.unpaired, outcome.imbalance
        if terms.closing or outcome.volume >= terms.round_lot:
            # Rule 104(e): the DMM takes the other side of an unpaired odd lot, which is negative if the DMM buys.
            if terms.has_dmm and abs(outcome.unpaired_of_others) < terms.round_lot:
                self.odd_lot = outcome.unpaired_of_others
            self.volume = outcome.volume
            self.price = outcome.price if self.volume or self.odd_lot else 0


def price_auction(interest: dict[Bucket, int], terms: Terms) -> Result:
    """Finds an auction's price and volume, given all of a book's interest."""
    return price_with_stops(lambda electing: _taking_part(interest, terms.closing, electing), terms)


def price_with_stops(interest_at: Callable[[int], dict[Bucket, int]], terms: Terms) -> Result:
    """Finds an auction's price and volume. `interest_at` gives what takes part if a price, or 0 for none, elects stops.

    Stops do not elect themselves: the price is found without them, and again with those that it elects. That goes on
    until a price elects just the stops that gave it. If none does, they are all left out.
    """
    interest = interest_at(0)
    result = without_stops = _price(interest, terms)
    tried: set[int] = set()
    while result.price != result.electing:
        electing = result.price
        if electing in tried:
            return without_stops
        tried.add(electing)
        with_stops = interest_at(electing)
        if with_stops != interest:
            interest, result = with_stops, _price(with_stops, terms)
        result.electing = electing
    return result


def kinds_in(closing: bool) -> tuple[int, ...]:
    """Returns the kinds of interest that join an auction. All but the first join no other."""
    return (ANY, CLOSE_ONLY, OFFSET) if closing else (ANY, OPEN_ONLY)


def _taking_part(interest: dict[Bucket, int], closing: bool, electing: int) -> dict[Bucket, int]:
    found: dict[Bucket, int] = {}
    kinds = kinds_in(closing)
    for bucket, shares in interest.items():
        stop = bucket[3]
        if bucket[1] in kinds and (not stop or is_elected(bucket[0], stop, electing, electing)):
            key = as_elected(bucket, closing) if stop else bucket
            found[key] = found.get(key, 0) + shares
    return found


def as_elected(bucket: Bucket, closing: bool) -> Bucket:
    """Former Rule 116.40(A): in the close, an elected stop order counts as a market-on-close order."""
    buys, kind, limit, _, marks = bucket
    return buys, CLOSE_ONLY if closing and marks & MARKET_ORDER else kind, limit, 0, marks


def is_elected(buys: bool, stop: int, lowest: int, highest: int) -> bool:
    """Returns whether sales from `lowest` to `highest` elect the stop. Both are 0 if there were no sales."""
    return highest >= stop if buys else 0 < lowest <= stop


def _price(interest: dict[Bucket, int], terms: Terms) -> Result:
    outcomes = _outcomes(interest, _candidates(interest, terms))
    if not outcomes:
        return Result(None, 0, False, terms)
    reference = terms.reference or outcomes[len(outcomes) // 2].price
    in_range = [each for each in outcomes if terms.in_range(each.price)]
    free = _best(outcomes, reference, terms.closing)
    # Rule 123C(6)(a)(i)(C): a closing clearing price must fill all market and better-priced interest.
    clearing = free.price if free.volume and (free.clears or not terms.closing) else 0

    for each in in_range:
        if each.price == terms.proposed and each.clears and each.volume:
            return Result(each, clearing, False, terms)
    if terms.closing:
        if terms.last_sale and _equal_market_orders_alone(interest, terms.last_sale):
            # Rule 116.40(B) fixes the price, and whatever else can trade there does.
            return Result(outcome_at(interest, terms.last_sale), terms.last_sale, False, terms)
        best = free if terms.in_range(free.price) else _best(in_range, reference, True)
        return Result(best, clearing, False, terms)
    if terms.last_sale and free.volume and not any(bucket[2] for bucket in interest):
        # Rule 123D(a)(3)(B): market orders alone open at the last sale.
        return Result(outcome_at(interest, terms.last_sale), terms.last_sale, False, terms)
    if terms.in_range(free.price):
        return Result(free, clearing, False, terms)
    return Result(_best(in_range, reference, False), clearing, free.volume >= terms.round_lot, terms)


def outcome_at(interest: dict[Bucket, int], price: int) -> Outcome:
    """Returns what would trade at this price, given only interest that takes part."""
    return _outcomes(interest, [price])[0]


def _best(outcomes: list[Outcome], reference: int, closing: bool) -> Outcome:
    best = outcomes[0]
    best_rank = _rank(best, reference, closing)
    for each in outcomes:
        rank = _rank(each, reference, closing)
        if rank > best_rank:
            best, best_rank = each, rank
    return best


def _rank(outcome: Outcome, reference: int, closing: bool) -> tuple[int, int, int]:
    """Returns a key on which higher is better. Of two prices that tie, the lower is found first and wins."""
    nearness = -abs(outcome.price - reference)
    if closing:
        return (1, 0, nearness) if outcome.clears and outcome.volume else (0, outcome.volume, nearness)
    return (outcome.volume, int(outcome.clears), nearness)


def _equal_market_orders_alone(interest: dict[Bucket, int], price: int) -> bool:
    """Returns whether equal market-on-close orders are the only market or marketable on-close interest."""
    on_close = [0, 0]
    for (buys, kind, limit, _, marks), shares in interest.items():
        marketable = not limit or (limit >= price if buys else limit <= price)
        if kind == CLOSE_ONLY and marks & MARKET_ORDER and marketable:
            on_close[buys] += shares
        elif not limit or (kind == CLOSE_ONLY and (marketable or marks & MARKET_ORDER)):
            return False
    return 0 < on_close[0] == on_close[1]


def _candidates(interest: dict[Bucket, int], terms: Terms) -> list[int]:
    """Returns the prices worth trying.

    Volume changes only at a limit, so the best price is at or beside one, or is the reference or an end of the range.
    """
    prices = {terms.proposed}
    if terms.reference:
        prices |= {terms.reference, terms.lowest, terms.highest}
    for price in {bucket[2] for bucket in interest}:
        if price:
            prices |= {below(price, terms.step), price, above(price, terms.step)}
    return sorted([price for price in prices if price > 0])


def reference_price(last_sale: int, previous_close: int, bid: int, offer: int, step: int) -> int:
    """Returns our last sale, or else the previous close, on the nearest increment and within any given quote."""
    reference = last_sale or previous_close
    if reference:
        reference = max(_on_increment(reference, step), bid)
        reference = min(reference, offer) if offer else reference
    return reference


def _on_increment(price: int, step: int) -> int:
    return max(round_nearest(price, step), above(0, step)) if price else 0


def _outcomes(interest: dict[Bucket, int], prices: list[int]) -> list[Outcome]:
    # Each bucket counts over a run of the prices, so it is added where that starts and taken off where it ends.
    count = len(prices)
    buy, sell, must_buy, must_sell, offset_buy, offset_sell, imbalance, dmm = ([0] * (count + 1) for _ in range(8))
    for (buys, kind, limit, _, marks), shares in interest.items():
        below_it, up_to_it = bisect_left(prices, limit), bisect_right(prices, limit)
        on_close = shares if kind == CLOSE_ONLY or (kind == ANY and not limit) else 0
        own = shares if marks & DMM_INTEREST else 0
        if buys:
            _add(dmm, 0, below_it, own)
            _add(imbalance, 0, below_it if limit else count, on_close)
            _add(offset_buy if kind == OFFSET else buy, 0, up_to_it if limit else count, shares)
            _add(must_buy, 0, 0 if kind == OFFSET else below_it if limit else count, shares)
        else:
            _add(dmm, up_to_it, count, -own)
            _add(imbalance, up_to_it, count, -on_close)
            _add(offset_sell if kind == OFFSET else sell, below_it, count, shares)
            _add(must_sell, count if kind == OFFSET else up_to_it, count, shares)

    for totals in (buy, sell, must_buy, must_sell, offset_buy, offset_sell, imbalance, dmm):
        totals[:] = accumulate(totals)
    outcomes = []
    for index, price in enumerate(prices):
        # A closing offset order only ever reduces an imbalance.
        buying = buy[index] + min(offset_buy[index], max(0, min(must_sell[index] - buy[index], -imbalance[index])))
        selling = sell[index] + min(offset_sell[index], max(0, min(must_buy[index] - sell[index], imbalance[index])))
        outcomes.append(
            Outcome(price, buying, selling, must_buy[index], must_sell[index], imbalance[index], dmm[index])
        )
    return outcomes


def _add(totals: list[int], first: int, end: int, shares: int) -> None:
    if shares and first < end:
        totals[first] += shares
        totals[end] -= shares


def closing_orders_at(interest: dict[Bucket, int], price: int) -> tuple[int, int]:
    """Returns the MOC and better-priced LOC shares to buy and to sell. Their difference is the closing imbalance."""
    buy = sell = 0
    for (buys, kind, limit, _, _), shares in interest.items():
        if kind == CLOSE_ONLY:
            if buys and (not limit or limit > price):
                buy += shares
            elif not buys and limit < price:
                sell += shares
    return buy, sell
