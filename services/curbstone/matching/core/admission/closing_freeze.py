"""The closing freeze (Rule 123C): the imbalance at that instant, and what may still be entered or cancelled."""

from datetime import timedelta
from typing import Final

from curbstone.matching.core.admission.auction_interest import auction_interest
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.commands import ManualImbalance
from curbstone.messages.events import Frozen, ImbalanceDeclared
from curbstone.messages.prices import text_or_none
from curbstone.rulebook.auction_price import closing_orders_at

_CLOSING: Final = ("moc", "loc", "closing_offset")
_MANUAL_IMBALANCES_BEFORE_CLOSE: Final = timedelta(hours=1)


def begin(book: Book) -> None:
    # Rule 7.35B(d): the imbalance is measured at the last sale, so without a sale there is no imbalance.
    buy, sell = closing_orders_at(auction_interest(book), book.last_sale) if book.last_sale else (0, 0)
    regulatory = abs(buy - sell) >= book.rules.settings.regulatory_imbalance_lots * book.round_lot
    book.day.frozen = True
    book.day.imbalance_buys = buy > sell if regulatory else None
    book.journal.write(
        Frozen(
            *book.journal.private(),
            text_or_none(book.last_sale),
            min(buy, sell),
            abs(buy - sell),
            None if buy == sell else "buy" if buy > sell else "sell",
            regulatory,
        )
    )


def check_entry(book: Book, order: Order) -> Refusal | None:
    if book.day.frozen and order.kind in ("moc", "loc") and book.day.imbalance_buys in (None, order.buys):
        return Refusal(
            "closing_freeze",
            "After the freeze, send MOC and LOC orders only against a regulatory imbalance; a closing offset order "
            "is still taken.",
            "123C(2)",
        )
    return None


def check_cancel(book: Book, order: Order, legitimate_error: bool) -> Refusal | None:
    if not book.day.frozen or order.kind not in _CLOSING:
        return None
    seconds = book.rules.settings.legitimate_errors_before_close_s
    errors_allowed = seconds > 0 and book.now() < book.day.times.closes_at - timedelta(seconds=seconds)
    if errors_allowed and legitimate_error:
        return None
    advice = "set legitimate_error if it was one" if errors_allowed else "offset it with another order"
    return Refusal("closing_freeze", f"A closing order cannot be cancelled or changed now; {advice}.", "123C(3)")


def declare_imbalance(book: Book, command: ManualImbalance) -> Refusal | None:
    settings, times = book.rules.settings, book.day.times
    if not settings.manual_closing_imbalance:
        return Refusal(
            "not_in_this_edition",
            f"The {settings.edition} rulebook has no Manual Closing Imbalance; turn on manual_closing_imbalance.",
            "7.35B(d)(2)",
        )
    if not book.last_sale or not times.closes_at - _MANUAL_IMBALANCES_BEFORE_CLOSE <= book.now() < times.freezes_at:
        return Refusal(
            "wrong_time", "Send it after a sale, from an hour before the close until the freeze.", "7.35B(d)(2)"
        )
    book.journal.write(ImbalanceDeclared(*book.journal.private(), command.side, command.quantity))
    return None
