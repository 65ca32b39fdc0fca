"""Numbers the core's events and writes them to the event buffer."""

from datetime import datetime
from typing import cast

from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import MARKET, WAITING, Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.commands import SPECIAL_TERMS, Command, SymbolCommand
from curbstone.messages.events import (
    BookEvent,
    Event,
    Noted,
    OrderEvent,
    OrderTerms,
    PhaseChanged,
    PhaseEvent,
    Rejected,
    Replaced,
    SaleCondition,
    TwoSided,
)
from curbstone.messages.internal_events import InternalEvent
from curbstone.messages.kinds import ACCEPTED, CANCELLED, DEPTH, SALE
from curbstone.messages.prices import format_price, text_or_none
from curbstone.messages.values import BookSide, Phase, Stream

Header = tuple[str, datetime, Stream, int]
OrderHeader = tuple[str, datetime, Stream, int, str, str, str]


class EventBuffer:
    """The current time and the current command's events, shared by all of an engine's books."""

    def __init__(self, time: datetime) -> None:
        self.time = time
        self.events: list[Event] = []
        # Only a caller that stores the events needs these. It puts a list here, and takes it away with each commit.
        self.internal_events: list[InternalEvent] | None = None

    def mark_answer(self, command_id: str | None, start: int, finished: bool) -> None:
        """Puts a command's id on the events from `start` on, and marks the last if the command is `finished`.

        Market data is public, so it never carries the id.
        """
        if command_id is None:
            return
        events = self.events
        last: BookEvent | None = None
        for index in range(start, len(events)):
            event = events[index]
            if event.stream != "market_data":
                last = cast(BookEvent, event)
                last.command_id = command_id
        if finished and last is not None:
            last.last = True

    def rejected(
        self, symbol: str, sequence: int, command: Command, refusal: Refusal, order_id: str | None = None
    ) -> None:
        member, name = getattr(command, "member", None), getattr(command, "client_order_id", None)
        self.events.append(
            Rejected(
                symbol,
                self.time,
                "book",
                sequence,
                member,
                name,
                command.kind,
                refusal.reason,
                refusal.message,
                refusal.rule,
                order_id,
            )
        )


class Journal:
    """One security's writer of events, which numbers its book stream and its market data stream separately."""

    def __init__(self, symbol: str, buffer: EventBuffer) -> None:
        self.symbol = symbol
        self.buffer = buffer
        self._id_prefix = f"{symbol}-"
        self.book_sequence = 0
        self.market_data_sequence = 0

    def _book(self) -> int:
        self.book_sequence += 1
        return self.book_sequence

    def _market_data(self) -> int:
        self.market_data_sequence += 1
        return self.market_data_sequence

    def private(self) -> Header:
        """Numbers the next book event and returns its first fields, for rarer events that other modules build."""
        return self.symbol, self.buffer.time, "book", self._book()

    def public(self) -> Header:
        return self.symbol, self.buffer.time, "market_data", self._market_data()

    def about(self, order: Order) -> OrderHeader:
        return self.symbol, self.buffer.time, "book", self._book(), order.member, order.client_order_id, order.order_id

    def write(self, event: Event) -> None:
        self.buffer.events.append(event)

    def write_about(self, order: Order, event: OrderEvent, returning: int = 0) -> None:
        """Writes an event with what its order now is. `returning` shares are back from a route, and not yet placed."""
        event.open_quantity = order.open + order.routed + returning
        event.filled_quantity = order.filled
        if order.routed:
            event.routed_quantity = order.routed
        if order.price != order.limit:
            event.working_price, event.waiting = text_or_none(order.price), order.price == WAITING
        self.buffer.events.append(event)

    def latest_private(self) -> BookEvent | None:
        """Returns this security's latest book event, if the current command has written one."""
        for event in reversed(self.buffer.events):
            if event.stream == "book" and event.symbol == self.symbol:
                return cast(BookEvent, event)
        return None

    def internal(self) -> tuple[str, datetime, int]:
        """Returns the first fields of an internal event."""
        return self.symbol, self.buffer.time, self.book_sequence + self.market_data_sequence

    def write_internal(self, event: InternalEvent) -> None:
        if self.buffer.internal_events is not None:
            self.buffer.internal_events.append(event)

    def noted(self, command: SymbolCommand) -> None:
        self.write(Noted(*self.private(), command.kind))

    def phase(self, phase: Phase, halt_stands: bool = False) -> None:
        self.write(PhaseChanged(*self.private(), phase, halt_stands))
        self.write(PhaseEvent(*self.public(), phase))

    def rejected(self, command: Command, refusal: Refusal, order: Order | None) -> None:
        self.buffer.rejected(self.symbol, self._book(), command, refusal, None if order is None else order.order_id)

    def accepted(self, order: Order) -> OrderTerms:
        """Writes the `accepted` event, and gives the order its id, which is made from that event's sequence number."""
        order.order_id = self._id_prefix + str(self.book_sequence + 1)
        return self._terms(ACCEPTED, order)

    def replaced(self, order: Order, kept_time: bool, rule: str | None = None) -> None:
        event = self._terms(Replaced, order)
        assert isinstance(event, Replaced)
        event.kept_time = kept_time
        # Rule 1600(d)(1)(A)(ii): in the block facility, any change by the member costs the order its time.
        event.lost_place = not kept_time or (rule is None and order.in_facility())
        event.rule = rule

    def _terms(self, kind: type[OrderTerms], order: Order) -> OrderTerms:
        terms = order.terms
        event = kind(
            self.symbol,
            self.buffer.time,
            "book",
            self._book(),
            order.member,
            order.client_order_id,
            order.order_id,
            order.side,
            order.quantity,
            None if order.limit == MARKET else format_price(order.limit),
            order.kind,
            order.time_in_force,
            order.role,
            terms.display_quantity,
        )
        if order.special:
            for name in SPECIAL_TERMS:
                setattr(event, name, getattr(terms, name))
            event.stop_price = format_price(order.stop) if order.stop else None
        self.write_about(order, event)
        return event

    def cancelled(self, order: Order, shares: int, reason: str, rule: str | None, returning: int = 0) -> None:
        self.write_about(
            order,
            CANCELLED(
                self.symbol,
                self.buffer.time,
                "book",
                self._book(),
                order.member,
                order.client_order_id,
                order.order_id,
                shares,
                reason,
                rule,
            ),
            returning,
        )

    def depth(self, level: Level) -> None:
        self.write(
            DEPTH(
                self.symbol,
                self.buffer.time,
                "market_data",
                self._market_data(),
                "buy" if level.buys else "sell",
                level.text,
                level.displayed.shares,
            )
        )

    def sale(self, price: int, shares: int, conditions: tuple[SaleCondition, ...], aggressor: BookSide | None) -> None:
        self.write(
            SALE(
                self.symbol,
                self.buffer.time,
                "market_data",
                self._market_data(),
                format_price(price),
                shares,
                conditions,
                aggressor,
            )
        )

    def two_sided(self, kind: type[TwoSided], bid: int, bid_size: int, offer: int, offer_size: int) -> None:
        self.write(
            kind(
                self.symbol,
                self.buffer.time,
                "market_data",
                self._market_data(),
                format_price(bid) if bid else None,
                bid_size if bid else None,
                format_price(offer) if offer else None,
                offer_size if offer else None,
            )
        )
