"""Problem responses, and the OpenAPI document that describes them."""

import pytest
from openapi_spec_validator import validate

from tests.support.api import problem

ORDER = b'{"symbol":"XYZ","client_order_id":"a","side":"buy","quantity":1,'


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b"{", (400, "malformed_json")),
        (b"\xff", (400, "malformed_json")),
        (b"[]", (422, "invalid_request")),
        (ORDER + b'"price":1e999999999}', (422, "invalid_request")),
        (ORDER + b'"time":"2030-01-01T00:00:00Z"}', (422, "invalid_request")),
        (b" " * 2_000_000, (413, "body_too_large")),
        (iter([b" " * 600_000] * 2), (413, "body_too_large")),
    ],
    ids=["json", "utf8", "array", "exponent", "time", "declared size", "chunked size"],
)  # fmt: skip
def test_bad_bodies(buyer, body, expected):
    assert problem(buyer.post("/v1/orders", content=body)) == expected


def test_other_errors_are_problems_too(server, buyer):
    assert problem(buyer.post("/v1/orders/batch", json=[{}] * 1001)) == (413, "batch_too_large")
    assert problem(buyer.get("/v1/orders?limit=0")) == (422, "invalid_request")
    assert problem(buyer.get("/v1/book/NONE")) == (404, "unknown_symbol")
    assert problem(buyer.get("/nowhere")) == (404, "not_found")
    assert problem(server.operator.command("list", previous_close="1")) == (422, "already_listed")


def test_the_openapi_document_is_valid_and_its_example_works(server, buyer):
    document = server.public.get("/openapi.json").json()
    validate(document)
    example = document["paths"]["/v1/orders"]["post"]["requestBody"]["content"]["application/json"]["example"]
    assert buyer.post("/v1/orders", json=example).status_code == 201
    assert "curbstone_matched_total" in server.public.get("/metrics").text
