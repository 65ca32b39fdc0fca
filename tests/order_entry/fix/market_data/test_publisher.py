"""Market data over FIX."""

import pytest

from tests.support.fix import FixClient, book_and_tape, book_over_rest, told
from tests.support.processes import Client

ALL = "267=3|269=0|269=1|269=2|146=1|55=XYZ"


def receive_until(client, messages, done):
    while not done():
        messages.append(client.receive())
    return messages


def test_a_snapshot_has_as_many_prices_as_were_asked_for_and_the_last_sale(exchange, log_on):
    other = exchange.member("OTHER")
    for side, price in (("buy", "19.98"), ("buy", "19.99"), ("sell", "20.01"), ("buy", "20.01"), ("sell", "20.02")):
        other.order("XYZ", side, 100, price)
    answer = log_on().ask("V", f"262=top|263=0|264=1|{ALL}")
    assert told(answer.entries(), 269, 270, 271) == ["0 19.99 100", "1 20.02 100", "2 20.01 100"]


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        ("263=1|267=1|269=0|146=1|55=NOPE", "0"),
        ("263=1|267=1|269=0", "0"),
        (f"263=7|{ALL}", "4"),
        (f"263=1|264=-1|{ALL}", "5"),
        (f"263=1|266=N|{ALL}", "7"),
        ("263=1|267=1|269=7|146=1|55=XYZ", "8"),
    ],
)
def test_a_request_that_cannot_be_met_is_told_why(log_on, request_, code):
    assert told([log_on().ask("V", f"262=bad|{request_}")], 35, 262, 281) == [f"Y bad {code}"]


def test_updates_follow_the_book_a_bust_and_a_halt_until_they_are_no_longer_wanted(exchange, log_on):
    client, other = log_on(), exchange.member("OTHER")
    messages = [client.ask("V", f"262=md|263=1|264=2|{ALL}")]
    assert client.ask("V", f"262=md|263=1|264=2|{ALL}")[281] == "1"
    for price in ("19.97", "19.98", "19.99", "19.99"):
        other.order("XYZ", "buy", 100, price)
    fills = exchange.member("SELLER").order("XYZ", "sell", 200, "19.99")["fills"]
    book = {("0", "19.98"): 100, ("0", "19.97"): 100}
    receive_until(client, messages, lambda: book_and_tape(messages) == (book, [("19.99", 200)]))
    for fill, tape in zip(fills, ([("19.99", 100)], []), strict=True):
        exchange.command("bust", symbol="XYZ", trade_id=fill["trade_id"])
        receive_until(client, messages, lambda tape=tape: book_and_tape(messages) == (book, tape))
    for command, status in (("halt", "2"), ("resume", "3")):
        exchange.command(command, symbol="XYZ")
        receive_until(client, messages, lambda status=status: messages[-1].get(326) == status)
    client.send("V", "262=md|263=2")
    client.rest()
    other.order("XYZ", "buy", 100, "19.99")
    assert told([client.ask("e", "324=once|55=XYZ|263=0"), *client.rest()], 35, 324, 326) == ["f once 17"]


def test_the_list_of_securities_comes_in_pieces_in_each_version(exchange, log_on, monkeypatch):
    monkeypatch.setattr("curbstone.order_entry.fix.market_data.security_lists._SECURITIES_A_MESSAGE", 2)
    for symbol in ("ABC", "BRK.B"):
        exchange.list(symbol)
    for version, kind, scope, tag in (("FIX.4.4", "x", "559=4", 55), ("FIX.4.2", "c", "321=3", 311)):
        client = log_on(version=version, sender=version)
        client.send(kind, f"320=all|{scope}")
        pieces = [[value for number, value in piece.pairs if number == tag] for piece in client.rest()]
        assert pieces == [["ABC", "BRK.B"], ["XYZ"]]


def test_a_reader_that_stops_costs_no_order_and_its_numbers_survive_a_kill(start_server):
    server = start_server("--fix-port", "0")
    server.operator.list()
    member, other = server.operator.member("ACME"), server.operator.member("OTHER", "floor_broker")
    client = FixClient(member.key)
    client.log_on(server.fix_port())
    client.order("kept", "54=1|38=100|40=2|44=1")
    messages = [client.ask("V", f"262=md|263=1|264=0|{ALL}")]
    order = {"type": "order", "symbol": "XYZ", "quantity": 100, "price": "20.00"}
    for page in range(3):
        batch = [order | {"client_order_id": f"{page}-{n}", "side": ("buy", "sell")[n % 2]} for n in range(1_000)]
        assert {answer["http_status"] for answer in other.post("/v1/orders/batch", json=batch).json()} == {201}
    book = book_over_rest(other.get("/v1/book/XYZ").json())
    receive_until(client, messages, lambda: book_and_tape(messages) == (book, [("20.00", 100)] * 1_500))

    server.kill()
    server = start_server("--fix-port", "0")
    last_heard = client.next_in - 1
    assert int(client.log_on(server.fix_port())[34]) > last_heard
    client.send("2", "7=2|16=0")
    assert told([client.receive(), client.receive()], 35, 11) == ["8 kept", "4 -"]
    Client(server.url, other.key).order("hit", "sell", 100, "1")
    assert told(client.rest(), 11, 150) == ["kept F"]
