"""Applies matching's events to the orders and markets in memory, and tracks what has changed since the last save."""

from typing import Any, Final

from curbstone.messages import events
from curbstone.messages.codec import encode
from curbstone.messages.kinds import ACCEPTED, CANCELLED, DEPTH, NBBO, QUOTE, SALE, TRADE
from curbstone.order_entry.market_data.view import Market, Notices
from curbstone.order_entry.orders.pending_commands import PendingCommands
from curbstone.order_entry.orders.projection import OrderCursors, OrderProjection
from curbstone.order_entry.orders.view import OrderView

Row = tuple[Any, ...]

_LISTED: Final = events.Listed


class Changes:
    """What one log's batches have changed, from the one that follows `after` up to `last`."""

    def __init__(self, partition: int, after: int) -> None:
        self.partition = partition
        self.after = self.last = after
        self.orders: dict[str, OrderView] = {}
        self.markets: dict[str, Market] = {}
        self.sales: list[events.Sale] = []
        self.notices: dict[tuple[str, str], Notices] = {}

    def absorb(self, later: "Changes") -> None:
        self.last = later.last
        self.orders.update(later.orders)
        self.markets.update(later.markets)
        self.sales += later.sales
        self.notices.update(later.notices)

    def rows(self) -> list[list[Row]]:
        """Returns four lists of rows to save: orders, markets, sales and notices."""
        places, partition = OrderCursors(), self.partition
        return [
            [
                (each.member, places.of(each), each.symbol, each.client_order_id, each.status, partition, encode(each))
                for each in self.orders.values()
            ],
            [(symbol, partition, encode(market)) for symbol, market in self.markets.items()],
            [(sale.symbol, sale.sequence, encode(sale)) for sale in self.sales],
            [(key[0], key[1], encode(each)) for key, each in self.notices.items()],
        ]


class TradingProjection:
    """The orders and markets in memory, which each batch from matching brings up to date."""

    def __init__(self, orders: OrderProjection, markets: list[tuple[int, Market]]) -> None:
        """`markets` pairs each market with the number of its partition."""
        self.orders = orders
        self.markets = {market.symbol: market for _, market in markets}
        self.partitions = {market.symbol: partition for partition, market in markets}

    def take(self, batch: list[events.Event], changes: Changes, pending: PendingCommands) -> None:
        symbol, market = "", None
        for event in batch:
            if event.symbol != symbol or type(event) is _LISTED:
                symbol = event.symbol
                market = self._market(event, changes)
            if event.stream == "market_data":
                if market is not None:
                    _take_public(market, event, changes)
                continue
            private: Any = event
            if market is not None:
                self._take_private(market, private, changes)
            pending.observe(private, self.orders)

    def _market(self, event: events.Event, changes: Changes) -> Market | None:
        symbol = event.symbol
        if type(event) is _LISTED:
            self.markets[symbol], self.partitions[symbol] = Market.of(event), changes.partition
        market = self.markets.get(symbol)
        if market is not None:
            changes.markets[symbol] = market
        return market

    def _take_private(self, market: Market, event: events.BookEvent, changes: Changes) -> None:
        market.book_sequence = event.sequence
        kind = type(event)
        if kind is ACCEPTED or kind is CANCELLED or kind is TRADE or isinstance(event, events.OrderEvent):
            self.orders.apply(event, changes.orders)
        else:
            market.note(event)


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
        changes.sales.append(event)
        if event.quantity >= market.round_lot and "nybx" not in event.conditions:
            market.last_sale = event.price
    else:
        market.note_public(event)
