"""A Floor broker's spoken order (Rule 72(c)(xi)), and the report that announces a block (Rule 1000(a)(ii))."""

from curbstone.matching.core.admission import order_checks
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.book.state import Hold
from curbstone.matching.core.floor.floor_orders import check_floor_order, floor_order, trade_after_prior_interest
from curbstone.messages.commands import ManualTrade, ReportBlock


def manual_trade(book: Book, command: ManualTrade) -> Refusal | None:
    order = floor_order(
        book, command.member, command.client_order_id, command.side, command.quantity, command.price, "floor_broker"
    )
    refusal = check_floor_order(book, order, "72(c)(xi)")
    added = None
    if refusal is None and command.dmm_quantity:
        if book.listing.dmm is None:
            return Refusal("not_the_dmm", f"{book.symbol} has no DMM; leave dmm_quantity out.", "104(f)(i)")
        name = f"manual-{book.journal.book_sequence + 1}"
        added = floor_order(
            book, book.listing.dmm, name, "sell" if order.buys else "buy", command.dmm_quantity, command.price, "dmm"
        )
        refusal = check_floor_order(book, added, "72(c)(xi)")
    if refusal is None:
        trade_after_prior_interest(book, order, added, "72(c)(xi)")
        if added is not None and added.open:
            lifecycle.cancel(book, added, "ioc", "72(c)(xi)")
    return refusal


def report_block(book: Book, command: ReportBlock) -> Refusal | None:
    refusal = order_checks.check_trading(book, "it", "1000(a)(ii)")
    if refusal is None:
        book.journal.noted(command)
        hold_for_report(book)
    return refusal


def hold_for_report(book: Book) -> None:
    """A report suspends automatic executions only, so it cannot put off a trading pause or the close."""
    book.hold = Hold("report", book.journal.book_sequence)
    book.set_timer_in("hold", book.rules.settings.manual_report_timeout_s)
    book.set_timer("hold", min([book.timers[name] for name in ("hold", "pause", "close") if name in book.timers]))
