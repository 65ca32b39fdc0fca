"""One security's state, and the bookkeeping that keeps it consistent. The rules act on it from outside."""

from datetime import datetime, timedelta

from curbstone.matching.core.book.away_quotes import AwayQuotes
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.day_tape import DayTape
from curbstone.matching.core.book.directory import OrderDirectory
from curbstone.matching.core.book.journal import Journal
from curbstone.matching.core.book.ladder import Ladder, Level
from curbstone.matching.core.book.orders import Order, best_of
from curbstone.matching.core.book.state import BandState, Commitment, Day, Hold, Route, TapeState
from curbstone.messages.commands import ListSecurity
from curbstone.messages.events import BookEvent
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
        self.tape = DayTape(TapeState())
        self.lower_band = 0
        self.upper_band = 0
        self.bands = BandState()
        # This counts the days, today included, for which the short sale price test still runs.
        self.short_sale_days = 0
        self.away = AwayQuotes(not self.rules.settings.without_order_protection)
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
        # While this is False, the rules that plain orders cannot break are skipped, and `settle` only requotes and
        # publishes. An away quote sets it while it is near, and special orders, bands and the like set it for good.
        self.reactive = False
        self.stays_reactive = False

        # The fields below hold the work that the current command has left for `settle`.
        self.touched: list[Level] = []
        # These were touched by an earlier step of the command, and only wait to be published.
        self.requoted: list[Level] = []
        self.facility_iocs: list[Order] = []
        # Each of these reserve orders is with the trade that took the last of its display.
        self.used_up: list[tuple[Order, BookEvent | None]] = []
        self.arriving: list[Order] = []
        # These have shares back from another venue, and arrive once the orders that only move have moved.
        self.returned: list[Order] = []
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
        return best_of(buys, self.side(buys).quoted_price(), self.away.best(buys))

    def crossed(self) -> bool:
        return self.away.active and self.protected_best(True) > self.protected_best(False) > 0

    def protected_best(self, buys: bool) -> int:
        """Returns the national best price, leaving out away quotes that are not protected."""
        return best_of(buys, self.side(buys).quoted_price(), self.away.protected_best(buys))

    def set_bands(self, lower: int, upper: int) -> None:
        self.lower_band, self.upper_band = lower, upper
        self.away.set_bands(lower, upper)

    def within_bands(self, price: int) -> bool:
        return not self.upper_band or self.lower_band <= price <= self.upper_band

    def participant(self, order: Order) -> str:
        return order.participant(self.rules.parity)

    def turn_reactive(self) -> None:
        self.reactive = self.stays_reactive = True

    def review_reactive(self) -> None:
        """Call it between commands. An order that reaches an away quote makes the book reactive as it arrives."""
        self.reactive = self.stays_reactive or (self.away.active and self._is_near_away_quotes())

    def _is_near_away_quotes(self) -> bool:
        if self.pilot_group == 3 or self.routes or self.away.has_self_help:
            return True
        bid = best_of(True, self.bids.top(), self.away.bid)
        return bid > 0 and 0 < best_of(False, self.offers.top(), self.away.offer) <= bid

    def index(self, order: Order) -> None:
        """Files an order that has special terms, and turns on the rules that plain orders skip."""
        self.turn_reactive()
        self.orders.index(order)

    def set_floating(self, order: Order, floating: bool) -> None:
        if floating:
            self.turn_reactive()
            self.orders.floating.add(order)
        elif order.floating:
            self.orders.floating.remove(order)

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
        """Returns the level at the order's working price, which a resting order remembers."""
        level = order.level
        if level is None or level.price != order.price or not order.rests():
            level = order.level = self.side(order.buys).at(order.price)
        return level
