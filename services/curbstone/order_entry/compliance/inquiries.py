"""Joins the audit trail and the explanation of an order to the stored events that they need. Both block."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from curbstone.order_entry.compliance.audit_trail import span_of, trail
from curbstone.order_entry.compliance.explain import explain
from curbstone.order_entry.views.symbol_history import SymbolHistory


def audit_rows(
    history: SymbolHistory, member: str | None, client_order_id: str | None, day: date | None
) -> Iterator[dict[str, Any]]:
    span = None if day is None else span_of(day)
    return trail(history.for_audit(member, client_order_id, span), member, client_order_id, span and span[0])


def explanation(history: SymbolHistory, member: str | None, order: str) -> list[str]:
    return list(explain(history.around_order(member, order), member, order))
