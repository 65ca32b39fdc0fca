"""A page of a symbol's past NBBOs, which are read from its events."""

from collections.abc import Iterable
from datetime import datetime
from typing import Final

from msgspec import Struct

from curbstone.messages.events import Event, Nbbo

# A quiet quote must not make one request read a whole busy day.
_PUBLIC_EVENTS_READ: Final = 20_000


class Quotes(Struct):
    """Changes of the NBBO, oldest first. Unless they are null, pass `next_from` and `next_after` for the next page."""

    symbol: str
    quotes: list[Nbbo]
    next_from: datetime | None = None
    next_after: int | None = None


def quotes_among(symbol: str, history: Iterable[Event], start: datetime, after: int, limit: int) -> Quotes:
    page = Quotes(symbol, [])
    public = (event for event in history if event.stream == "market_data" and event.sequence > after)
    for count, event in enumerate((event for event in public if event.time >= start), 1):
        if type(event) is Nbbo:
            page.quotes.append(event)
        if len(page.quotes) == limit or count == _PUBLIC_EVENTS_READ:
            page.next_from, page.next_after = event.time, event.sequence
            break
    return page
