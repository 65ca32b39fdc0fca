"""Applies matching's events to the orders, markets and positions in memory, and tracks what is not saved yet."""

from collections.abc import Callable, Iterable
from datetime import datetime
from itertools import islice
from typing import Any, Final, cast

from curbstone.messages import events
from curbstone.messages.codec import encode
from curbstone.messages.kinds import ACCEPTED, CANCELLED, DEPTH, NBBO, QUOTE, SALE, TRADE
from curbstone.messages.order_view import OrderName
from curbstone.order_entry.views import checkpoints
from curbstone.order_entry.views.accounts.projection import AccountChanges, Accounts, FillGroup
from curbstone.order_entry.views.market_data.bars import SavedBar, correct, roll
from curbstone.order_entry.views.market_data.view import Market, Notices
from curbstone.order_entry.views.orders.projection import (
    FULL_LIST_BYTES,
    OPEN,
    IndexedOrder,
    OpenOrders,
    OrderProjection,
    batch_bytes,
)
from curbstone.order_entry.views.orders.sort_keys import microseconds, number_of
from curbstone.order_entry.views.orders.stored_form import write_order

Row = tuple[Any, ...]

_AWAY_FILL: Final = events.AwayFill
_LISTED: Final = events.Listed
_REJECTED: Final = events.Rejected


class Changes:
    """What one log's batches have changed, from the one that follows `after` up to `last`."""

    def __init__(self, partition: int, after: int) -> None:
        self.partition = partition
        self.after = self.last = after
        self.orders: dict[str, IndexedOrder] = {}
        self._by_name: dict[OrderName, IndexedOrder] = {}
        self._named_count = 0
        self.has_listing = False
        self.markets: dict[str, Market] = {}
        # Sales are grouped by symbol and batch.
        self.sales: dict[tuple[str, int], list[events.Sale]] = {}
        self.notices: dict[tuple[str, str], Notices] = {}
        self.later_batches: list[Row] = []
        self.refusals: set[Row] = set()
        self.symbol_batches: list[Row] = []
        self.checkpoints: list[Row] = []
        # Bars are by symbol, length and start.
        self.bars: dict[tuple[str, int, int], SavedBar] = {}
        self.accounts = AccountChanges()

    def absorb(self, later: "Changes") -> None:
        self.last, self.has_listing = later.last, self.has_listing or later.has_listing
        self.forget_names()
        self.orders.update(later.orders)
        self.markets.update(later.markets)
        self.sales.update(later.sales)
        self.notices.update(later.notices)
        self.later_batches += later.later_batches
        self.refusals |= later.refusals
        self.symbol_batches += later.symbol_batches
        self.checkpoints += later.checkpoints
        self.bars.update(later.bars)
        self.accounts.absorb(later.accounts)

    def forget_names(self) -> None:
        self._by_name, self._named_count = {}, 0

    def order_named(self, name: OrderName) -> IndexedOrder | None:
        """Few windows are asked about a name, so the orders are indexed only now."""
        for order in reversed(list(islice(reversed(self.orders.values()), len(self.orders) - self._named_count))):
            self._by_name[order.member, order.symbol, order.client_order_id] = order
        self._named_count = len(self.orders)
        return self._by_name.get(name)

    def rows(self, pack: Callable[[bytes], bytes]) -> tuple[list[Row], list[list[Row]]]:
        """Returns the rows of the new orders, and all the others in a list for each of `saved.TABLES`."""
        new_orders, older_orders = self._order_rows(pack)
        return new_orders, [
            older_orders,
            self.later_batches,
            sorted(self.refusals),
            [(symbol, self.partition, encode(market)) for symbol, market in self.markets.items()],
            [(key[0], sales[-1].sequence, len(sales), pack(encode(sales))) for key, sales in self.sales.items()],
            [(key[0], key[1], encode(notices)) for key, notices in self.notices.items()],
            self.symbol_batches,
            [(*row[:-1], pack(row[-1])) for row in self.checkpoints],
            [bar.row(key[0]) for key, bar in self.bars.items()],
            self.accounts.position_rows(self.partition),
            self.accounts.fill_rows(pack),
        ]

    def _order_rows(self, pack: Callable[[bytes], bytes]) -> tuple[list[Row], list[Row]]:
        """An order is new if it was accepted in these batches, in a symbol that had been saved before them."""
        new: list[Row] = []
        older: list[Row] = []
        first_new_batch = batch_bytes(self.after + 1)
        # The last time is remembered, because the orders of one batch share theirs.
        last_accepted_at: datetime | None = None
        time = 0
        for order_id, order in self.orders.items():
            accepted_at, batches = order.accepted_at, order.batches
            if accepted_at != last_accepted_at:
                last_accepted_at, time = accepted_at, microseconds(accepted_at)
            is_whole = order.status == OPEN or len(batches) == FULL_LIST_BYTES
            state = write_order(order.open_history(), pack) if is_whole else b""
            row = (
                order.symbol,
                number_of(order_id),
                time,
                order.status,
                order.member,
                order.client_order_id,
                batches,
                state,
            )
            (new if batches >= first_new_batch and not self.has_listing else older).append(row)
        return new, older


