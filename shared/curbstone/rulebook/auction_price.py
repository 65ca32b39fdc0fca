"""The price of an auction. The indicative price, the real one and matching's check of it all come from here."""

from bisect import bisect_left, bisect_right

from curbstone.messages.prices import PRICE_MAX
from curbstone.rulebook.increments import NICKEL, above, below, round_down, round_nearest, round_up
from curbstone.rulebook.order_types import ANY, CLOSE_ONLY, OFFSET, OPEN_ONLY

# A bucket groups orders by (buys, which auctions they join, limit or 0 for a market order, unelected stop price or 0).
Bucket = tuple[bool, int, int, int]


def auction_limit(side: str, working_price: int, discretion_price: int) -> int:
    """Returns an order's limit in an auction.

    A d-Quote counts at its discretion price, unless that could break the short sale test.
    """
    if not discretion_price or side == "sell_short":
        return working_price
    return max(working_price, discretion_price) if side == "buy" else min(working_price, discretion_price)


class Terms:
    """Everything but the orders that an auction's price depends on. A price of 0 means that there is none."""

    def __init__(
        self, closing: bool, reference: int, last_sale: int, range_percent: int, proposed: int,
        round_lot: int, step: int, has_dmm: bool,
    ) -> None:  # fmt: skip
        self.closing = closing
        self.reference = reference
        self.last_sale = last_sale
        self.proposed = proposed
        self.round_lot = round_lot
        self.step = step
        self.has_dmm = has_dmm
        self.lowest = round_up(max(1, -(-reference * (100 - range_percent) // 100)), step)
        self.highest = round_down(reference * (100 + range_percent) // 100, step) if reference else PRICE_MAX

    def in_range(self, price: int) -> bool:
        return self.lowest <= price <= self.highest or price == self.reference


class Outcome:
    """What would trade at one price."""

    def __init__(self, price: int, buy: int, sell: int, must_buy: int, must_sell: int, imbalance: int) -> None:
        self.price = price
        # The imbalance is the market and better-priced on-close shares to buy, less those to sell.
        self.imbalance = imbalance
        self.volume = min(buy, sell)
        self.buy_surplus = buy - sell
        # Unpaired shares are the market and better-priced ones left unfilled. The count is negative for sells.
        self.unpaired = max(0, must_buy - self.volume) - max(0, must_sell - self.volume)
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
            if terms.has_dmm and abs(outcome.unpaired) < terms.round_lot:
                self.odd_lot = outcome.unpaired
            self.volume = outcome.volume
            self.price = outcome.price if self.volume or self.odd_lot else 0


def price_auction(interest: dict[Bucket, int], terms: Terms) -> Result:
    """Finds an auction's price and volume.

    Stops do not elect themselves: the price is found without them, and again with those that it elects. That goes on
    until a price elects just the stops that gave it. If none does, they are all left out.
    """
    interest = _taking_part(interest, terms.closing)
    result = without_stops = _price(_elected_at(interest, 0), terms)
    if not any(bucket[3] for bucket in interest):
        return result
    tried: set[int] = set()
    while result.price != result.electing:
        electing = result.price
        if electing in tried:
            return without_stops
        tried.add(electing)
        result = _price(_elected_at(interest, electing), terms)
        result.electing = electing
    return result


def _elected_at(interest: dict[Bucket, int], price: int) -> dict[Bucket, int]:
    elected: dict[Bucket, int] = {}
    for (buys, kind, limit, stop), shares in interest.items():
        if not stop or is_elected(buys, stop, price, price):
            elected[buys, kind, limit, 0] = elected.get((buys, kind, limit, 0), 0) + shares
    return elected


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
            # Rule 116.40(B): equal market-on-close orders to buy and to sell pair off at the last sale.
            paired = interest[True, CLOSE_ONLY, 0, 0]
            return Result(Outcome(terms.last_sale, paired, paired, 0, 0, 0), terms.last_sale, False, terms)
        return Result(_best(in_range, reference, True), clearing, False, terms)
    if terms.in_range(free.price):
        return Result(free, clearing, False, terms)
    return Result(_best(in_range, reference, False), clearing, free.volume >= terms.round_lot, terms)


def outcome_at(interest: dict[Bucket, int], closing: bool, price: int) -> Outcome:
    return _outcomes(_taking_part(interest, closing), [price])[0]


def _taking_part(interest: dict[Bucket, int], closing: bool) -> dict[Bucket, int]:
    left_out = (OPEN_ONLY,) if closing else (CLOSE_ONLY, OFFSET)
    return {bucket: shares for bucket, shares in interest.items() if shares and bucket[1] not in left_out}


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
    if not 0 < interest.get((True, CLOSE_ONLY, 0, 0), 0) == interest.get((False, CLOSE_ONLY, 0, 0), 0):
        return False
    for buys, kind, limit, _ in interest:
        if kind == CLOSE_ONLY:
            if limit and (limit >= price if buys else limit <= price):
                return False
        elif kind == ANY and not limit:
            return False
    return True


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
    """Returns our last sale, or else the previous close, held within the quote if one is given."""
    reference = last_sale or previous_close
    if reference:
        reference = max(1, round_nearest(reference, step)) if step == NICKEL or not last_sale else reference
        reference = max(reference, bid)
        reference = min(reference, offer) if offer else reference
    return reference


def _outcomes(interest: dict[Bucket, int], prices: list[int]) -> list[Outcome]:
    # Each bucket counts over a run of the prices, so it is added where that starts and taken off where it ends.
    count = len(prices)
    buy, sell, must_buy, must_sell, offset_buy, offset_sell, imbalance = ([0] * (count + 1) for _ in range(7))
    for (buys, kind, limit, _), shares in interest.items():
        below_it, up_to_it = bisect_left(prices, limit), bisect_right(prices, limit)
        on_close = shares if kind == CLOSE_ONLY or (kind == ANY and not limit) else 0
        if buys:
            _add(imbalance, 0, below_it if limit else count, on_close)
            _add(offset_buy if kind == OFFSET else buy, 0, up_to_it if limit else count, shares)
            _add(must_buy, 0, 0 if kind == OFFSET else below_it if limit else count, shares)
        else:
            _add(imbalance, up_to_it, count, -on_close)
            _add(offset_sell if kind == OFFSET else sell, below_it, count, shares)
            _add(must_sell, count if kind == OFFSET else up_to_it, count, shares)

    outcomes = []
    for index, price in enumerate(prices):
        # A closing offset order only ever reduces an imbalance.
        buying = buy[index] + min(offset_buy[index], max(0, min(must_sell[index] - buy[index], -imbalance[index])))
        selling = sell[index] + min(offset_sell[index], max(0, min(must_buy[index] - sell[index], imbalance[index])))
        outcomes.append(Outcome(price, buying, selling, must_buy[index], must_sell[index], imbalance[index]))
        for totals in (buy, sell, must_buy, must_sell, offset_buy, offset_sell, imbalance):
            totals[index + 1] += totals[index]
    return outcomes


def _add(totals: list[int], first: int, end: int, shares: int) -> None:
    if first < end:
        totals[first] += shares
        totals[end] -= shares


def closing_orders_at(interest: dict[Bucket, int], price: int) -> tuple[int, int]:
    """Returns the MOC and better-priced LOC shares to buy and to sell. Their difference is the closing imbalance."""
    buy = sell = 0
    for (buys, kind, limit, _), shares in interest.items():
        if kind == CLOSE_ONLY:
            if buys and (not limit or limit > price):
                buy += shares
            elif not buys and limit < price:
                sell += shares
    return buy, sell
