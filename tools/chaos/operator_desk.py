"""What the operator does in a chaos run."""

import itertools
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import httpx

from tools.chaos.load import PATIENCE_S
from tools.chaos.report import Stalled

CLOSING_SHARES = 500


class Operator:
    """Lists, admits and closes. Whatever is not answered is sent again, to the next order-entry instance."""

    def __init__(self, urls: Sequence[str], key: str) -> None:
        self._urls, self._key = urls, key
        self._http = httpx.Client(trust_env=False, timeout=15)
        self._closers = {side: self.issue_key(side.upper(), "customer") for side in ("buy", "sell")}
        self.closed: list[str] = []

    def issue_key(self, member: str, role: str) -> str:
        return str(self._post("/v1/admin/members", {"member": member, "role": role})["api_key"])

    def list_symbol(self, symbol: str) -> None:
        listing = {"type": "list", "symbol": symbol, "previous_close": "20.00", "phase": "continuous"}
        self._post("/v1/admin/commands", listing)

    def prepare_close(self) -> str:
        """Returns a new symbol with a pair of MOC orders, so that its closing auction will print."""
        symbol = f"C{len(self.closed)}"
        self.list_symbol(symbol)
        order = {"symbol": symbol, "client_order_id": "moc", "quantity": CLOSING_SHARES, "order_type": "moc"}
        for side, key in self._closers.items():
            self._post("/v1/orders", order | {"side": side}, key)
        return symbol

    def close(self, symbol: str) -> None:
        self.closed.append(symbol)
        self._post("/v1/admin/commands", {"type": "close", "symbol": symbol})

    def _post(self, path: str, body: object, key: str | None = None) -> Any:
        deadline, urls = time.monotonic() + PATIENCE_S, itertools.cycle(self._urls)
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                headers = {"Authorization": f"Bearer {key or self._key}"}
                response = self._http.post(next(urls) + path, json=body, headers=headers)
                if response.status_code != 503:
                    return response.json()
            time.sleep(0.5)
        raise Stalled(f"the operator had no answer to {body}")
