"""A security's day: listed, opened, halted, resumed, closed, and rolled into the next."""

from datetime import datetime, time, timedelta, timezone
from typing import Final
from zoneinfo import ZoneInfo

from curbstone.matching.core import setter
from curbstone.matching.core.book import Book
from curbstone.matching.core.journal import Refusal
from curbstone.messages.commands import Close, Halt, PhaseCommand
from curbstone.messages.values import Phase

_NEW_YORK: Final = ZoneInfo("America/New_York")


def change(book: Book, command: PhaseCommand) -> Refusal | None:
    if book.phase not in command.acts_in:
        return Refusal(
            "wrong_phase",
            f"{book.symbol} is {book.phase}; send {command.kind} when it is {' or '.join(command.acts_in)}.",
        )
    setter.end_all(book)
    if isinstance(command, Halt):
        _enter(book, "halted")
    elif isinstance(command, Close):
        _enter(book, "closed")
        for order in book.open_orders():
            book.cancel(order, "expired")
    else:
        _enter(book, "continuous")
        for quoted in (book.bids.quoted, book.offers.quoted):
            if quoted is not None:
                setter.establish(book, quoted)
    return None


def next_day(now: datetime) -> datetime:
    """The next midnight in New York, with a fixed offset so that it survives a snapshot unchanged."""
    midnight = datetime.combine(now.astimezone(_NEW_YORK).date() + timedelta(days=1), time(), _NEW_YORK)
    return midnight.replace(tzinfo=timezone(midnight.utcoffset() or timedelta()))


def start_day(book: Book) -> None:
    book.previous_close = book.last_sale or book.previous_close
    book.last_sale = 0
    # The close left no order open, so every client order id is free again.
    book.orders = {}
    _enter(book, "pre_open")


def _enter(book: Book, phase: Phase) -> None:
    book.phase = phase
    book.journal.phase(phase)
