"""Refusals in Alpaca's form: a number and a message."""

from typing import Final

from fastapi import Response

from curbstone.client import ApiError
from curbstone.messages.codec import encode

_FORBIDDEN_REASONS: Final = ("member_killed", "member_limit")


class Refusal(Exception):
    """The first three digits of `code` are usually the HTTP status."""

    def __init__(self, status: int, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.status, self.body = status, {"code": code or status * 100_000 + 10_000, "message": message}

    @classmethod
    def of(cls, error: ApiError) -> "Refusal":
        if error.status >= 500:
            return cls(503, f"the exchange is unavailable: {error.detail}", 50_010_000)
        if error.reason == "invalid_request":
            return invalid(error.detail)
        cited = f" (Rule {error.rule})" if error.rule else ""
        return cls(403 if error.reason in _FORBIDDEN_REASONS else error.status, error.detail + cited)

    def response(self) -> Response:
        return Response(encode(self.body), self.status, media_type="application/json")


def invalid(message: str) -> Refusal:
    return Refusal(422, message, 40_010_001)
