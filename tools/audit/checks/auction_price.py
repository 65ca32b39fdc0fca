"""An auction's price and volume, found by trying every price on the orders that were open at the call."""

from dataclasses import dataclass

from tools.audit.market import Market
from tools.audit.orders import BUY, NICKEL, SELL, Order, best

OPENING_KINDS = frozenset(("limit", "market", "moo", "loo", "stop", "stop_limit"))
CLOSING_KINDS = frozenset(("limit", "market", "moc", "loc", "closing_offset", "stop", "stop_limit"))


@dataclass
class Interest:
    """An order as it stood at the call. `limit` is 0 if it takes any price."""

    order: Order
    kind: str
    limit: int
    stop: int
    shares: int
    stamp: int
    filled: int = 0

    def betters(self, price: int) -> bool:
        return not self.limit or (self.limit - price) * self.order.side > 0

    def elected_by(self, price: int) -> bool:
        return not self.stop or (price > 0 and (price - self.stop) * self.order.side >= 0)


@dataclass
class Outcome:
    """What would trade at a price. `unpaired` is the market and better-priced shares that would be left."""

    price: int
    volume: int
    unpaired: int
    unpaired_but_the_dmms: int


def bid_for_short_sales(market: Market) -> int:
    """Returns the bid that a short sale must be above. In a halt we publish none, so our last one stands."""
    return max(market.nbbo[BUY], market.bid_before_halt)


def open_interest(market: Market, closing: bool) -> list[Interest]:
    kinds = CLOSING_KINDS if closing else OPENING_KINDS
    return [
        Interest(order, order.kind, _limit(market, order), order.stop, order.here, order.stamp)
        for side in (BUY, SELL)
        for order in market.orders[side].values()
        if order.kind in kinds and order.here and not order.facility and not order.waiting
    ]


