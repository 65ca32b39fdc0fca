"""The order routes, on one real server. Each test has a symbol and members of its own."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from curbstone import client
from tests.support.api import problem


def test_an_order_is_answered_with_its_fills_and_never_names_the_other_party(server, symbol, buyer, seller):
    resting = seller.order("secret-id", "sell", 100, "20.05", symbol).json()
    response = buyer.order("in", "buy", 300, 20.05, symbol)
    order = response.json()
    assert (response.status_code, order["status"], order["filled_quantity"], order["open_quantity"]) == (
        201,
        "open",
        100,
        200,
    )
    assert [(fill["price"], fill["liquidity"], fill["rule"]) for fill in order["fills"]] == [
        ("20.05", "removed", "72(c)(iii)")
    ]
    assert resting["role"] == "floor_broker"
    assert not any(f'"{resting[name]}"' in response.text for name in ("member", "client_order_id", "order_id"))
    assert seller.get(f"/v1/orders/{symbol}/secret-id").json()["status"] == "filled"
    book = server.public.get(f"/v1/book/{symbol}").json()
    assert (book["bids"], book["offers"]) == ([{"price": "20.05", "quantity": 200}], [])
    assert [sale["quantity"] for sale in server.public.get(f"/v1/trades/{symbol}").json()["trades"]] == [100]


def test_a_repeat_is_200_even_after_a_replace_and_other_terms_are_409(symbol, buyer):
    first = buyer.order("a", "buy", 100, "20.00", symbol).json()
    buyer.patch(f"/v1/orders/{symbol}/a", json={"price": "20.01", "quantity": 200}).raise_for_status()
    again = buyer.order("a", "buy", 100, "20.0", symbol)
    assert (again.status_code, again.json()["order_id"], again.json()["price"]) == (200, first["order_id"], "20.01")
    assert problem(buyer.order("a", "buy", 200, "20.01", symbol)) == (409, "duplicate_client_order_id")


def test_racing_repeats_make_one_order(symbol, buyer):
    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(lambda _: buyer.order("a", "buy", 100, "20.00", symbol), range(16)))
    assert sorted(answer.status_code for answer in answers) == [200] * 15 + [201]


def test_a_cancel_is_safe_to_repeat_and_too_late_for_a_filled_order(symbol, buyer, seller):
    name = "a/b c?é"
    buyer.order(name, "buy", 100, "19.00", symbol)
    path = f"/v1/orders/{symbol}/{quote(name, safe='')}"
    assert [buyer.delete(path).json()["status"] for _ in range(2)] == ["cancelled"] * 2
    assert problem(buyer.patch(path, json={"quantity": 500})) == (422, "order_not_open")
    buyer.order("filled", "buy", 100, "20.00", symbol)
    seller.order("in", "sell", 100, "20.00", symbol)
    assert problem(buyer.delete(f"/v1/orders/{symbol}/filled")) == (422, "order_not_open")


def test_another_members_order_does_not_exist(symbol, buyer, seller):
    buyer.order("a", "buy", 100, "20.00", symbol)
    for path in (f"/v1/orders/{symbol}/a", "/v1/orders/NONE/a", "/v1/orders/%00/%00"):
        for response in (seller.get(path), seller.delete(path), seller.patch(path, json={"quantity": 1})):
            assert problem(response) == (404, "unknown_order")
    assert (seller.all_orders(), seller.delete("/v1/orders").json()) == ([], {"cancelled": 0, "not_cancelled": []})


def test_a_refusal_cites_its_rule(symbol, buyer):
    response = buyer.order("a", "buy", 100, "20.005", symbol)
    assert (problem(response), response.json()["rule"]) == ((422, "price_increment"), "62.10")


def test_a_batch_answers_each_command_in_order_and_a_bad_one_fails_alone(symbol, buyer):
    named = {"symbol": symbol, "client_order_id": "a"}
    order = {"type": "order", **named, "side": "buy", "quantity": 100, "price": 20}
    batch = [
        order,
        7,
        {"type": "replace", **named, "quantity": 50},
        order | {"member": "OTHER"},
        {"type": "cancel", **named},
    ]
    results = buyer.post("/v1/orders/batch", json=[*batch, {"type": "halt", "symbol": symbol}]).json()
    assert [(each["http_status"], each.get("open_quantity")) for each in results] == [
        (201, 100), (422, None), (200, 50), (403, None), (200, 0), (422, None),
    ]  # fmt: skip
    assert buyer.post("/v1/orders/batch", json=[]).json() == []


def test_paging_and_cancel_all(server, symbol, buyer):
    order = {"type": "order", "symbol": symbol, "side": "buy", "quantity": 100, "price": "19.00"}
    names = [f"o{n}" for n in range(1500)]
    for some in (names[:1000], names[1000:]):
        buyer.post("/v1/orders/batch", json=[order | {"client_order_id": name} for name in some]).raise_for_status()
    buyer.order("elsewhere", "buy", 100, "19.00")
    assert [each["client_order_id"] for each in buyer.all_orders(symbol=symbol)] == names
    assert buyer.delete("/v1/orders", params={"symbol": symbol}).json() == {"cancelled": 1500, "not_cancelled": []}
    assert [each["client_order_id"] for each in buyer.all_orders(status="open")] == ["elsewhere"]
    assert len(buyer.all_orders(status="cancelled")) == 1500
    assert server.public.get(f"/v1/book/{symbol}").json()["bids"] == []


@pytest.mark.parametrize(
    "slip", [{"params": {"symbols": "ABC"}}, {"params": {"symbol": ["A", "B"]}}, {"json": {"symbol": "ABC"}}]
)
def test_a_mistyped_filter_does_not_cancel_everything(buyer, symbol, slip):
    buyer.order("kept", "buy", 100, "19.00", symbol)
    assert buyer.request("DELETE", "/v1/orders", **slip).json()["reason"] == "invalid_request"
    assert len(buyer.all_orders(status="open")) == 1


@pytest.mark.parametrize(
    "path", ["/v1/compliance/cases?kind=washtrade", "/v1/compliance/cases?after=junk", "/v1/symbols?x=1"]
)
def test_a_filter_that_could_never_match_is_an_error(server, buyer, path):
    assert (server.operator.get(path).status_code, buyer.get("/v1/orders?after=junk").status_code) == (422, 422)


def test_an_order_says_that_its_cancel_waits_on_another_venue(server, buyer, symbol):
    server.operator.command("simulate_venue", None, venue="MUTE", responds="never")
    server.operator.command("away_quote", symbol, venue="MUTE", offer_price="20.03", offer_size=100)
    buyer.order("routed", "buy", 100, "20.05", symbol)
    order = buyer.delete(f"/v1/orders/{symbol}/routed").json()
    assert (order["status"], order["routed_quantity"], order["cancel_pending"]) == ("open", 100, True)


def test_the_client_does_not_bring_back_a_replaced_price_when_it_repeats_a_batch(server, buyer, seller, symbol):
    class Repeating(client.Client):
        def request(self, *arguments):
            if super().request(*arguments)[-1]["price"] == "19.00":
                seller.order("lurking", "sell", 100, "19.40", symbol)
            return super().request(*arguments)

    named = {"symbol": symbol, "client_order_id": "r"}
    commands = [{"type": "order", "side": "buy", "quantity": 100, "price": "19.10", **named}]
    commands += [{"type": "replace", "price": price, **named} for price in ("19.50", "19.00")]
    with Repeating(server.url, buyer.key) as repeating:
        results = repeating.batch(commands)
        assert (len(results), results[-1]["price"], results[-1]["fills"]) == (3, "19.00", [])
    with pytest.raises(ValueError, match="give a URL"):
        client.Client("127.0.0.1:8000", buyer.key)


@pytest.mark.parametrize("method", ["DELETE", "PATCH", "POST", "GET"])
def test_a_path_that_is_nearly_a_routes_reaches_no_order(buyer, symbol, method):
    for name in ("kept", "B/kept"):
        buyer.order(name, "buy", 100, "19.00", symbol)
    near = ("/", "%0A", "/batch/", f"/{symbol}/kept%0A", f"/{symbol}/kept/", f"/{symbol}%2FB/kept", f"%2F{symbol}/kept")
    for path in (*(f"/v1/orders{rest}" for rest in near), "/v1/kill/", "/v1/kill%0A"):
        answer = buyer.request(method, path, json={"quantity": 0} if method == "PATCH" else None)
        forgiven = method == "GET" and answer.request.url.path.endswith("/")
        assert answer.status_code in ((307, 404) if forgiven else (404, 405)), path
    assert len(buyer.all_orders(status="open")) == 2


def test_cancel_all_refuses_a_symbol_that_is_not_listed(buyer):
    assert problem(buyer.delete("/v1/orders?symbol=XZY")) == (404, "unknown_symbol")


def test_cancel_all_and_the_kill_switch_name_each_order_that_is_still_open(start_server):
    def left(answer):
        body = answer.json()
        return body["cancelled"], {each["client_order_id"]: each["reason"] for each in body["not_cancelled"]}

    server = start_server("--schedule", "calendar", at="15:00:00")
    member = server.operator.member("ACME")
    for symbol in ("XYZ", "HELD"):
        server.operator.list(symbol)
    member.order("close", "buy", 100, order_type="moc").raise_for_status()
    server.stop()
    operator = start_server("--schedule", "calendar", at="15:52:00").operator
    member.base_url = operator.base_url
    operator.command("simulate_venue", None, venue="MUTE", responds="never")
    operator.command("away_quote", venue="MUTE", offer_price="20.03", offer_size=100)
    member.order("routed", "buy", 300, "20.03")
    member.order("plain", "buy", 100, "19.00")
    assert left(member.delete("/v1/orders")) == (1, {"close": "closing_freeze", "routed": "cancel_pending"})

    member.order("waiting", "buy", 100, "19.00", "HELD")
    operator.command("report_block", "HELD").raise_for_status()
    assert left(member.post("/v1/kill")) == (1, {"routed": "cancel_pending", "waiting": "held"})


def test_a_refusal_suggests_the_spelling_that_is_listed(server, buyer):
    server.operator.list("BRK.B")
    terms = {"client_order_id": "a", "side": "buy", "quantity": 100, "price": "20.00"}
    assert "try BRK.B" in buyer.post("/v1/orders", json=terms | {"symbol": "BRK-B"}).text
    assert "try BC$C" in buyer.post("/v1/orders", json=terms | {"symbol": "BCpC"}).text
    assert "try " not in buyer.post("/v1/orders", json=terms | {"symbol": "BRK-A"}).text
    batch = [terms | {"type": "order", "symbol": symbol} for symbol in ("BRKB", "BRK/B")]
    assert buyer.post("/v1/orders/batch", json=batch).text.count("try BRK.B") == 2
    for spelling in ("BRK-B", "brk.b"):
        assert "try BRK.B" in server.public.get(f"/v1/book/{spelling}").text
