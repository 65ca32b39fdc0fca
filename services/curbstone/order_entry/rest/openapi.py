"""Builds OpenAPI from the message definitions. Routes read raw bodies for speed, so FastAPI cannot see their types."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Final, get_args

import msgspec
from fastapi import FastAPI

from curbstone.messages.commands import OperatorCommand
from curbstone.messages.schemas import finish
from curbstone.runtime.web.problems import ProblemBody

_REFERENCE: Final = "#/components/schemas/{name}"
_OPERATOR_COMMANDS: Final = {kind.__name__ for kind in get_args(OperatorCommand)}
_ERRORS: Final = {
    400: "The body is not JSON",
    401: "No key, or one that is unknown or revoked",
    403: "The key may not do this",
    404: "Not found",
    408: "The body did not arrive in time",
    409: "The client_order_id or command_id is taken with other terms, or what it would change has changed",
    413: "The body or the batch is too large",
    422: "Invalid, or refused by the rules; nothing changed",
    429: "Too many requests",
    503: "Not sent (`not_ready`, `queue_full`), or `outcome_unknown`. An order is safe to repeat",
}

# Making a schema is slow enough to delay the start, and most routes share their types.
_schemas: Final[dict[Any, dict[str, Any]]] = {}


def _schema(kind: Any) -> dict[str, Any]:
    if kind not in _schemas:
        _schemas[kind] = msgspec.json.schema_components([kind], ref_template=_REFERENCE)[0][0]
    return deepcopy(_schemas[kind])


def described(
    tag: str,
    answers: Mapping[int, tuple[str, Any]],
    *errors: int,
    body: Any = None,
    example: object = None,
    public: bool = False,
) -> dict[str, Any]:
    """Returns the OpenAPI arguments for a route's decorator. The first of `answers` is the route's usual status."""
    codes = {401, 422, 429, 503, *errors} | (set() if public else {403}) | ({400, 408, 413} if body else set())
    responses: dict[int | str, dict[str, Any]] = {
        status: {"description": text, "content": {"application/json": {"schema": _schema(kind)}}}
        for status, (text, kind) in answers.items()
    }
    for code in sorted(codes):
        content = {"application/problem+json": {"schema": _schema(ProblemBody)}}
        responses[code] = {"description": _ERRORS[code], "content": content}
    extra: dict[str, Any] = {"security": [{}, {"key": []}] if public else [{"key": []}]}
    if body:
        media = {"schema": _schema(body), "example": example}
        extra["requestBody"] = {"required": True, "content": {"application/json": media}}
    return {"tags": [tag], "status_code": next(iter(answers)), "responses": responses, "openapi_extra": extra}


def add_components(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        if "components" not in document:
            schemas = msgspec.json.schema_components(list(_schemas), ref_template=_REFERENCE)[1]
            finish(schemas)
            for name, schema in schemas.items():
                _hide_stamps(schema, name in _OPERATOR_COMMANDS)
            # A client may leave out `type`, because the route already says that the body is an order.
            schemas["OrderRequest"]["required"].remove("type")
            scheme = {
                "type": "http",
                "scheme": "bearer",
                "description": "A member's or the operator's API key",
            }
            document["components"] = {"schemas": schemas, "securitySchemes": {"key": scheme}}
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _hide_stamps(schema: dict[str, Any], takes_id: bool) -> None:
    """Hides the fields of a command that the server sets. Commands are known by their closed schemas."""
    if schema.get("additionalProperties") is False:
        schema["properties"].pop("time", None)
        if not takes_id:
            schema["properties"].pop("command_id", None)