def _limit(market: Market, order: Order) -> int:
    """Bands do not bind an auction, and a d-Quote counts at its discretion. The short sale and tick tests do bind."""
    limit = order.limit if order.repriced_by == "80C(a)(5)" and "peg" not in order.terms else order.working
    if order.discretion:
        limit = best(order.side, limit, order.discretion)
    last = market.last_sale or market.previous_close
    step = market.quoting_step(last)
    if "tick_sensitive" in order.terms and last:
        bound = last // step * step if order.side == BUY else -(-last // step) * step
        limit = best(-order.side, limit, bound - step * order.side * (market.tick != -order.side))
    if market.restricted(order):
        # The filings give no Permitted Price for an opening with no bid at all, so we read the last sale as one.
        bid = bid_for_short_sales(market) or last * (market.phase != "continuous")
        held_up = order.repriced_by == "440B(e)" and order.working != order.limit
        limit = max(limit, (bid // step + 1) * step if bid else 0, order.working * held_up)
    return limit


def outcome_at(interest: list[Interest], price: int) -> Outcome:
    can, must, offset, on_close, dmm = ({BUY: 0, SELL: 0} for _ in range(5))
    for each in interest:
        side, better = each.order.side, each.betters(price)
        if each.kind == "closing_offset":
            offset[side] += each.shares * (better or each.limit == price)
        elif better:
            can[side] += each.shares
            must[side] += each.shares
            dmm[side] += each.shares * (each.order.role == "dmm")
            on_close[side] += each.shares * (each.kind in ("moc", "loc", "stop") or not each.limit)
        elif each.limit == price:
            can[side] += each.shares
    # A closing offset order only reduces an imbalance, and only once all other interest is used up.
    volume = min(
        can[side] + max(0, min(offset[side], must[-side] - can[side], on_close[-side] - on_close[side]))
        for side in (BUY, SELL)
    )
    heavy = BUY if must[BUY] > must[SELL] else SELL
    return Outcome(price, volume, max(0, must[heavy] - volume), max(0, must[heavy] - dmm[heavy] - volume))


class Pricing:
    """The rules' choice of price, given the reference and the DMM's proposal."""

    def __init__(self, market: Market, closing: bool, reference: int, proposed: int) -> None:
        self.market = market
        self.closing = closing
        self.reference = reference
        self.proposed = proposed
        settings = market.settings
        self.percent = settings.closing_range_percent if closing else settings.opening_range_percent

    def in_range(self, price: int) -> bool:
        return not self.reference or abs(price - self.reference) * 100 <= self.reference * self.percent

    def solve(self, interest: list[Interest]) -> tuple[list[Outcome], list[Interest]]:
        """Returns the outcomes that are equally right, and who takes part. No outcome means that nothing trades.

        A stop does not elect itself: the price must come round to one that elects just the stops which gave it.
        """
        tried: list[list[Interest]] = []
        taking_part = [each for each in interest if not each.stop]
        while taking_part not in tried:
            tried.append(taking_part)
            outcomes = self._best(taking_part)
            elected = [each for each in interest if each.elected_by(outcomes[0].price if outcomes else 0)]
            if elected == taking_part:
                return outcomes, taking_part
            taking_part = elected
        return self._best(tried[0]), tried[0]

    def _best(self, interest: list[Interest]) -> list[Outcome]:
        outcomes = [outcome_at(interest, price) for price in self._prices(interest) if self.in_range(price)]
        chosen = [each for each in outcomes if each.price == self.proposed and each.volume and not each.unpaired]
        for price in () if chosen else self._last_sale_prices():
            if self._equal_moc_orders_alone(interest, price) if self.closing else _market_orders_alone(interest):
                chosen.append(outcome_at(interest, price))
        if not chosen and outcomes:
            top = max(map(self._rank, outcomes))
            chosen = [each for each in outcomes if self._rank(each) == top]
        if not self.closing:
            return [each for each in chosen if each.volume >= self.market.round_lot]
        return [each for each in chosen if each.volume or self.dmm_takes(each)]

    def dmm_takes(self, outcome: Outcome) -> bool:
        """Returns whether what is unpaired is an odd lot, whose other side the DMM supplies (Rule 104(e))."""
        return self.market.dmm is not None and 0 < outcome.unpaired_but_the_dmms < self.market.round_lot

    def _rank(self, outcome: Outcome) -> tuple[int, int, int]:
        clears, nearness = not outcome.unpaired, -abs(outcome.price - self.reference) * bool(self.reference)
        if self.closing:
            return (1, 0, nearness) if clears and outcome.volume else (0, outcome.volume, nearness)
        return outcome.volume, clears, nearness

    def _prices(self, interest: list[Interest]) -> list[int]:
        """Returns every price from under the lowest limit to over the highest. Nothing changes beyond those."""
        known = [price for price in (self.reference, self.proposed, *(each.limit for each in interest)) if price]
        if not known:
            return []
        step = self.market.trading_step(min(known))
        prices = range(max(step, min(known) // step * step - step), max(known) + 2 * step, step)
        return sorted({*prices, self.reference} - {0})

    def _last_sale_prices(self) -> list[int]:
        """Returns the last sale. One that the pilot or a corporate action leaves unusable gives the nearest prices."""
        last = self.market.last_sale
        step = self.market.trading_step(last)
        if step != NICKEL and last * 10 % step == 0:
            return [last] if last else []
        below = last // step * step
        return [price for price in (below, below + step) if price and abs(price - last) * 2 <= step]

    def _equal_moc_orders_alone(self, interest: list[Interest], price: int) -> bool:
        """Rule 116.40(B) fixes the price at the last sale, and leaves the other interest free to trade there.

        An elected stop counts as an MOC order, under the former 116.40(A).
        """
        shares = {BUY: 0, SELL: 0}
        for each in interest:
            marketable = each.betters(price) or each.limit == price
            if each.kind in ("moc", "stop"):
                if not marketable:
                    return False
                shares[each.order.side] += each.shares
            elif not each.limit or (each.kind == "loc" and marketable):
                return False
        return 0 < shares[BUY] == shares[SELL]


def _market_orders_alone(interest: list[Interest]) -> bool:
    """Rule 123D(a)(3)(B) opens these at the last sale."""
    return not any(each.limit for each in interest)