class Past:
    """What a batch's busts need that is no longer in memory: their orders that have ended, and the earlier fills."""

    def __init__(self) -> None:
        self.orders: dict[str, IndexedOrder] = {}
        self.groups: list[FillGroup] = []


class TradingProjection:
    """The orders, markets and positions in memory, which each batch from matching brings up to date."""

    def __init__(self, orders: OrderProjection, markets: list[Market], accounts: Accounts | None = None) -> None:
        self.orders = orders
        self.accounts = Accounts() if accounts is None else accounts
        self.markets = {market.symbol: market for market in markets}
        # This has the last event of each listed symbol in the current batch.
        self._last_events: dict[str, events.Event] = {}
        # The caller sets this before a batch that has a bust.
        self.past = Past()

    def take(self, batch: list[events.Event], changes: Changes) -> None:
        """Applies the events of the batch whose number is `changes.last`."""
        self.orders.begin_batch(changes.last)
        self._apply(batch, changes)
        for order_id, symbol in self.orders.overflowed.items():
            changes.later_batches.append((symbol, number_of(order_id), changes.last))
        for symbol, event in self._last_events.items():
            time = microseconds(event.time)
            changes.symbol_batches.append((symbol, time, changes.last))
            market = self.markets[symbol]
            _roll_bars(market, changes)
            market.reading += len(batch) + checkpoints.READING_PER_BATCH
            if market.reading >= checkpoints.READING_MAX:
                self._checkpoint(market, time, changes)

    def _checkpoint(self, market: Market, time: int, changes: Changes) -> None:
        """Copies the market, and its open orders too, if the symbol has had enough events to be worth the copy."""
        symbol, count = market.symbol, market.book_sequence + market.market_data_sequence
        entries = checkpoints.MARKET_ENTRIES + len(market.bids) + len(market.offers)
        if count - market.events_at_checkpoint < checkpoints.EVENTS_PER_ENTRY * entries:
            return
        market.reading, market.events_at_checkpoint = 0, count
        changes.checkpoints.append((symbol, False, time, changes.last, encode(checkpoints.Checkpoint(market))))
        orders = len(self.orders.open_in(symbol))
        paid_for = count - market.events_at_orders_checkpoint >= checkpoints.EVENTS_PER_ENTRY * (entries + orders)
        if paid_for and orders <= checkpoints.ORDERS_MAX:
            market.events_at_orders_checkpoint = count
            copy = checkpoints.Checkpoint(market, self.orders.open_orders(symbol))
            changes.checkpoints.append((symbol, True, time, changes.last, encode(copy)))

    def _apply(self, batch: list[events.Event], changes: Changes) -> None:
        self._last_events.clear()
        symbol, market = "", None
        still_open: OpenOrders = {}
        for index, event in enumerate(batch):
            if event.symbol != symbol or type(event) is _LISTED:
                if market is not None:
                    self._last_events[symbol] = batch[index - 1]
                symbol = event.symbol
                market = self._market(event, changes)
                still_open = {} if market is None else self.orders.open_in(symbol)
            if market is None:
                continue
            if event.stream == "market_data":
                _take_public(market, event, changes)
            else:
                self._take_private(market, still_open, cast(events.BookEvent, event), changes)
        if market is not None:
            self._last_events[symbol] = batch[-1]

    def _market(self, event: events.Event, changes: Changes) -> Market | None:
        symbol = event.symbol
        if type(event) is _LISTED:
            self.markets[symbol], changes.has_listing = Market.of(event), True
        market = self.markets.get(symbol)
        if market is not None:
            changes.markets[symbol] = market
        return market

    def _take_private(self, market: Market, still_open: OpenOrders, event: events.BookEvent, changes: Changes) -> None:
        market.book_sequence = event.sequence
        orders, changed = self.orders, changes.orders
        if type(event) is ACCEPTED:
            orders.accept(still_open, event, changed)
        elif type(event) is TRADE:
            orders.change(still_open, event.buy_order_id, event, event.buy_open_quantity, changed)
            orders.change(still_open, event.sell_order_id, event, event.sell_open_quantity, changed)
            self.accounts.take_trade(event, changes.last, changes.accounts)
        elif type(event) is CANCELLED or isinstance(event, events.OrderEvent):
            history = orders.change(still_open, event.order_id, event, event.open_quantity, changed)
            if type(event) is _AWAY_FILL:
                self.accounts.take_away_fill(event, history.first.side == "buy", changes.last, changes.accounts)
        elif type(event) is _REJECTED:
            if event.client_order_id is not None:
                changes.refusals.add((event.symbol, event.client_order_id, event.member or "", changes.last))
        else:
            market.note(event)
            if type(event) is events.Adjusted:
                self.accounts.take_corporate_action(event, changes.accounts)
            elif type(event) is events.Busted:
                self._take_bust(still_open, event, changes)

    def _take_bust(self, still_open: OpenOrders, bust: events.Busted, changes: Changes) -> None:
        for order_id, shares in (
            (bust.buy_order_id, bust.buy_open_quantity),
            (bust.sell_order_id, bust.sell_open_quantity),
        ):
            if shares:
                self.orders.change(still_open, order_id, bust, shares, changes.orders)
            else:
                self.orders.bust(order_id, bust, self.past.orders.get(order_id), changes.orders)
        self.accounts.take_bust(bust, self.past.groups, changes.accounts)


