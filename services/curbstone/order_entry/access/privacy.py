"""What a member may see of the private stream: its own orders, and never who traded with it."""

from typing import Any

import msgspec

from curbstone.messages import events

_PARTY_FIELDS = ("member", "client_order_id", "order_id", "fee", "open_quantity", "filled_quantity")


def parties(event: events.BookEvent) -> tuple[str, ...]:
    """Returns the members whose orders the event is about."""
    if type(event) is events.Trade or type(event) is events.Busted:
        same = event.buy_member == event.sell_member
        return (event.buy_member,) if same else (event.buy_member, event.sell_member)
    # Repeating an order is safe, and must not look as if the first one had been refused.
    if type(event) is events.Rejected and event.reason == "duplicate_client_order_id":
        return ()
    member = getattr(event, "member", None)
    return (member,) if member else ()


def as_seen_by(member: str, event: events.BookEvent) -> dict[str, Any]:
    fields: dict[str, Any] = msgspec.to_builtins(event)
    # These fields describe the command, which may have been the other party's.
    fields.pop("command_id", None)
    fields.pop("last", None)
    if refills := [refill for refill in fields.pop("refills", ()) if refill["member"] == member]:
        fields["refills"] = refills
    # These may describe the other party's trades.
    fields.pop("final_before", None)
    fields.pop("busted_earlier", None)
    if type(event) is events.Trade or type(event) is events.Busted:
        for side in ("buy", "sell"):
            if fields[f"{side}_member"] != member:
                for name in _PARTY_FIELDS:
                    fields.pop(f"{side}_{name}", None)
    return fields
