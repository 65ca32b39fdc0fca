"""What is sent again, by either side, round a request that is slow to reach matching."""

import pytest

from curbstone.bus.embedded import EmbeddedBus
from curbstone.order_entry.fix.sessions import keeper
from tests.support.fix import told


@pytest.fixture(autouse=True)
def slow_bus(monkeypatch):
    """Holds back each request with the ClOrdID `late`, until an order named `release` is sent."""
    send, held = EmbeddedBus.send, []

    async def send_late(bus, commands, partitions=None):
        held.extend(each for each in commands if (each.command_id or "").endswith(":late"))
        is_released = any(getattr(each, "client_order_id", "") == "release" for each in commands)
        await send(bus, held * is_released + [each for each in commands if each not in held])

    monkeypatch.setattr(EmbeddedBus, "send", send_late)


@pytest.mark.parametrize(("kind", "terms"), [("F", ""), ("G", "38=200|40=2|44=20.00")])
def test_a_late_amendment_of_an_order_that_has_ended_is_refused_once(kind, terms, exchange, log_on):
    client, late = log_on(), f"11=late|41=a|55=XYZ|54=1|{terms}"
    client.order("a")
    client.send(kind, late)
    assert client.ask("F", "11=c|41=a|55=XYZ|54=1")[150] == "4"

    client.log_on(exchange.fix_port)
    assert told([client.receive()], 35, 7) == ["2 3"]
    client.send(kind, late, number=3, again=True)
    client.send("4", "123=Y|36=6", number=4, again=True)
    client.send("D", "11=release|55=XYZ|54=1|38=100|40=2|44=20.00")
    assert told(client.rest(), 35, 11, 102) == ["9 late 0", "8 release -"]


def test_a_refusal_about_a_finished_order_is_resent_unchanged_after_a_crash(exchange, log_on, monkeypatch):
    async def crash(*arguments):
        """A holder that crashes saves nothing more."""

    monkeypatch.setattr(keeper, "CHECKPOINT_EVERY_S", 3_600)
    monkeypatch.setattr(keeper.SessionKeeper, "save_last", crash)
    client = log_on()
    order_id = client.order("a")[37]
    client.send("F", "11=late|41=a|55=XYZ|54=1")
    assert client.ask("F", "11=c|41=a|55=XYZ|54=1")[150] == "4"
    # This answer waits for a checkpoint, which no longer has the order.
    assert client.ask("1", "112=checkpoint")[35] == "0"
    exchange.member("OTHER").order("XYZ", "buy", 100, "19.00", "release")
    refusal = client.receive()

    client.log_on(exchange.fix_port)
    client.send("2", f"7={refusal[34]}|16={refusal[34]}")
    while (again := client.receive())[35] != "9":
        pass
    assert told([refusal, again], 34, 37, 39) == [f"{refusal[34]} {order_id} 4"] * 2
