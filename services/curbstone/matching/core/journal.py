"""The core's one outlet: every event is numbered and written here."""

from datetime import datetime

from curbstone.matching.core.ladder import Ladder, Level
from curbstone.matching.core.orders import MARKET, Order
from curbstone.messages import events
from curbstone.messages.commands import Command, ListSecurity, MemberCommand
from curbstone.messages.prices import format_price
from curbstone.messages.values import Phase


class Refusal:
    """Why a command is refused: a stable code, what to change, and the rule where one applies."""

    def __init__(self, reason: str, message: str, rule: str | None = None) -> None:
        self.reason = reason
        self.message = message
        self.rule = rule


class Outlet:
    """The time now and the current command's events, shared by all of an engine's books."""

    def __init__(self, time: datetime) -> None:
        self.time = time
        self.events: list[events.Event] = []

    def rejected(self, symbol: str, sequence: int, command: Command, refusal: Refusal) -> None:
        own = command if isinstance(command, MemberCommand) else None
        self.events.append(
            events.Rejected(
                symbol, self.time, "book", sequence,
                None if own is None else own.member, None if own is None else own.client_order_id,
                command.kind, refusal.reason, refusal.message, refusal.rule,
            )
        )  # fmt: skip


class Journal:
    def __init__(self, symbol: str, outlet: Outlet) -> None:
        self.symbol = symbol
        self.outlet = outlet
        self.book_sequence = 0
        self.market_data_sequence = 0

    def _book(self) -> int:
        self.book_sequence += 1
        return self.book_sequence

    def _market_data(self) -> int:
        self.market_data_sequence += 1
        return self.market_data_sequence

    def listed(self, listing: ListSecurity, previous_close: int) -> None:
        self.outlet.events.append(
            events.Listed(
                self.symbol, self.outlet.time, "book", self._book(),
                format_price(previous_close) if previous_close else None, listing.round_lot, listing.tier,
                listing.dmm, listing.slps, listing.average_daily_volume, listing.etp, listing.utp,
            )
        )  # fmt: skip

    def phase(self, phase: Phase) -> None:
        time = self.outlet.time
        self.outlet.events.append(events.PhaseChanged(self.symbol, time, "book", self._book(), phase))
        self.outlet.events.append(events.PhaseEvent(self.symbol, time, "market_data", self._market_data(), phase))

    def rejected(self, command: Command, refusal: Refusal) -> None:
        self.outlet.rejected(self.symbol, self._book(), command, refusal)

    def accepted(self, order: Order) -> None:
        """Also gives the order its id, which is this event's place in the stream."""
        order.order_id = f"{self.symbol}-{self.book_sequence + 1}"
        self._terms(events.Accepted, order)

    def replaced(self, order: Order) -> None:
        self._terms(events.Replaced, order)

    def _terms(self, kind: type[events.OrderTerms], order: Order) -> None:
        terms = order.terms
        self.outlet.events.append(
            kind(
                self.symbol, self.outlet.time, "book", self._book(),
                order.member, order.client_order_id, order.order_id, terms.side, order.quantity,
                None if order.price == MARKET else format_price(order.price),
                terms.order_type, terms.time_in_force, order.role, terms.display_quantity,
            )
        )  # fmt: skip

    def trade(self, incoming: Order, resting: Order, level: Level, shares: int, rule: str) -> None:
        buy = incoming if incoming.buys else resting
        sell = resting if incoming.buys else incoming
        sequence = self._book()
        self.outlet.events.append(
            events.Trade(
                self.symbol, self.outlet.time, "book", sequence,
                f"{self.symbol}-T{sequence}", level.text, shares,
                buy.member, buy.client_order_id, buy.order_id,
                sell.member, sell.client_order_id, sell.order_id,
                "buy" if incoming.buys else "sell", rule,
            )
        )  # fmt: skip

    def cancelled(self, order: Order, reason: str, rule: str | None) -> None:
        self.outlet.events.append(
            events.Cancelled(
                self.symbol, self.outlet.time, "book", self._book(),
                order.member, order.client_order_id, order.order_id, order.open, reason, rule,
            )
        )  # fmt: skip

    def sale(self, level: Level, shares: int, odd_lot: bool) -> None:
        self.outlet.events.append(
            events.Sale(
                self.symbol, self.outlet.time, "market_data", self._market_data(),
                level.text, shares, ("odd_lot",) if odd_lot else (),
            )
        )  # fmt: skip

    def depth(self, level: Level) -> None:
        self.outlet.events.append(
            events.Depth(
                self.symbol, self.outlet.time, "market_data", self._market_data(),
                "buy" if level.buys else "sell", level.text, level.displayed.shares,
            )
        )  # fmt: skip

    def quote(self, bids: Ladder, offers: Ladder) -> None:
        bid, offer = bids.quoted, offers.quoted
        self.outlet.events.append(
            events.Quote(
                self.symbol, self.outlet.time, "market_data", self._market_data(),
                None if bid is None else bid.text, None if bid is None else bids.quoted_size,
                None if offer is None else offer.text, None if offer is None else offers.quoted_size,
            )
        )  # fmt: skip
