"""One security's displayed orders, as a feed of single orders shows them.

The events say what happens to each order, and how many shares each price displays, but not when a reserve order
refills or a repriced one rejoins. So a price's shares are dealt out to its orders, oldest first, after each command.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Final, Protocol

from curbstone.messages import events
from curbstone.messages.prices import parse_price, price_or_zero

_ALL: Final = 1 << 50

# A place is a side, where True is the bid, and a price.
Place = tuple[bool, int]


class Feed(Protocol):
    """Where the changes go. A reference names one displayed piece of an order."""

    def add(self, place: Place, shares: int) -> int:
        """Returns the new piece's reference."""

    def remove(self, reference: int, shares: int, all_of_it: bool) -> None: ...

    def execute(self, reference: int, shares: int, price: int | None, in_auction: bool) -> None:
        """`price` is None if it is the piece's own."""

    def hidden_trade(self, shares: int, price: int) -> None: ...


@dataclass(slots=True)
class _Order:
    """An order that may display shares. `pieces` has the shares that it does display, by reference."""

    buys: bool
    price: int
    here: int
    display_max: int
    routed: int = 0
    pieces: dict[int, int] = field(default_factory=dict)

    def shown(self) -> int:
        return sum(self.pieces.values())


@dataclass(slots=True)
class _Level:
    """One price: the shares that the exchange says it displays, and those that the feed has shown."""

    published: int = 0
    shown: int = 0
    # These orders show some shares, and these may have more to show. Both are in time order.
    showing: dict[str, _Order] = field(default_factory=dict)
    waiting: dict[str, _Order] = field(default_factory=dict)


class DisplayedBook:
    """Follows one security's events, and tells a feed of each change to a displayed order."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._orders: dict[str, _Order] = {}
        self._levels: dict[Place, _Level] = defaultdict(_Level)
        self._changed: dict[Place, None] = {}
        self._in_auction = False

    def take(self, event: events.Event) -> None:
        if type(event) is events.Depth:
            place = (event.side == "buy", parse_price(event.price))
            self._levels[place].published, self._changed[place] = event.quantity, None
        elif type(event) is events.Trade:
            self._trade(event)
        elif type(event) is events.Accepted:
            displays = event.order_type == "limit" and event.time_in_force != "ioc" and event.facility is None
            most = _ALL if event.display_quantity is None else event.display_quantity
            order = _Order(event.side == "buy", 0, event.quantity, most if displays else 0)
            self._orders[event.order_id] = order
            self._move(event.order_id, order, price_or_zero(event.price))
        elif isinstance(event, events.OrderEvent):
            self._amend(event, self._orders[event.order_id])
        elif isinstance(event, events.AuctionCalled | events.AuctionAbandoned | events.PhaseChanged):
            self._in_auction = type(event) is events.AuctionCalled

    def _amend(self, event: events.OrderEvent, order: _Order) -> None:
        if type(event) is events.Cancelled:
            order.here -= event.quantity
        elif type(event) is events.Replaced:
            order.here = event.open_quantity - order.routed
            if not event.kept_time or event.rule is not None:
                self._move(event.order_id, order, price_or_zero(event.price))
        elif type(event) is events.Repriced:
            self._move(event.order_id, order, price_or_zero(event.price))
        elif type(event) is events.Elected:
            order.display_max = _ALL
        elif isinstance(event, events.RouteEvent):
            away = event.quantity if type(event) is events.Routed else -event.quantity
            order.routed += away
            order.here -= 0 if type(event) is events.AwayFill else away
        self._withdraw(event.order_id, order, order.shown() - max(0, order.here))
        self._review(event.order_id, order)

    def _trade(self, trade: events.Trade) -> None:
        price, on_tape = parse_price(trade.price), 0
        for side, order_id in (("buy", trade.buy_order_id), ("sell", trade.sell_order_id)):
            order = self._orders[order_id]
            order.here -= trade.quantity
            if self._in_auction or (side != trade.aggressor and not on_tape):
                own_price = None if price == order.price and not self._in_auction else price
                for reference, shares, _ in self._take(order_id, order, trade.quantity, newest_first=False):
                    self._feed.execute(reference, shares, own_price, self._in_auction)
                    on_tape += shares
            self._withdraw(order_id, order, order.shown() - order.here)
            self._review(order_id, order)
        if on_tape < trade.quantity and not self._in_auction:
            self._feed.hidden_trade(trade.quantity - on_tape, price)

    def _move(self, order_id: str, order: _Order, price: int) -> None:
        self._withdraw(order_id, order, order.shown())
        self._levels[order.buys, order.price].waiting.pop(order_id, None)
        self._changed[order.buys, order.price] = None
        order.price = price
        self._review(order_id, order)

    def _review(self, order_id: str, order: _Order) -> None:
        place = (order.buys, order.price)
        self._changed[place] = None
        if order.price and min(order.here, order.display_max) > order.shown():
            self._levels[place].waiting[order_id] = order
        else:
            self._levels[place].waiting.pop(order_id, None)
        if order.here + order.routed <= 0:
            self._orders.pop(order_id, None)

    def _withdraw(self, order_id: str, order: _Order, shares: int) -> None:
        for reference, taken, all_of_it in self._take(order_id, order, shares, newest_first=True):
            self._feed.remove(reference, taken, all_of_it)

    def _take(self, order_id: str, order: _Order, shares: int, newest_first: bool) -> list[tuple[int, int, bool]]:
        """Takes up to that many displayed shares. Returns each piece's reference, its part, and whether it is gone."""
        taken, level = [], self._levels[order.buys, order.price]
        while shares > 0 and order.pieces:
            reference = next(reversed(order.pieces) if newest_first else iter(order.pieces))
            part = min(shares, order.pieces[reference])
            order.pieces[reference] -= part
            shares, level.shown = shares - part, level.shown - part
            taken.append((reference, part, not order.pieces[reference]))
            if not order.pieces[reference]:
                del order.pieces[reference]
        if not order.pieces:
            level.showing.pop(order_id, None)
        return taken

    def settle(self) -> None:
        """Makes each changed price show what the exchange published for it. Call it when a command is over."""
        places = list(self._changed)
        for place in places:
            level = self._levels[place]
            while level.shown > level.published:
                order_id, order = next(reversed(level.showing.items()))
                self._withdraw(order_id, order, level.shown - level.published)
                self._review(order_id, order)
        for place in places:
            self._show_more(place, self._levels[place])
        self._changed.clear()

    def _show_more(self, place: Place, level: _Level) -> None:
        while level.shown < level.published:
            # An order that shows nothing comes before a reserve order whose display has only partly traded.
            unseen = (each for each in level.waiting.items() if not each[1].pieces)
            # Should no order account for the shares, they are shown all the same, and leave when the depth falls.
            filler = ("", level.showing.get("") or _Order(*place, 0, 0))
            order_id, order = next(unseen, None) or next(iter(level.waiting.items()), filler)
            shares = level.published - level.shown
            if order_id:
                shares = min(shares, min(order.here, order.display_max) - order.shown())
            order.pieces[self._feed.add(place, shares)] = shares
            level.shown += shares
            level.showing[order_id] = order
            self._review(order_id, order)
        if not level.shown and not level.waiting:
            del self._levels[place]

    def pieces(self) -> list[tuple[int, Place, int]]:
        """Returns the reference, place and shares of all that is displayed, oldest first."""
        return sorted(
            (reference, place, shares)
            for place, level in self._levels.items()
            for order in level.showing.values()
            for reference, shares in order.pieces.items()
        )
