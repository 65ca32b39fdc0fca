"""Admits a security to trading."""

from msgspec.structs import replace

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.day import market_wide, sessions
from curbstone.messages import commands
from curbstone.messages.events import Listed
from curbstone.messages.internal_events import ExecutionLimitSet
from curbstone.messages.prices import price_or_zero, text_or_none
from curbstone.rulebook.round_lots import round_lot_by_price


def list_security(controls: MarketControls, command: commands.SymbolCommand) -> Book | Refusal:
    """Answers a command for a symbol that has no book. Only `list` makes one."""
    if not isinstance(command, commands.ListSecurity):
        return Refusal("unknown_symbol", f"{command.symbol} is not listed here; check the symbol.")
    if command.round_lot is None and controls.rules.settings.round_lots_by_price:
        command = replace(command, round_lot=round_lot_by_price(price_or_zero(command.previous_close)))
    if command.pilot_group is None and controls.rules.settings.pilot_group is not None:
        command = replace(command, pilot_group=controls.rules.settings.pilot_group)
    book = Book(command, controls, sessions.current_day(controls))
    if command.previous_close is not None and book.previous_close <= 0:
        return Refusal("invalid_previous_close", "Give a previous_close above zero with at most six decimals, or null.")
    book.journal.write(
        Listed(
            *book.journal.private(),
            text_or_none(book.previous_close),
            book.round_lot,
            command.tier,
            command.dmm,
            command.slps,
            command.average_daily_volume,
            command.etp,
            command.utp,
            command.pilot_group,
            command.right_or_warrant,
        )
    )
    if command.automatic_execution_max is not None:
        book.journal.write_internal(ExecutionLimitSet(*book.journal.internal(), command.automatic_execution_max))
    book.journal.phase(book.phase)
    sessions.begin(book, book.day)
    market_wide.catch_up(book)
    return book


def list_again(book: Book, command: commands.ListSecurity) -> Refusal | None:
    return Refusal("already_listed", f"{book.symbol} is already listed; list each symbol once.")