def _roll_bars(market: Market, changes: Changes) -> None:
    """Adds the batch's sales and busts to the bars, in their order."""
    sales = changes.sales.get((market.symbol, changes.last), [])
    for bust in market.busts[market.busts_in_bars :]:
        roll(market.bars, [sale for sale in sales if sale.sequence < bust.sequence], changes.bars)
        correct(market.bars, bust, changes.bars)
        sales = [sale for sale in sales if sale.sequence > bust.sequence]
        market.busts_in_bars += 1
    roll(market.bars, sales, changes.bars)


def update_markets(markets: dict[str, Market], history: Iterable[events.Event]) -> None:
    """Applies events to the markets alone, for a reader that wants no orders and saves nothing."""
    changes = Changes(0, 0)
    for event in history:
        if type(event) is _LISTED:
            markets[event.symbol] = Market.of(event)
        market = markets.get(event.symbol)
        if market is None:
            continue
        if isinstance(event, events.BookEvent):
            market.book_sequence = event.sequence
            market.note(event)
        else:
            _take_public(market, event, changes)


def _take_public(market: Market, event: events.Event, changes: Changes) -> None:
    market.market_data_sequence = event.sequence
    if type(event) is DEPTH:
        side, shares = market.bids if event.side == "buy" else market.offers, event.quantity
        if shares:
            side[event.price] = shares
        else:
            del side[event.price]
    elif type(event) is QUOTE:
        market.quote = event
    elif type(event) is NBBO:
        market.nbbo = event
    elif type(event) is SALE:
        changes.sales.setdefault((market.symbol, changes.last), []).append(event)
        if event.quantity >= market.round_lot and "nybx" not in event.conditions:
            market.last_sale = market.mark = event.price
            market.paid_since_mark = 0
    else:
        market.note_public(event)
