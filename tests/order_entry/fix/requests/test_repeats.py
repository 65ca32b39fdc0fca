"""A request that is sent again while its first copy is still on its way to matching."""

import pytest

from curbstone.bus.embedded import EmbeddedBus
from tests.support.fix import told


@pytest.mark.parametrize(("kind", "terms"), [("F", ""), ("G", "38=200|40=2|44=20.00")])
def test_a_late_amendment_of_an_order_that_has_ended_is_refused_once(kind, terms, exchange, log_on, monkeypatch):
    send, held = EmbeddedBus.send, []

    async def send_late(bus, commands):
        held.extend(each for each in commands if (each.command_id or "").endswith(":late"))
        is_released = any(getattr(each, "client_order_id", "") == "release" for each in commands)
        await send(bus, held * is_released + [each for each in commands if each not in held])

    monkeypatch.setattr(EmbeddedBus, "send", send_late)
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
