"""A backtest's desk, which sees the exchange's own books and so costs nothing until it is asked."""

import sys
from datetime import timedelta
from decimal import Decimal
from typing import Any

from curbstone.desks.agenda import Agenda
from curbstone.desks.book_view import BookView
from curbstone.desks.desk import ON_CLOSE, Desk
from curbstone.desks.inside import Inside, decimal_of
from curbstone.matching.core.allocation.inspection import shares_ahead
from curbstone.matching.stage import Script, Stage
from curbstone.messages.commands import Cancel, MemberCommand
from curbstone.messages.kinds import NEW_ORDER
from curbstone.messages.local_book import LocalBook


class StagedDesk(Desk):
    """One strategy's place in an offline market, with all that it has done there."""

    def __init__(
        self,
        agenda: Agenda,
        member: str,
        role: str,
        latency: timedelta,
        symbols: list[str],
        stage: Stage,
        market: Script,
    ) -> None:
        super().__init__(agenda, member, role, latency, symbols)
        self._stage = stage
        self._market = market
        self.orders_sent = 0
        # A simulated member's cancel of an order that has ended is dropped, which spares the log a refusal.
        self.drops_late_cancels = False
        # For each symbol, this has the orders that may be open. It is pruned whenever it is used, or has doubled.
        self._names: dict[str, list[str]] = {}
        self._prune_at = 1_000
        self._books: dict[str, LocalBook] = {}

    def send(self, command: MemberCommand) -> None:
        if type(command) is NEW_ORDER:
            self.orders_sent += 1
            names = self._names.setdefault(command.symbol, [])
            names.append(command.client_order_id)
            if len(names) > self._prune_at:
                names[:-1] = self._open_names(command.symbol, names[:-1])
                self._prune_at = max(self._prune_at, 2 * len(names))
        elif self.drops_late_cancels and not self._open_names(command.symbol, [command.client_order_id]):
            return
        self._market.hear(self._stage, self._stage.send(command))

    def send_cancels(self, symbol: str | None) -> None:
        for one in list(self._names) if symbol is None else [symbol]:
            self._names[one] = self._open_names(one, self._names.get(one, []))
            for name in self._names[one]:
                self.send(Cancel(symbol=one, member=self.member, client_order_id=name))

    def _open_names(self, symbol: str, names: list[str]) -> list[str]:
        book = self._stage.engine.books.get(symbol)
        return [] if book is None else [name for name in dict.fromkeys(names) if book.orders.find(self.member, name)]

    def awaits_the_close(self) -> bool:
        for book in self._stage.engine.books.values():
            for order in book.orders.by_member.get(self.member, {}).values():
                if order is not None and order.kind in ON_CLOSE:
                    return True
        return False

    def book(self, symbol: Any) -> LocalBook:
        book = self._books.get(symbol)
        if book is None:
            book = self._books[symbol] = BookView(Inside(self._stage.engine, self.known(symbol)))
        return book

    def nbbo(self, symbol: Any) -> tuple[Decimal | None, Decimal | None]:
        book = self._stage.engine.books.get(self.known(symbol))
        return (
            (None, None) if book is None else (decimal_of(book.published_nbbo[0]), decimal_of(book.published_nbbo[2]))
        )

    def shares_ahead(self, symbol: Any, client_order_id: Any) -> int | None:
        book = self._stage.engine.books.get(self.known(symbol))
        order = None if book is None else book.orders.find(self.member, client_order_id)
        if order is None or order.level is None or not order.rests():
            return None
        return shares_ahead(order, order.level, sys.maxsize)[0]
