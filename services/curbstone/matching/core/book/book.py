"""One security's state, and the bookkeeping that keeps it consistent. The rules act on it from outside."""

from datetime import datetime, timedelta

from curbstone.matching.core.book.away_quotes import AwayQuotes
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.directory import OrderDirectory
from curbstone.matching.core.book.journal import Journal
from curbstone.matching.core.book.ladder import Ladder, Level
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.state import BandState, Commitment, Day, Hold, Route
from curbstone.messages.commands import ListSecurity
from curbstone.messages.prices import price_or_zero
from curbstone.messages.values import Phase
from curbstone.rulebook.increments import quoting_step, trading_step
from curbstone.rulebook.round_lots import USUAL_ROUND_LOT


class Book:
    """The order book of one security, with its phase, reference prices, price bands, away quotes and timers."""

    def __init__(self, listing: ListSecurity, controls: MarketControls, day: Day) -> None:
        self.listing = listing
        self.symbol = listing.symbol
        self.round_lot = listing.round_lot or USUAL_ROUND_LOT
        self.pilot_group: int = listing.pilot_group or 0
        half_cent = self.symbol in controls.rules.settings.half_cent_symbols
        # Orders are priced in `step`. Auctions and Floor trades are priced in `trading_step`.
        self.step = quoting_step(self.pilot_group, half_cent)
        self.trading_step = trading_step(self.pilot_group, half_cent)
        self.controls = controls
        self.rules = controls.rules
        self.automatic_execution_max = listing.automatic_execution_max or self.rules.automatic_execution_max
        self.journal = Journal(self.symbol, controls.buffer)

        self.day = day
        self.phase: Phase = listing.phase
        self.trading = self.phase == "continuous"
        self.hold: Hold | None = None
        self.timers: dict[str, datetime] = {}

        # A price is 0 while there is none.
        self.previous_close = price_or_zero(listing.previous_close)
        self.last_sale = 0
        # The last sale's tick is 1 for plus or zero-plus, -1 for minus or zero-minus, and 0 until there is one.
        self.tick = 0
        self.lower_band = 0
        self.upper_band = 0
        self.bands = BandState()
        # This counts the days, today included, for which the short sale price test still runs.
        self.short_sale_days = 0
        self.away = AwayQuotes()
        self.routes: dict[str, Route] = {}

        self.bids = Ladder(True)
        self.offers = Ladder(False)
        self.arrivals = 0
        self.published_nbbo = (0, 0, 0, 0)
        self.orders = OrderDirectory()
        # The levels of each Capital Commitment Schedule are kept under that schedule's order id.
        self.commitments: dict[str, list[Commitment]] = {}
        # These block facility orders have had their minimum triggering volume met during this command.
        self.triggered: list[Order] = []
        # Special orders, away quotes, bands and the like set this. While it is False, `settle` only requotes and
        # publishes.
        self.reactive = False
        self.floating_inputs: list[int] = []

        # The fields below hold the work that the current command has left for `settle`.
        self.touched: list[Level] = []
        self.used_up: list[Order] = []
        self.arriving: list[Order] = []
        self.bands_due = False
        self.lowest_sale = 0
        self.highest_sale = 0

    def now(self) -> datetime:
        return self.journal.buffer.time

    def set_timer(self, name: str, when: datetime) -> None:
        if self.timers.get(name) != when:
            self.timers[name] = when
            self.controls.schedule(when, self.symbol, name)

    def set_timer_in(self, name: str, seconds: int) -> None:
        self.set_timer(name, self.now() + timedelta(seconds=seconds))

    def side(self, buys: bool) -> Ladder:
        return self.bids if buys else self.offers

    def national_best(self, buys: bool) -> int:
        ours, theirs = self.side(buys).quoted_price(), self.away.best(buys)
        return max(ours, theirs) if buys or not (ours and theirs) else min(ours, theirs)

    def crossed(self) -> bool:
        return self.away.active and self.national_best(True) > self.national_best(False) > 0

    def within_bands(self, price: int) -> bool:
        return not self.upper_band or self.lower_band <= price <= self.upper_band

    def participant(self, order: Order) -> str:
        return order.participant(self.rules.parity)

    def pegged_shares(self, level: Level) -> int:
        shares = 0
        for order in self.orders.floating.values():
            if order.price == level.price and order.buys == level.buys and order.pegged():
                shares += order.displayed_shares()
        return shares

    def index(self, order: Order) -> None:
        """Files an order that has special terms, and turns on the rules that plain orders skip."""
        self.reactive = True
        self.orders.index(order)

    def set_floating(self, order: Order, floating: bool) -> None:
        if floating:
            self.reactive = True
            self.orders.floating[order.order_id] = order
        elif order.floating:
            del self.orders.floating[order.order_id]
        order.floating = floating

    def next_arrival(self) -> int:
        self.arrivals += 1
        return self.arrivals

    def stamp(self, order: Order) -> None:
        order.entered_at = order.displayed_at = self.next_arrival()

    def touch(self, level: Level) -> None:
        if not level.touched:
            level.touched = True
            self.touched.append(level)

    def level_of(self, order: Order) -> Level:
        return self.side(order.buys).at(order.price)
