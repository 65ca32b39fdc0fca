"""HTTP answers: JSON bodies, and errors as RFC 9457 problems."""

import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from msgspec import Struct
from starlette.exceptions import HTTPException

from curbstone.messages.codec import InvalidMessage, MalformedJson, encode
from curbstone.store.errors import StoreDamaged, StoreUnavailable
from curbstone.telemetry.failures import count_damage

logger = logging.getLogger(__name__)


class ProblemBody(Struct, omit_defaults=True):
    """An error. `reason` is a stable code, `detail` says what to change, and `rule` cites the rulebook."""

    type: str
    title: str
    status: int
    detail: str
    reason: str
    rule: str | None = None
    symbol: str | None = None
    client_order_id: str | None = None


class Problem(Exception):
    """An error that a route raises, and that the client receives as an RFC 9457 problem."""

    def __init__(
        self,
        status: int,
        reason: str,
        detail: str,
        rule: str | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.body = ProblemBody("about:blank", HTTPStatus(status).phrase, status, detail, reason, rule)
        self.headers = {"Retry-After": "1"} if status in (429, 503) else headers

    @classmethod
    def invalid(cls, error: InvalidMessage) -> "Problem":
        if isinstance(error, MalformedJson):
            return cls(400, "malformed_json", f"{error}.")
        return cls(422, "invalid_request", f"{error}.")

    def response(self) -> Response:
        return Response(encode(self.body), self.body.status, self.headers, "application/problem+json")


def json_response(body: object, status: int = 200) -> Response:
    return Response(encode(body), status, media_type="application/json")


def as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case InvalidMessage():
            return Problem.invalid(error)
        case StoreDamaged():
            logger.error("The store is damaged: %s", error)
            count_damage()
            return Problem(500, "store_damaged", f"The exchange's store is damaged: {error}.")
        case StoreUnavailable():
            return Problem(503, "not_ready", "The store is unavailable; try again shortly.")
        case RequestValidationError():
            causes = "; ".join(f"{cause['loc'][-1]}: {cause['msg']}" for cause in error.errors())
            return Problem(422, "invalid_request", f"{causes}.")
        case HTTPException():
            reason = HTTPStatus(error.status_code).name.lower()
            return Problem(error.status_code, reason, "See /docs for the routes.", headers=error.headers)
    return Problem(500, "internal_error", "The server has logged a fault of its own.")


def answer_errors_as_problems(app: FastAPI) -> None:
    count_damage(0)

    async def handle(request: Request, error: Exception) -> Response:
        return as_problem(error).response()

    for kind in (
        Problem,
        InvalidMessage,
        StoreDamaged,
        StoreUnavailable,
        RequestValidationError,
        HTTPException,
        Exception,
    ):
        app.add_exception_handler(kind, handle)
