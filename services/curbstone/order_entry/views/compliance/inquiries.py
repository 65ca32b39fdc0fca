"""Reads the stored events for the audit trail, an order's explanation and an alert's evidence. Each call blocks."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain, takewhile
from typing import Any, Final

from curbstone.messages import events
from curbstone.order_entry.views.compliance.audit_trail import span_of, trail
from curbstone.order_entry.views.compliance.explain import explain
from curbstone.order_entry.views.symbol_history import SymbolHistory

# Each look back for an alert's evidence is four times as long as the one before, from a second to over a century.
_LOOKS_BACK: Final = [timedelta(seconds=4**power) for power in range(17)]


def audit_rows(
    history: SymbolHistory, member: str | None, client_order_id: str | None, day: date | None
) -> Iterator[dict[str, Any]]:
    span = None if day is None else span_of(day)
    return trail(history.for_audit(member, client_order_id, span), member, client_order_id, span and span[0])


def explanation(history: SymbolHistory, member: str | None, order: str) -> list[str]:
    return list(explain(history.around_order(member, order), member, order))


def evidence(history: SymbolHistory, alert: events.Alert) -> list[events.Event]:
    """Returns the events that the alert cites, oldest first.

    Events are indexed by time, so it looks ever further back from the alert, and reads little more than the episode.
    """
    if not (cited := set(alert.evidence)):
        return []
    earliest, latest = min(cited), max(cited)
    for look_back in _LOOKS_BACK:
        stream = history.book_events_from(alert.time - look_back)
        if (first := next(stream, None)) is not None and first.sequence <= earliest:
            episode = takewhile(lambda event: event.sequence <= latest, chain([first], stream))
            return [event for event in episode if event.sequence in cited]
    return []
