"""What the blocking and asyncio clients must do alike."""

import asyncio
import inspect
import pickle
import socket
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from decimal import Decimal

import httpx
import numpy as np
import pytest

from curbstone.client import ApiError, AsyncClient, Client, Order, calls
from curbstone.runtime.web.problems import Problem
from curbstone.testing import start_exchange
from tests.launch.test_replay import busy_files


class Awaited:
    """Gives an asyncio client, or one of its iterators, the blocking one's manners."""

    def __init__(self, runner, target):
        self._runner, self._target = runner, target

    def _finish(self, result):
        if isinstance(result, AsyncIterator):
            return Awaited(self._runner, result)
        return self._runner.get_loop().run_until_complete(result)

    def __getattr__(self, name):
        found = getattr(self._target, "aclose" if name == "close" else name)
        return (lambda *args, **keywords: self._finish(found(*args, **keywords))) if callable(found) else found

    def __iter__(self):
        return self

    def __next__(self):
        try:
            return self._finish(anext(self._target))
        except StopAsyncIteration:
            raise StopIteration from None


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request):
    clients = []
    with asyncio.Runner() as runner:

        def connect(*arguments):
            blocks = request.param == "blocking"
            clients.append(Client(*arguments) if blocks else Awaited(runner, AsyncClient(*arguments)))
            return clients[-1]

        yield connect
        for client in clients:
            client.close()


@pytest.fixture
def exchange():
    with start_exchange() as exchange:
        exchange.list("XYZ")
        yield exchange


def read_up(stream, client):
    """Reads to the present, checks the local book against the exchange's, and returns what was read."""
    book, local, read = client.book("XYZ"), stream.books["XYZ"], []
    while local.sequence < book["sequence"]:
        read.append(next(stream))
    levels = [[(Decimal(each["price"]), each["quantity"]) for each in book[side]] for side in ("bids", "offers")]
    assert [local.phase, local.bids, local.offers] == [book["phase"], *levels]
    assert [local.best_bid, local.best_offer] == [side[0][0] if side else None for side in levels]
    return read


def cut_off(monkeypatch, problem):
    """Makes the server end each open stream with the problem, at its next batch."""

    def refuse_once(self, most):
        monkeypatch.undo()
        raise problem

    monkeypatch.setattr("curbstone.order_entry.stream.subscribers.Subscriber.take", refuse_once)


def test_they_have_the_same_calls():
    def shapes(kind):
        methods = {name: each for name, each in vars(kind).items() if name[0] != "_" and "close" not in name}
        return {name: inspect.signature(each).parameters for name, each in methods.items()}

    assert shapes(Client) == shapes(AsyncClient)
    assert [inspect.signature(kind.order).return_annotation for kind in (Client, AsyncClient)] == [Order, Order]


def test_an_error_can_come_from_another_process():
    error = pickle.loads(pickle.dumps(ApiError(422, "price_increment", "Give whole cents.", "62.10")))
    assert (str(error), error.status, error.rule) == ("Give whole cents. (price_increment)", 422, "62.10")


def test_a_key_may_end_in_a_line_break_and_market_data_needs_none(exchange, connect):
    assert connect(exchange.url, exchange.key("ACME") + "\n", 0).positions() == []
    anyone = connect(exchange.url)
    assert next(anyone.stream(["XYZ"], timeout=30))["type"] == "book"
    with pytest.raises(ApiError, match="unauthorized"):
        anyone.positions()
    assert connect(exchange.url, None).book("XYZ")["symbol"] == "XYZ"
    for key in ("secret\nsecret", "\N{LEFT DOUBLE QUOTATION MARK}secret"):
        with pytest.raises(ValueError, match="copy it again") as refused:
            connect(exchange.url, key)
        assert "secret" not in str(refused.value)
    with pytest.raises(ApiError, match="check the exchange's URL"):
        next(connect(f"{exchange.url}/v1").stream(["XYZ"], timeout=30))


