"""The keys that the demo makes, and its invitation to a visitor."""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Final

from curbstone.client import ApiError, Client
from curbstone.markets.members.cast import USUAL_PRICES

VISITOR: Final = "YOU"


@contextmanager
def lent_key(operator: Client, member: str, role: str = "customer") -> Iterator[str]:
    """Admits the member, and revokes its key when the block ends."""
    issued = operator.request("POST", "/v1/admin/members", {"member": member, "role": role})
    try:
        yield issued["api_key"]
    finally:
        with suppress(ApiError):
            operator.request("DELETE", f"/v1/admin/keys/{issued['key_id']}")


def invitation(operator: Client, url: str, key: str, seed: int) -> str:
    offers = operator.request("GET", "/v1/book/XYZ?depth=1")["offers"]
    offer = float(offers[0]["price"]) if offers else USUAL_PRICES["XYZ"]
    # The limit leaves room for the price to wander, and stays inside the limit price protection.
    limit = f"{offer * (1.04 if offer < 45 else 1.02):.2f}"
    order = {"symbol": "XYZ", "client_order_id": f"try-{secrets.token_hex(2)}", "side": "buy", "quantity": 100}
    body = json.dumps(order | {"price": limit}, separators=(",", ":"))
    return (
        f"\nSimulated members are trading {', '.join(USUAL_PRICES)}, with --seed {seed}. "
        f"Join them as member {VISITOR}:\n\n"
        f"curl -s {url}/v1/orders -H 'Authorization: Bearer {key}' -H 'Content-Type: application/json' -d '{body}'\n\n"
        f"Or trade in the console: {url}/#key={key}\nCtrl-C stops it, and revokes this key."
    )
