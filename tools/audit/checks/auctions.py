"""Judges an auction when it ends: its price, its volume, who was filled, and what the feed said it would be."""

from tools.audit.checks.auction_price import Interest, Outcome, Pricing, bid_for_short_sales, open_interest
from tools.audit.findings import Breaches
from tools.audit.market import Market
from tools.audit.orders import BUY, SELL, Message, Order, best, dollars, parse

# These are the places in line, first to last. Where the rules leave an order's place open, it has a span of them.
MARKET, STOP, BETTER, BETTER_YIELDING, DISPLAYED, UNDISPLAYED, ON_CLOSE, OFFSET, YIELDING = range(9)


class Auction:
    """What the rules make of the orders open at the call, and the trades that then came."""

    def __init__(self, market: Market, called: Message) -> None:
        self.market = market
        self.kind: str = called["kind"]
        self.closing = self.kind == "close"
        reference = parse(called["reference_price"])
        self.pricing = Pricing(market, self.closing, reference, parse(called["proposed_price"]))
        interest = open_interest(market, self.closing)
        self.interest = {each.order: each for each in interest}
        self.outcomes, self.taking_part = self.pricing.solve(interest)
        self.short_sale_bid = bid_for_short_sales(market) if market.short_sale_test else 0
        self.price = self.volume = self.from_dmm = 0

    def check_reference(self) -> Breaches:
        market = self.market
        last = market.last_sale or market.previous_close
        held = best(SELL, max(last, market.quote[BUY]), market.quote[SELL]) if last else 0
        if abs(self.pricing.reference - held) * 2 > market.trading_step(held):
            yield "auction_price", f"the reference is {dollars(self.pricing.reference)}, and not {dollars(held)}"

    def take_trade(self, buy: Order, sell: Order, price: int, shares: int) -> Breaches:
        if self.price not in (0, price):
            yield "auction_price", "the auction traded at two prices"
        if sell.short and price <= self.short_sale_bid:
            yield "short_sale", f"{sell.name} sold short at {dollars(price)}, which is not above the last bid"
        self.price = price
        self.volume += shares
        for order in (buy, sell):
            if order in self.interest:
                self.interest[order].filled += shares
            elif order.role == "dmm" and order.kind == "limit":
                self.from_dmm += shares
            else:
                yield "auction_volume", f"{order} takes no part in this auction, and traded"

    def check_result(self) -> Breaches:
        outcome = next((each for each in self.outcomes if each.price == self.price), None)
        if outcome is not None:
            yield from self._check_volume(outcome)
            for side in (BUY, SELL):
                yield from self._check_precedence([each for each in self._at_price() if each.order.side == side])
        elif self.price or self.outcomes:
            right = " or ".join(f"{each.volume} at {dollars(each.price)}" for each in self.outcomes) or "no trade"
            yield "auction_price", f"the {self.kind} was {self.volume} at {dollars(self.price)}; the rules give {right}"

    def _at_price(self) -> list[Interest]:
        return [each for each in self.taking_part if each.betters(self.price) or each.limit == self.price]

    def _check_volume(self, outcome: Outcome) -> Breaches:
        if self.volume - self.from_dmm != outcome.volume:
            yield "auction_volume", f"{self.volume - self.from_dmm} shares were paired, and {outcome.volume} could be"
        if self.from_dmm > outcome.unpaired_but_the_dmms * self.pricing.dmm_takes(outcome):
            yield "auction_volume", f"the DMM took {self.from_dmm} shares that were no unpaired odd lot"
        for each in self.taking_part:
            must = each.betters(self.price) and each.kind != "closing_offset"
            others_fill = not outcome.unpaired_but_the_dmms or self.pricing.dmm_takes(outcome)
            covered = not outcome.unpaired or (others_fill and each.order.role != "dmm")
            if must and covered and each.filled < each.shares:
                yield "auction_volume", f"{each.order.name} is priced better than the auction, and was not filled"

    def _check_precedence(self, interest: list[Interest]) -> Breaches:
        places = [(each, *self._place(each)) for each in interest]
        for left, first, last in places:
            if left.filled < left.shares and left.kind != "closing_offset":
                for other, other_first, other_last in places:
                    in_one_line = first == last == other_first == other_last
                    if other.filled and self._goes_before(left, other, last < other_first, in_one_line, first):
                        yield "auction_precedence", f"{other.order.name} was filled ahead of {left.order.name}"

    def _goes_before(self, left: Interest, other: Interest, earlier: bool, in_one_line: bool, place: int) -> bool:
        if "investment_account" in other.order.terms and left.order.is_agency() and left.limit == other.limit:
            return True
        if "investment_account" in left.order.terms or (left.order.role == "dmm" and "yielding" in other.order.terms):
            return False
        if in_one_line and not left.order.display and not other.order.display:
            by_time = place in (MARKET, STOP, ON_CLOSE)
            together = by_time or self.market.participant(left.order) == self.market.participant(other.order)
            return together and left.stamp < other.stamp
        return earlier

    def _place(self, each: Interest) -> tuple[int, int]:
        order = each.order
        if each.kind == "closing_offset":
            return OFFSET, OFFSET
        if each.betters(self.price):
            return self._better_place(each)
        if "yielding" in order.terms:
            return YIELDING, YIELDING
        if not self.closing:
            return DISPLAYED, DISPLAYED
        if each.kind in ("moc", "loc"):
            return ON_CLOSE, ON_CLOSE
        if order.immediate:
            # An IOC that waits through a halt is never displayed.
            return UNDISPLAYED, UNDISPLAYED
        if order.display or each.stop or each.limit != order.working:
            return DISPLAYED, UNDISPLAYED
        return (DISPLAYED, DISPLAYED) if order.display is None else (UNDISPLAYED, UNDISPLAYED)

    def _better_place(self, each: Interest) -> tuple[int, int]:
        order = each.order
        if not order.limit and each.limit:
            # Rule 123D(a)(3)(C)(i) makes a limit order of a short market order, and is silent on the others.
            return (BETTER, BETTER) if order.short and not each.stop and not self.closing else (MARKET, BETTER)
        if not each.limit:
            return (MARKET if self.closing else STOP, STOP) if each.stop else (MARKET, MARKET)
        if order.role == "dmm":
            return (BETTER, BETTER_YIELDING) if self.closing else (BETTER_YIELDING, DISPLAYED)
        return (BETTER_YIELDING, BETTER_YIELDING) if "yielding" in order.terms else (BETTER, BETTER)

    def check_imbalance(self, imbalance: Message) -> Breaches:
        price, shares = parse(imbalance.get("indicative_price")), imbalance.get("indicative_quantity", 0)
        # Rule 115A(a) keeps unelected stops secret before an opening, so the feed cannot count them.
        secret = not self.closing and any(each.stop for each in self.interest.values())
        if self.closing and not price and "auction_clearing_price" in imbalance:
            # Rule 123C(6)(a)(i)(D): when closing-only orders clear within the quote, the feed gives just that price.
            secret = imbalance["auction_clearing_price"] == imbalance.get("book_clearing_price")
        if imbalance["kind"] == self.kind and not secret and (price, shares) != (self.price, self.volume):
            was = f"{self.volume} at {dollars(self.price)}"
            yield "imbalance", f"the feed indicated {shares} at {dollars(price)}, and the {self.kind} was {was}"