def test_orders_and_accounts(exchange, connect, monkeypatch):
    monkeypatch.setattr(calls, "_PAGE", 2)
    exchange.list("BC^C")
    client, other = connect(exchange.url, exchange.key("ACME")), exchange.member("OTHER")
    client.order("BC^C", "buy", np.int64(100), Decimal(19), "a")
    assert client.replace("BC^C", "a", "20.00", 900)["open_quantity"] == 900
    for quantity in (10, 20, 30):
        other.order("BC^C", "sell", quantity, "20.00")
        exchange.advance(60)
    assert [fill["quantity"] for fill in client.fills()] == [10, 20, 30]
    assert list(client.fills("XYZ")) == []
    assert [(each["symbol"], each["quantity"]) for each in client.positions()] == [("BC^C", 60)]
    assert [bar["volume"] for bar in client.bars("BC^C", limit=2)] == [20, 30]
    assert [bar["volume"] for bar in client.bars("BC^C", "5m", end=exchange.now())] == [60]
    assert client.bars("BC^C", start=exchange.now()) == []
    assert client.book("BC^C", depth=1)["bids"] == [{"price": "20.00", "quantity": 840}]
    order = {"type": "order", "symbol": "XYZ", "side": "buy", "quantity": 100, "price": "19"}
    assert [each["http_status"] for each in client.batch([order | {"client_order_id": n} for n in "bc"])] == [201, 201]
    assert (client.cancel("XYZ", "b")["status"], client.cancel_all()) == ("cancelled", 2)
    assert sorted(each["client_order_id"] for each in client.orders()) == ["a", "b", "c"]
    assert [each["client_order_id"] for each in client.orders(symbol="BC^C")] == ["a"]
    with pytest.raises(ApiError, match="unknown_symbol"):
        client.book("XYZ?depth=1")


def test_the_clock_takes_as_long_as_it_needs(exchange, connect, monkeypatch):
    operator = connect(exchange.url, exchange.operator_key)
    with monkeypatch.context() as patch:
        patch.setattr(calls, "_TIMEOUT", httpx.Timeout(0.000_001))
        assert operator.run_clock(speed=300, until="10:01")["time"] == "2026-01-05T10:01:00-05:00"
    assert operator.run_clock(speed=5)["speed"] == operator.clock()["speed"] == 5
    assert operator.pause_clock()["speed"] == 0


def test_a_stream_goes_on_after_a_time_out_and_ends_when_closed_or_refused(exchange, connect):
    client = connect(exchange.url, exchange.key("ACME"))
    stream = client.stream("XYZ", timeout=0.05)
    read = []
    for turn in ("before", "after"):
        while len(read) < 1 + (turn == "after"):
            with suppress(TimeoutError):
                read += [each["type"] for each in [next(stream)] if each["type"] in ("book", "accepted")]
        with pytest.raises(TimeoutError, match="no message"):
            list(stream)
        client.order("XYZ", "buy", 100, "19.00")
    assert read == ["book", "accepted"]
    stream.close()
    refused = client.stream(["NONE"])
    with pytest.raises(ApiError, match="unknown_symbol"):
        next(refused)
    assert list(stream) == list(refused) == []
    for bad in (0, -1, float("nan"), float("inf")):
        with pytest.raises(ValueError, match="time-out"):
            client.stream(["XYZ"], bad)


def test_an_exchange_that_is_down_is_a_time_out_or_an_error(connect):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        client, began = connect(f"http://127.0.0.1:{unheard.getsockname()[1]}", "key", 0.1), time.monotonic()
        with pytest.raises(ApiError, match="unreachable"):
            client.positions()
        with pytest.raises(TimeoutError, match=r"no message for 0\.1 s; it cannot reach http://127"):
            next(client.stream(["XYZ"], timeout=0.1))
        assert time.monotonic() - began >= 0.2


def test_the_local_book_follows_through_a_halt_a_cut_and_a_lost_place(tmp_path, connect, monkeypatch):
    with start_exchange(replay=busy_files(tmp_path)) as exchange:
        client = connect(exchange.url, exchange.key("ACME"))
        stream = client.stream(["XYZ"], timeout=30)
        (first,) = read_up(stream, client)
        cut_off(monkeypatch, Problem(429, "too_slow", ""))
        exchange.run_until("09:34")
        sequences = [each["sequence"] for each in read_up(stream, client) if each["stream"] == "market_data"]
        assert sequences == list(range(first["sequence"] + 1, stream.books["XYZ"].sequence + 1))
        assert stream.books["XYZ"].phase == "halted"
        assert repr(stream.books["XYZ"]).startswith("<LocalBook XYZ halted bid=")

        cut_off(monkeypatch, Problem(410, "too_old", ""))
        exchange.run_until("09:36")
        with pytest.raises(ApiError, match="too_old"):
            list(stream)
        assert [each["type"] for each in read_up(stream, client)] == ["book"]
        exchange.run_until("09:37")
        assert read_up(stream, client)


def test_a_cancelled_read_loses_nothing_and_closing_wakes_a_reader(exchange):
    async def main(key):
        async with AsyncClient(exchange.url, key) as client:
            stream = client.stream(["XYZ"])
            await anext(stream)
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(anext(stream), 0.05)
            await asyncio.gather(*(client.order("XYZ", "buy", 100, "19.00") for _ in range(5)))
            while stream.books["XYZ"].bids != [(19, 500)]:
                await anext(stream)

            async def rest():
                return [event async for event in stream if event["type"] == "depth"]

            reader = asyncio.create_task(rest())
            await asyncio.sleep(0.05)
        return await reader

    assert asyncio.run(asyncio.wait_for(main(exchange.key("ACME")), 30)) == []
