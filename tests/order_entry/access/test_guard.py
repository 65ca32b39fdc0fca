"""Keys, roles and rate limits."""

import re

from tests.support.api import problem
from tests.support.processes import Client, eventually

MEMBERS = ("customer", "slp", "floor_broker", "dmm")
ROLES = ("nobody", *MEMBERS, "compliance", "operator")


# Who is let in, by the start of the route. The first that fits decides.
ALLOWED = {
    "GET /v1/admin/membership": ("compliance", "operator"),
    "* /v1/admin/": ("operator",),
    "POST /v1/compliance/": ("compliance",),
    "GET /v1/compliance/": ("compliance", "operator"),
    "POST /v1/floor/commands": ("floor_broker", "dmm"),
    "GET /v1/floor/imbalances": ("floor_broker",),
    "GET /v1/floor/interest": ("dmm",),
    "* /v1/orders": MEMBERS,
    "POST /v1/kill": MEMBERS,
    "POST /v1/queue": MEMBERS,
    "GET /v1/positions": MEMBERS,
    "GET /v1/account": MEMBERS,
    "GET /v1/quotes": ROLES,
    "GET /v1/fills": MEMBERS,
    "GET /v1/bars": ROLES,
    "GET /v1/clock": ROLES,
    "GET /v1/me": ROLES[1:],
    **dict.fromkeys(
        (
            f"GET /{name}"
            for name in ("v1/book", "v1/trades", "v1/symbols", "v1/imbalances", "healthz", "readyz", "metrics")
        ),
        ROLES,
    ),
}


def test_keys_decide_who_may_do_what(server, buyer):
    assert problem(server.public.order("a", "buy", 100, "19.00")) == (401, "unauthorized")
    assert problem(Client(server.url, "wrong").get("/v1/book/XYZ")) == (401, "unauthorized")
    assert "Bearer" in server.public.get("/v1/me", headers={"Authorization": buyer.key}).json()["detail"]
    assert problem(server.operator.order("a", "buy", 100, "19.00")) == (403, "forbidden")
    assert problem(buyer.command("halt")) == (403, "forbidden")
    assert problem(buyer.order("a", "buy", 100, "19.00", role="dmm")) == (403, "forbidden")
    server.operator.delete(f"/v1/admin/keys/{buyer.key_id}").raise_for_status()
    assert problem(buyer.get("/v1/orders")) == (401, "unauthorized")
    listed = server.operator.get("/v1/admin/keys").json()
    assert [key["revoked"] for key in listed if key["key_id"] == buyer.key_id] == [True]
    assert not any(buyer.key.encode() in path.read_bytes() for path in server.data.iterdir())


def test_the_rate_and_the_queue_are_limited_for_each_member(start_server):
    operator = start_server(requests_per_second=5, queue_depth_max=2).operator
    eager, calm = operator.member("EAGER"), operator.member("CALM")
    limited = next(answer for answer in (eager.get("/v1/orders") for _ in range(500)) if answer.is_error)
    assert (problem(limited), limited.headers["retry-after"]) == ((429, "rate_limited"), "1")
    cancel = {"type": "cancel", "symbol": "XYZ", "client_order_id": "a"}
    assert problem(calm.post("/v1/orders/batch", json=[cancel] * 3)) == (503, "queue_full")
    eventually(lambda: eager.get("/v1/orders").is_success)


def test_every_route_lets_in_exactly_the_roles_in_the_table(start_server):
    server = start_server()
    server.operator.list(phase="pre_open", dmm="DMM")
    clients = {role: server.operator.member(role[:3].upper(), role) for role in ROLES[1:-1]}
    clients |= {"nobody": server.public, "operator": server.operator}
    for path, methods in server.public.get("/openapi.json").json()["paths"].items():
        for method in map(str.upper, methods):
            allowed = next(
                roles for start, roles in ALLOWED.items() if f"{method} {path}".startswith(start.replace("*", method))
            )
            url = re.sub(r"\{.*?\}", "a1", path.replace("{symbol}", "XYZ"))
            url += "?from=2026-01-05T00:00:00Z" * path.startswith("/v1/quotes")
            url += "?period=2026-01" * path.endswith("reports")
            url += "?symbol=XYZ&client_order_id=a1" * path.endswith("by-id")
            body = None if method == "DELETE" else {}
            answers = {role: clients[role].request(method, url, json=body).status_code for role in ROLES}
            assert [role for role in ROLES if answers[role] not in (401, 403)] == list(allowed), (method, path, answers)
