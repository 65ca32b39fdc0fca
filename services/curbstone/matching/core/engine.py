"""The matching engine, which turns commands into events for any number of symbols."""

from datetime import UTC, datetime
from typing import Final

from curbstone.matching.core import dispatch, holds
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.command_ids import SeenCommandIds
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.journal import EventBuffer
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.book.rules import Rules
from curbstone.matching.core.book.state import ControlState
from curbstone.matching.core.day import listing, market_wide
from curbstone.matching.core.timers import Timers
from curbstone.messages.commands import AuctionPrice, Command, SymbolCommand
from curbstone.messages.events import Event
from curbstone.messages.kinds import CANCEL, NEW_ORDER
from curbstone.rulebook.settings import Rulebook

_AUCTION_PRICE: Final = AuctionPrice
_BEFORE_ANY_COMMAND: Final = datetime(1969, 1, 1, tzinfo=UTC)


class Engine:
    """The order books of one partition. It drops repeated commands, and hands each new one to its book."""

    def __init__(self, rulebook: Rulebook, controls: ControlState | None = None) -> None:
        self.rulebook = rulebook
        self.buffer = EventBuffer(_BEFORE_ANY_COMMAND)
        self.controls = MarketControls(Rules(rulebook), self.buffer, controls or ControlState())
        self.books: dict[str, Book] = {}
        self.timers = Timers(self.controls, self.books)
        self.command_ids = SeenCommandIds()

    def apply(self, command: Command) -> list[Event]:
        events: list[Event] = []
        command_id = command.command_id
        if command_id is not None and self.command_ids.seen(command_id):
            return events
        self.buffer.events = events
        self.timers.advance(command.time)
        # `isinstance` is slow on a struct, so the two commonest commands are tested by exact type first.
        if type(command) is NEW_ORDER or type(command) is CANCEL or isinstance(command, SymbolCommand):
            book = self.books.get(command.symbol)
            if book is None:
                self._list(command)
            elif type(command) is _AUCTION_PRICE:
                holds.take_auction_price(book, command)
            elif book.hold is not None:
                holds.apply_while_held(book, book.hold, command)
            else:
                dispatch.run(book, command, command_id)
                return events
        else:
            self._apply_market_wide(command)
        # These commands can set a timer that is already due, such as the open of a security that lists late.
        self.timers.fire_until(self.buffer.time)
        return events

    def _list(self, command: SymbolCommand) -> None:
        start = len(self.buffer.events)
        listed = listing.list_security(self.controls, command)
        if isinstance(listed, Refusal):
            self.buffer.rejected(command.symbol, 0, command, listed)
        else:
            self.books[listed.symbol] = listed
        self.buffer.mark_answer(command.command_id, start, True)

    def _apply_market_wide(self, command: Command) -> None:
        start, refusal = len(self.buffer.events), market_wide.check(command)
        if refusal is not None:
            self.buffer.rejected("", 0, command, refusal)
        else:
            reaches_books = market_wide.apply_to_engine(self.controls, command)
            if reaches_books:
                for book in self.books.values():
                    holds.apply_market_wide(book, command)
            market_wide.write_receipt(self.controls, command, reaches_books)
        self.buffer.mark_answer(command.command_id, start, True)
