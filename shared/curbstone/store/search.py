"""Finds one symbol's history in the store."""

from collections.abc import Iterator
from datetime import datetime

from curbstone.messages.batch import MATCHING
from curbstone.messages.events import Event
from curbstone.store.reader import StoreReader


def events_of(store: StoreReader, symbol: str, until: datetime | None = None) -> Iterator[Event]:
    mark = f'"symbol":"{symbol}"'.encode()
    for log, head in store.heads(MATCHING).items():
        for stored in store.scan(log, 0, head.number):
            for event in stored.batch().events if mark in stored.events else ():
                if event.symbol == symbol and event.sequence:
                    if until is not None and event.time > until:
                        return
                    yield event
