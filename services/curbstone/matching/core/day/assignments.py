"""Changes a security's DMM and SLPs, at the operator's word or when the DMM's time runs out (Rule 104B)."""

from datetime import datetime
from typing import Final

from msgspec import UnsetType
from msgspec.structs import replace

from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.commands import Assign
from curbstone.messages.events import Assigned

TIMER: Final = "dmm"


def assign(book: Book, command: Assign) -> Refusal | None:
    slps = book.listing.slps if isinstance(command.slps, UnsetType) else command.slps
    if not isinstance(command.dmm, UnsetType):
        _change(book, command.dmm, slps, command.dmm_until if command.dmm else None)
    elif command.dmm_until is None:
        _change(book, book.listing.dmm, slps, book.timers.get(TIMER))
    else:
        return Refusal("invalid_terms", "Give dmm_until only with dmm.", "104B")
    return None


def end_registration(book: Book) -> None:
    _change(book, None, book.listing.slps, None)


def _change(book: Book, dmm: str | None, slps: tuple[str, ...], until: datetime | None) -> None:
    former = book.listing.dmm
    event = Assigned(*book.journal.private(), dmm, slps, until)
    book.journal.write(event)
    take(book, event)
    if former is not None and former != dmm:
        lifecycle.cancel_member(book, former, "dmm_changed", "dmm")


def take(book: Book, event: Assigned) -> None:
    book.listing = replace(book.listing, dmm=event.dmm, slps=event.slps)
    if event.dmm_until is None:
        book.timers.pop(TIMER, None)
    else:
        book.set_timer(TIMER, event.dmm_until)
