"""Hands each command for a symbol to the rule that handles it."""

from collections.abc import Callable
from typing import Any, Final

from curbstone.matching.core import entry
from curbstone.matching.core.admission import closing_freeze
from curbstone.matching.core.allocation import inspection, quotes
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.continuous import away_markets
from curbstone.matching.core.day import assignments, auctions, busts, corporate_actions, listing, sessions
from curbstone.matching.core.floor import capital_commitment, crosses, manual_trades
from curbstone.matching.core.prices import bands, short_sales
from curbstone.matching.core.settle import settle
from curbstone.messages import commands
from curbstone.messages.kinds import CANCEL, NEW_ORDER


def run(book: Book, command: commands.SymbolCommand, command_id: str | None) -> None:
    """Applies one command to a book that is not held, together with all that the command sets off."""
    buffer = book.controls.buffer
    start = len(buffer.events)
    refusal = _handle(book, command)
    if refusal is None:
        settle(book)
    else:
        reject(book, command, refusal)
    if command_id is not None:
        hold = book.hold
        # A command that calls an auction is answered when the auction is over.
        calls = hold is not None and hold.kind != "report"
        if hold is not None and calls:
            hold.command_id = command_id
        buffer.mark_answer(command_id, start, not calls)


def run_without_trading(book: Book, command: commands.SymbolCommand) -> None:
    """Applies news of the market, and leaves whatever it sets off for the next command to settle."""
    buffer = book.controls.buffer
    start = len(buffer.events)
    refusal = _handle(book, command)
    if refusal is not None:
        reject(book, command, refusal)
    quotes.publish_so_far(book)
    buffer.mark_answer(command.command_id, start, True)


def reject(book: Book, command: commands.Command, refusal: Refusal) -> None:
    order = None
    if isinstance(command, (commands.Cancel, commands.Replace)):
        order = book.orders.find(command.member, command.client_order_id)
    book.journal.rejected(command, refusal, order)


def _handle(book: Book, command: commands.SymbolCommand) -> Refusal | None:
    if type(command) is NEW_ORDER:
        return entry.enter(book, command)
    if type(command) is CANCEL:
        return entry.cancel(book, command)
    return _HANDLERS[type(command)](book, command)


_HANDLERS: Final[dict[type, Callable[[Book, Any], Refusal | None]]] = {
    commands.Replace: entry.replace,
    commands.CapitalCommitment: capital_commitment.commit,
    commands.Cross: crosses.enter_cross,
    commands.PrintCross: crosses.print_cross,
    commands.ManualTrade: manual_trades.manual_trade,
    commands.ReportBlock: manual_trades.report_block,
    commands.ProposePrice: auctions.propose,
    commands.ManualImbalance: closing_freeze.declare_imbalance,
    commands.AwayQuote: away_markets.take_quote,
    commands.AwayTrade: away_markets.take_trade,
    commands.RouteResult: corporate_actions.take_route_result,
    commands.SettleRoute: corporate_actions.take_route_result,
    commands.PriceBands: bands.take_consolidated,
    commands.CorporateAction: corporate_actions.act,
    commands.Bust: busts.bust,
    commands.ListSecurity: listing.list_again,
    commands.Assign: assignments.assign,
    commands.Inspect: inspection.inspect,
    commands.LiftShortSaleTest: short_sales.lift,
    commands.Open: sessions.change_phase,
    commands.Halt: sessions.change_phase,
    commands.Pause: sessions.change_phase,
    commands.Resume: sessions.change_phase,
    commands.Close: sessions.change_phase,
}
