"""One security's displayed orders, as a feed of single orders shows them.

The events say what happens to each order, and how many shares each price displays, but not when a repriced order
rejoins, and older ones have no refills. So a price's shares are dealt out to its orders, oldest first, after each
command.
"""

import heapq
from collections import OrderedDict, defaultdict
from dataclasses import dataclass, field
from typing import Final, Protocol

from curbstone.files.errors import InputError
from curbstone.messages import events
from curbstone.messages.fills import open_after
from curbstone.messages.order_fields import price_worked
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
        """`price` is None if the piece is first in line on its side, and trades at its own price."""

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
    # These are in time order. A plain dictionary would be slow to find its first entry after many have left.
    references: OrderedDict[int, None] = field(default_factory=OrderedDict)
    showing: OrderedDict[str, _Order] = field(default_factory=OrderedDict)
    # These orders may have more to show. The first kind shows nothing yet, and the second shows a part.
    unseen: OrderedDict[str, _Order] = field(default_factory=OrderedDict)
    refillable: OrderedDict[str, _Order] = field(default_factory=OrderedDict)

    def stop_waiting(self, order_id: str) -> None:
        self.unseen.pop(order_id, None)
        self.refillable.pop(order_id, None)


class DisplayedBook:
    """Follows one security's events, and tells a feed of each change to a displayed order."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._orders: dict[str, _Order] = {}
        self._levels: dict[Place, _Level] = defaultdict(_Level)
        self._changed: dict[Place, None] = {}
        # Each side has a heap of the prices that have shown shares, with the bids negated.
        self._heaps: dict[bool, list[int]] = {True: [], False: []}
        self._in_heap: set[Place] = set()
        self._in_auction = False

    def take(self, event: events.Event) -> None:
        if type(event) is events.Depth:
            place = (event.side == "buy", parse_price(event.price))
            self._levels[place].published, self._changed[place] = event.quantity, None
        elif type(event) is events.Trade:
            self._trade(event)
        elif type(event) is events.Accepted:
            if event.order_id in self._orders:
                raise InputError(f"{event.symbol}'s book event {event.sequence} accepts an order for a second time")
            rests = event.time_in_force not in ("ioc", "fok")
            displays = event.order_type == "limit" and rests and event.facility is None
            most = _ALL if event.display_quantity is None else event.display_quantity
            order = _Order(event.side == "buy", 0, event.quantity, most if displays else 0)
            self._orders[event.order_id] = order
            self._move(event.order_id, order, price_or_zero(event.price))
        elif isinstance(event, events.OrderEvent):
            self._amend(event, self._open_order(event, event.order_id))
        elif isinstance(event, events.AuctionCalled | events.AuctionAbandoned | events.PhaseChanged):
            self._in_auction = type(event) is events.AuctionCalled

    def _open_order(self, event: events.Event, order_id: str) -> _Order:
        if order_id not in self._orders:
            raise InputError(f"{event.symbol}'s book event {event.sequence} names an order that is not open")
        return self._orders[order_id]

    def _amend(self, event: events.OrderEvent, order: _Order) -> None:
        order.routed, order.here = event.routed_quantity, event.open_quantity - event.routed_quantity
        if isinstance(event, events.Replaced | events.Repriced):
            if event.lost_place or price_worked(event) != order.price:
                self._move(event.order_id, order, price_worked(event))
        elif type(event) is events.Elected:
            order.display_max = _ALL
        self._withdraw(event.order_id, order, order.shown() - max(0, order.here))
        self._review(event.order_id, order)

    def _trade(self, trade: events.Trade) -> None:
        price, on_tape = parse_price(trade.price), 0
        for side, order_id in (("buy", trade.buy_order_id), ("sell", trade.sell_order_id)):
            order = self._open_order(trade, order_id)
            order.here = open_after(trade, order_id) - order.routed
            if self._in_auction or (side != trade.aggressor and not on_tape):
                on_tape += self._execute(order_id, order, trade.quantity, price)
            self._withdraw(order_id, order, order.shown() - order.here)
            self._review(order_id, order)
        if on_tape < trade.quantity and not self._in_auction:
            self._feed.hidden_trade(trade.quantity - on_tape, price)

    def _execute(self, order_id: str, order: _Order, shares: int, price: int) -> int:
        """Trades the order's displayed shares, up to that many, and returns how many they were."""
        left = shares
        while left > 0 and order.pieces:
            reference, size = next(iter(order.pieces.items()))
            # Parity trades orders out of turn, and a reader may take a plain execution of one for a damaged feed.
            plain = price == order.price and not self._in_auction and reference == self._first_in_line(order.buys)
            part = min(left, size)
            self._take(order_id, order, reference, part)
            self._feed.execute(reference, part, None if plain else price, self._in_auction)
            left -= part
        return shares - left

    def _first_in_line(self, buys: bool) -> int:
        heap = self._heaps[buys]
        while (level := self._levels.get(place := (buys, abs(heap[0])))) is None or not level.references:
            heapq.heappop(heap)
            self._in_heap.remove(place)
        return next(iter(level.references))

    def _move(self, order_id: str, order: _Order, price: int) -> None:
        self._withdraw(order_id, order, order.shown())
        self._levels[order.buys, order.price].stop_waiting(order_id)
        self._changed[order.buys, order.price] = None
        order.price = price
        self._review(order_id, order)

    def _review(self, order_id: str, order: _Order) -> None:
        place = (order.buys, order.price)
        self._changed[place] = None
        level = self._levels[place]
        if not order.price or min(order.here, order.display_max) <= order.shown():
            level.stop_waiting(order_id)
        elif order.pieces:
            level.unseen.pop(order_id, None)
            level.refillable[order_id] = order
        else:
            level.refillable.pop(order_id, None)
            level.unseen[order_id] = order
        if order.here + order.routed <= 0:
            self._orders.pop(order_id, None)

    def _withdraw(self, order_id: str, order: _Order, shares: int) -> None:
        while shares > 0 and order.pieces:
            reference, size = next(reversed(order.pieces.items()))
            part = min(shares, size)
            self._take(order_id, order, reference, part)
            self._feed.remove(reference, part, part == size)
            shares -= part

    def _take(self, order_id: str, order: _Order, reference: int, shares: int) -> None:
        level = self._levels[order.buys, order.price]
        level.shown -= shares
        order.pieces[reference] -= shares
        if not order.pieces[reference]:
            del order.pieces[reference], level.references[reference]
        if not order.pieces:
            del level.showing[order_id]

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
            waiting = level.unseen or level.refillable
            # Should no order account for the shares, they are shown all the same, and leave when the depth falls.
            filler = ("", level.showing.get("") or _Order(*place, 0, 0))
            order_id, order = next(iter(waiting.items()), filler)
            shares = level.published - level.shown
            if order_id:
                shares = min(shares, min(order.here, order.display_max) - order.shown())
            reference = self._feed.add(place, shares)
            order.pieces[reference], level.references[reference] = shares, None
            level.shown += shares
            level.showing[order_id] = order
            self._review(order_id, order)
        if level.shown and place not in self._in_heap:
            self._in_heap.add(place)
            heapq.heappush(self._heaps[place[0]], -place[1] if place[0] else place[1])
        if not (level.shown or level.unseen or level.refillable):
            del self._levels[place]

    def pieces(self) -> list[tuple[int, Place, int]]:
        """Returns the reference, place and shares of all that is displayed, oldest first."""
        return sorted(
            (reference, place, shares)
            for place, level in self._levels.items()
            for order in level.showing.values()
            for reference, shares in order.pieces.items()
        )
