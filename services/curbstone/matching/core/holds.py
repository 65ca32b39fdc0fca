"""A held book: its commands wait while an auction is priced or a block is reported, and then run in order."""

from typing import Any

from curbstone.matching.core import dispatch
from curbstone.matching.core.allocation import quotes
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.book.state import Hold
from curbstone.matching.core.day import auctions, market_wide, sessions
from curbstone.matching.core.settle import settle
from curbstone.messages.commands import (
    AuctionPrice,
    AwayQuote,
    AwayTrade,
    Command,
    Emergency,
    Halt,
    IndexLevel,
    KillSwitch,
    ManualTrade,
    Pause,
    PriceBands,
    ReportBlock,
    Resume,
    RouteOutcome,
    SelfHelp,
    SymbolCommand,
    WithdrawQuotes,
)
from curbstone.messages.internal_events import CommandHeld, HoldEnded


def apply_while_held(book: Book, hold: Hold, command: SymbolCommand) -> None:
    """Ends the hold if this is the command that it waits for. Any other command waits its turn."""
    reporting = hold.kind == "report"
    if reporting and isinstance(command, ManualTrade):
        _end(book)
        _take_news_first(book, hold)
        dispatch.run(book, command, command.command_id)
        _release(book, hold, len(book.controls.buffer.events))
    elif reporting and isinstance(command, (Halt, Pause)):
        # Rule 1000(a)(ii): a report suspends automatic executions, and not halts.
        dispatch.run(book, command, command.command_id)
        if not book.trading:
            time_out(book, hold)
    elif reporting and isinstance(command, ReportBlock):
        message = f"A block is being reported in {book.symbol}; send its manual_trade first."
        _refuse(book, command, Refusal("already_reporting", message, "1000(a)(ii)"))
    elif len(hold.commands) < book.rules.settings.held_commands_max or isinstance(command, (RouteOutcome, Halt)):
        _defer(book, hold, command)
    else:
        _refuse(book, command, Refusal("too_many_held", f"{book.symbol} is in an auction; send this again."))


def _take_news_first(book: Book, hold: Hold) -> None:
    """A manual trade goes ahead of the orders that waited, but it is bound by the quotes, bands and kills that did."""
    waiting, hold.commands = hold.commands, []
    for command in waiting:
        if isinstance(command, (AwayQuote, AwayTrade, PriceBands)):
            dispatch.run_without_trading(book, command)
            continue
        if isinstance(command, (KillSwitch, SelfHelp, WithdrawQuotes)):
            market_wide.apply_to_book(book, command)
        # A kill switch acts again in its turn, on any of the member's orders that waited ahead of it.
        if not isinstance(command, (SelfHelp, WithdrawQuotes)):
            hold.commands.append(command)
    quotes.requote(book)
    quotes.publish_so_far(book)


def take_auction_price(book: Book, command: AuctionPrice) -> None:
    """Carries out the auction that holds the book, if the price is the one that the rules give."""
    buffer, hold = book.controls.buffer, book.hold
    result = auctions.check_price(book, command)
    if isinstance(result, Refusal):
        _refuse(book, command, result)
    elif hold is not None and hold.kind != "report":
        book.journal.noted(command)
        buffer.mark_answer(command.command_id, len(buffer.events) - 1, True)
        start = len(buffer.events)
        _end(book)
        auctions.carry_out(book, hold.kind, result)
        if hold.kind == "close":
            sessions.after_close(book)
        _release(book, hold, start)


def apply_market_wide(book: Book, command: Command) -> None:
    """Applies a market-wide command to one book: now, or in its turn if the book is held."""
    hold = book.hold
    if hold is not None and not (hold.kind == "report" and isinstance(command, (Emergency, IndexLevel))):
        _defer(book, hold, command)
        return
    market_wide.apply_to_book(book, command)
    settle(book)
    if hold is not None:
        # The halt ends the report. A timer releases what it held, so that those answers come after this command's.
        book.set_timer("hold", book.now())
        if isinstance(command, Emergency):
            # The orders that were held came before the emergency, so they are purged in their turn.
            _defer(book, hold, command)


def time_out(book: Book, hold: Hold) -> None:
    """Ends a hold whose auction price or manual trade never came, or whose report a halt cut short."""
    start = len(book.controls.buffer.events)
    _end(book)
    if hold.kind != "report":
        auctions.abandon(book, hold.kind)
    _release(book, hold, start)


def _end(book: Book) -> None:
    book.hold = None
    book.journal.write_internal(HoldEnded(*book.journal.internal()))


def _release(book: Book, hold: Hold, start: int) -> None:
    """Finishes the command that began the hold, and then runs the timers and commands that waited.

    `start` is the index in the event buffer of the first event that answers that command.
    """
    book.timers.pop("hold", None)
    cut_short = hold.kind == "report" and not book.trading
    settle(book)
    book.controls.buffer.mark_answer(hold.command_id, start, True)
    # Timers that fell due during the hold fire before the commands that waited.
    for when, name in sorted([(when, name) for name, when in book.timers.items()]):
        if book.hold is None and when <= book.now() and book.timers.get(name) == when:
            del book.timers[name]
            sessions.fire(book, name)
            settle(book)
        else:
            book.controls.schedule(when, book.symbol, name)
    for command in hold.commands:
        if not isinstance(command, SymbolCommand):
            apply_market_wide(book, command)
        elif cut_short and isinstance(command, Resume):
            _refuse(
                book, command, Refusal("wrong_phase", f"{book.symbol} was halted after this was sent; send it again.")
            )
        elif book.hold is None:
            dispatch.run(book, command, command.command_id)
        else:
            apply_while_held(book, book.hold, command)


def _defer(book: Book, hold: Hold, command: Any) -> None:
    hold.commands.append(command)
    book.journal.write_internal(CommandHeld(*book.journal.internal(), command))


def _refuse(book: Book, command: Command, refusal: Refusal) -> None:
    buffer = book.controls.buffer
    dispatch.reject(book, command, refusal)
    buffer.mark_answer(command.command_id, len(buffer.events) - 1, True)
