"""What the client's calls return and raise."""

import json
from contextlib import suppress
from typing import Any, Final, Literal, NotRequired, TypedDict

TRY_AGAIN: Final = (429, 502, 503, 504)


class Fill(TypedDict):
    """One trade of an order."""

    trade_id: str
    time: str
    price: str
    quantity: int
    liquidity: str
    rule: str
    fee: str
    venue: NotRequired[str]


class Order(TypedDict):
    """An order as the server returns it. These are the fields that every order has; its other terms are there too."""

    symbol: str
    client_order_id: str
    order_id: str
    side: str
    quantity: int
    price: str | None
    status: Literal["open", "filled", "cancelled"]
    filled_quantity: int
    open_quantity: int
    fills: list[Fill]


class Cancelled(int):
    """How many orders were cancelled. `not_cancelled` has each one that is still open, with its `reason`."""

    not_cancelled: list[dict[str, Any]]


class ApiError(Exception):
    """A problem from the server, with its `status`, `reason`, `detail` and `rule`.

    With status 503 the request may still take effect.
    """

    def __init__(self, status: int, reason: str, detail: str, rule: str | None = None) -> None:
        super().__init__(f"{detail} ({reason})")
        self.status, self.reason, self.detail, self.rule = status, reason, detail, rule

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets the error cross from a worker process, which would otherwise break its pool."""
        return type(self), (self.status, self.reason, self.detail, self.rule), vars(self)


def error_of(status: int, body: bytes | bytearray) -> ApiError:
    with suppress(ValueError, KeyError, TypeError):
        problem = json.loads(body)
        return ApiError(problem["status"], problem["reason"], problem["detail"], problem.get("rule"))
    detail = body[:200].decode(errors="replace") or f"The answer was an empty HTTP {status}; check the exchange's URL."
    return ApiError(status, "unexpected_answer", detail)
