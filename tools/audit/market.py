"""One security's market, as an outsider who reads every event would know it."""

from dataclasses import dataclass

from tools.audit.orders import BUY, CENT, DOLLAR, NICKEL, SELL, Order, best


@dataclass(frozen=True)
class Settings:
    """The rulebook settings that the auditor needs, under their names in the rulebook."""

    allocation: str = "parity"
    automatic_execution_max: int = 1_000_000
    order_size_max: int = 25_000_000
    floor_broker_order_size_max: int = 99_000_000
    collar_low_percent: int = 10
    collar_middle_percent: int = 5
    collar_high_percent: int = 3
    opening_range_percent: int = 4
    closing_range_percent: int = 10


@dataclass
class AwayQuote:
    """One side of a venue's quote, less what we routed to it. `since` is the book sequence at which it came."""

    price: int
    size: int
    protected: bool
    since: int


class Market:
    """The open orders, the quotes here and away, and the prices that the rules measure from."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.round_lot = 100
        self.pilot_group = 0
        self.dmm: str | None = None
        self.automatic_execution_max = settings.automatic_execution_max
        self.phase = ""
        self.previous_close = self.last_sale = self.tick = 0
        self.short_sale_test = False
        self.orders: dict[int, dict[str, Order]] = {BUY: {}, SELL: {}}
        self.away: dict[int, dict[str, AwayQuote]] = {BUY: {}, SELL: {}}
        # The band on each side is the worst price that an order of that side may trade at.
        self.band = {BUY: 0, SELL: 0}
        self.depth: dict[int, dict[int, int]] = {BUY: {}, SELL: {}}
        self.quote = {BUY: 0, SELL: 0}
        self.quote_size = {BUY: 0, SELL: 0}
        self.nbbo = {BUY: 0, SELL: 0}
        self.bid_before_halt = 0
        # These are the book sequences at which the current command began, and at which trading last began.
        self.command_began = self.trading_began = 0

    def quoting_step(self, price: int) -> int:
        return NICKEL if self.pilot_group else CENT if price >= DOLLAR else CENT // 100

    def trading_step(self, price: int) -> int:
        return CENT if self.pilot_group == 1 else self.quoting_step(price)

    def resting(self, side: int) -> list[Order]:
        return [each for each in self.orders[side].values() if each.on_book and each.working and each.here]

    def participant(self, order: Order) -> str:
        """Returns who the order counts as in an allocation (Rule 72(c)(ii))."""
        on_floor = order.role in ("floor_broker", "dmm") and self.settings.allocation == "parity"
        return order.member if on_floor else ""

    def best_away(self, side: int) -> int:
        return best(side, *[each.price for each in self.protected_quotes(side)])

    def protected_quotes(self, side: int) -> list[AwayQuote]:
        """A bid above the upper band, or an offer below the lower, cannot trade and so is not in the NBBO."""
        band = self.band[side]
        return [
            each
            for each in self.away[side].values()
            if each.size and each.protected and not (band and (each.price - band) * side > 0)
        ]

    def best_interest(self, side: int) -> int:
        """Returns the best price of one side's resting orders, their discretion and the protected quotes, or 0."""
        prices = [best(side, each.working, each.discretion) for each in self.resting(side)]
        return best(side, self.best_away(side), *prices)

    def within_bands(self, price: int) -> bool:
        return not self.band[BUY] or self.band[SELL] <= price <= self.band[BUY]

    def restricted(self, order: Order) -> bool:
        return self.short_sale_test and order.short

    def passes_short_sale_test(self, order: Order, price: int) -> bool:
        return not self.restricted(order) or price > max(self.nbbo[BUY], self.best_away(BUY))

    def passes_tick_test(self, order: Order, price: int) -> bool:
        last = self.last_sale or self.previous_close
        if "tick_sensitive" not in order.terms or not last:
            return True
        step = self.quoting_step(last) if self.tick == order.side else 0
        return not order.beyond(price, last - step * order.side)

    def may_be_moving(self, order: Order) -> bool:
        """Returns whether the order could be between two prices, since no event shows that it has left the first."""
        return (
            order.follows_market
            or order.working != order.limit
            or self.restricted(order)
            or order.beyond(order.working, self.band[order.side])
            or max(order.arrived, self.trading_began) >= self.command_began
        )

    def possible_quotes(self, side: int, incoming: Order) -> set[int]:
        """Returns what our best bid or offer could be in the middle of a command, when none has been published."""
        shown: dict[int, list[int]] = {}
        for order in self.resting(side):
            if order is not incoming and order.display != 0:
                shown.setdefault(order.working, [0, 0])[self.may_be_moving(order)] += order.most_shown()
        possible = set()
        for price in sorted(shown, reverse=side == BUY):
            still, moving = shown[price]
            if still + moving >= self.round_lot:
                possible.add(price)
            if still >= self.round_lot:
                return possible
        return possible | {0}
