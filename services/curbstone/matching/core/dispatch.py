"""Which rule handles which of a symbol's commands."""

from collections.abc import Callable
from typing import Any, Final

from msgspec import UnsetType
from msgspec.structs import replace

from curbstone.matching.core import entry
from curbstone.matching.core.admission import closing_freeze, order_checks
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.journal import Refusal
from curbstone.matching.core.book.state import Hold
from curbstone.matching.core.continuous import away_markets
from curbstone.matching.core.day import auctions, corporate_actions, market_wide, sessions
from curbstone.matching.core.floor import capital_commitment, crosses
from curbstone.matching.core.prices import bands
from curbstone.messages import commands
from curbstone.messages.events import Assigned, Inspected, WheelView
from curbstone.messages.kinds import CANCEL, NEW_ORDER


def dispatch(book: Book, command: commands.SymbolCommand) -> Refusal | None:
    if type(command) is NEW_ORDER:
        return entry.enter(book, command)
    if type(command) is CANCEL:
        return entry.cancel(book, command)
    return _HANDLERS[type(command)](book, command)


def _list_again(book: Book, command: commands.ListSecurity) -> Refusal | None:
    return Refusal("already_listed", f"{book.symbol} is already listed; list each symbol once.")


def _assign(book: Book, command: commands.Assign) -> Refusal | None:
    former = book.listing.dmm
    dmm = former if isinstance(command.dmm, UnsetType) else command.dmm
    slps = book.listing.slps if isinstance(command.slps, UnsetType) else command.slps
    book.listing = replace(book.listing, dmm=dmm, slps=slps)
    book.journal.write(Assigned(*book.journal.private(), dmm, slps))
    if former is not None and former != dmm:
        market_wide.cancel_member(book, former, "dmm_changed", "dmm")
    return None


def _report_block(book: Book, command: commands.ReportBlock) -> Refusal | None:
    refusal = order_checks.check_trading(book, "it", "1000(a)(ii)")
    if refusal is None:
        book.journal.noted(command)
        book.hold = Hold("report", book.journal.book_sequence)
        book.set_timer_in("hold", book.rules.settings.manual_report_timeout_s)
    return refusal


def _inspect(book: Book, command: commands.Inspect) -> Refusal | None:
    wheels = [
        WheelView(
            "buy" if level.buys else "sell",
            level.text,
            None if level.setter is None else level.setter.order_id,
            level.priority_shares,
            [(seat.participant, seat.shares) for seat in level.displayed.links()],
            [(seat.participant, seat.shares) for seat in level.undisplayed.links()],
        )
        for level in book.offers.levels[-10:] + book.bids.levels[-10:][::-1]
    ]
    book.journal.write(Inspected(*book.journal.private(), wheels))
    return None


_HANDLERS: Final[dict[type, Callable[[Book, Any], Refusal | None]]] = {
    commands.Replace: entry.replace,
    commands.CapitalCommitment: capital_commitment.commit,
    commands.Cross: crosses.enter_cross,
    commands.PrintCross: crosses.print_cross,
    commands.ManualTrade: crosses.manual_trade,
    commands.ReportBlock: _report_block,
    commands.ProposePrice: auctions.propose,
    commands.ManualImbalance: closing_freeze.declare_imbalance,
    commands.AwayQuote: away_markets.take_quote,
    commands.AwayTrade: away_markets.take_trade,
    commands.RouteResult: away_markets.take_result,
    commands.SettleRoute: away_markets.take_result,
    commands.PriceBands: bands.take_consolidated,
    commands.CorporateAction: corporate_actions.act,
    commands.ListSecurity: _list_again,
    commands.Assign: _assign,
    commands.Inspect: _inspect,
    commands.Open: sessions.change_phase,
    commands.Halt: sessions.change_phase,
    commands.Pause: sessions.change_phase,
    commands.Resume: sessions.change_phase,
    commands.Close: sessions.change_phase,
}
