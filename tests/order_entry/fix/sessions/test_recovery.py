"""What lasts when a client or the exchange goes away."""

import asyncio
import re

import pytest

from curbstone.order_entry.fix.requests import mass_cancel
from tests.launch.in_thread import serving
from tests.support.fix import Closed, FixClient, told
from tests.support.processes import FIX_PORT, Client, eventually


def asked_again(client):
    """Asks for what the Logon showed to be missing, and returns those reports and any that came meanwhile."""
    found, new, wanted = [], [], client.missed.start
    if client.missed:
        client.send("2", f"7={wanted}|16={client.missed[-1]}")
    while wanted < client.missed.stop:
        message = client.receive()
        if message[35] == "2":
            client.send("4", f"123=Y|36={client.next_out}", number=int(message[7]), again=True)
        elif 43 not in message:
            new.append(message)
        else:
            assert int(message[34]) == wanted
            wanted = int(message[36]) if message[35] == "4" else wanted + 1
            found += [message] * (message[35] != "4")
    return found + new


@pytest.mark.parametrize("extra", ["", "141=Y"])
def test_fills_that_come_while_a_client_is_away_are_there_on_its_return(exchange, log_on, extra):
    client = log_on()
    acknowledged = client.order("a")
    assert client.ask("5", "")[35] == "5"
    exchange.member("SELLER").order("XYZ", "sell", 100)
    assert told([client.log_on(exchange.fix_port, extra)], 34, 141) == ["1 Y" if extra else "4 -"]
    assert told(client.rest(), 150, 11) == ["F a"]
    if not extra:
        client.send("2", "7=1|16=3")
        again = [client.receive() for _ in range(3)]
        assert told(again, 35, 34, 36) == ["4 1 2", "8 2 -", "4 3 4"]
        assert (again[1][17], again[1][122]) == (acknowledged[17], acknowledged[52])


def test_after_a_kill_nobody_can_trade_before_the_cancels_on_disconnect(start_server, monkeypatch):
    server = start_server("--fix-port", "0")
    server.operator.list()
    client, seller = FixClient(server.operator.member("ACME").key), server.operator.member("SELLER").key
    client.log_on(server.fix_port(), "95=1|96=2")
    client.order("bid")
    server.kill()
    client.drop()
    cancel_orders = mass_cancel.cancel_orders

    async def cancel_late(*arguments):
        # A server that did not wait for this would be taking orders long before it.
        await asyncio.sleep(2)
        return await cancel_orders(*arguments)

    monkeypatch.setattr(mass_cancel, "cancel_orders", cancel_late)
    flags = ("--data", server.data, "--port", 0, "--fix-port", 0, "--schedule", "manual")
    with serving(*flags) as url, Client(url, seller) as again:
        assert again.order("s", "sell", 100, "20.00", time_in_force="ioc").json()["filled_quantity"] == 0


def test_a_kill_loses_and_doubles_nothing(start_server):
    server = start_server("--fix-port", "0")
    server.operator.list()
    member, seller = server.operator.member("ACME"), server.operator.member("SELLER")
    client, careful = FixClient(member.key), FixClient(member.key, sender="CAREFUL")
    careful.log_on(server.fix_port(), "95=1|96=2")
    careful.order("gone", "54=1|38=100|40=2|44=1")
    client.log_on(server.fix_port())
    requests = {}
    for n in range(300):
        requests[2 * n + 2] = ("D", f"11=a{n}|55=XYZ|54=1|38=100|40=2|44=20")
        requests[2 * n + 3] = ("G", f"11=b{n}|41=a{n}|55=XYZ|54=1|38=200|40=2|44=20")
    frames = [client.frame(*request) for request in requests.values()]
    client.socket.sendall(b"".join(frames[:400]))
    reports = [client.receive() for _ in range(150)]
    client.socket.sendall(b"".join(frames[400:]))
    server.kill()
    assert not [path for path in server.data.iterdir() if member.key.encode() in path.read_bytes()]

    server = start_server("--fix-port", "0")
    eventually(lambda: Client(server.url, member.key).get("/v1/orders/XYZ/gone").json()["status"] == "cancelled")
    client.log_on(server.fix_port())
    for number in range(int(client.receive()[7]), client.next_out - 1):
        client.send(*requests[number], number=number, again=True)
    reports += asked_again(client)
    Client(server.url, seller.key).order("s", "sell", 100)
    client.send("F", "11=c|41=b299|55=XYZ|54=1")
    reports += client.rest()
    names = [each[11] for each in reports if each[150] != "F"]
    assert names == [f"{letter}{n}" for n in range(300) for letter in "ab"] + ["c"]
    assert len([each for each in reports if each[150] == "F"]) == 1
    assert len({each[17] for each in reports}) == len(reports)
    server.stop()
    assert client.receive()[35] == "5"
    client.drop()
    careful.drop()


def two_instances(cluster):
    """Starts them and matching, and returns their FIX ports."""
    cluster.settings["fix_port"] = 0
    for name in ("order-entry", "order-entry", "matching"):
        cluster.add(name)
    cluster.wait_until_ready()
    logs = [each.log.read_text() for each in cluster.services[:2]]
    return [int(re.search(FIX_PORT, log)[1]) for log in logs]


def test_a_holder_that_waits_for_matching_keeps_its_session_and_one_that_stalls_sends_no_more(cluster):
    ports, (first, second, matching) = two_instances(cluster), cluster.services
    operator = Client(second.url, cluster.settings["operator_key"])
    operator.list()
    member = operator.member("ACME")
    client, twin = FixClient(member.key), FixClient(member.key)
    client.log_on(ports[0])
    client.order("a")
    matching.freeze()
    client.send("q", "11=all|530=7")
    assert "logged on already" in twin.log_on(ports[1], "141=Y")[58]
    matching.thaw()
    eventually(lambda: not member.all_orders(status="open"))
    client.rest()

    first.freeze()
    client.send("D", "11=late|55=XYZ|54=1|38=100|40=2|44=20")
    assert twin.log_on(ports[1], "141=Y")[35] == "A"
    first.thaw()
    with pytest.raises(Closed):
        client.receive()
    twin.order("last")
    assert [order["client_order_id"] for order in member.all_orders()] == ["a", "last"]
    client.drop()
    twin.drop()


def test_a_session_has_one_instance_at_a_time_and_moves_when_that_dies(cluster):
    ports, (first, second, _) = two_instances(cluster), cluster.services
    operator, symbols = Client(second.url, cluster.settings["operator_key"]), ["XYZ", "A", "B", "C", "D"]
    for symbol in symbols:
        operator.list(symbol)
    client, seller = FixClient(operator.member("ACME").key), operator.member("SELLER")
    client.log_on(ports[0])
    for symbol in symbols:
        client.send("D", f"11=a|55={symbol}|54=1|38=200|40=2|44=20")
        client.send("G", f"11=b|41=a|55={symbol}|54=1|38=300|40=2|44=20")
    assert len(client.rest()) == 10
    twin = FixClient(client.key)
    assert "logged on already" in twin.log_on(ports[1])[58]
    twin.drop()
    for symbol in symbols:
        seller.order("1", "sell", 100, symbol=symbol)
    reports = [client.receive() for _ in range(2)]
    first.kill()
    for symbol in symbols:
        seller.order("2", "sell", 100, symbol=symbol)
    assert client.log_on(ports[1])[35] == "A"
    reports += asked_again(client)
    reports += [each for each in settled(client) if each[35] == "8"]
    assert sorted(told(reports, 55, 11, 14)) == sorted(f"{each} b {n}" for each in symbols for n in (100, 200))
    assert told([client.ask("F", "11=c|41=b|55=A|54=1")], 150, 41, 14) == ["4 b 200"]
    client.drop()


def settled(client):
    """Returns what is still to come, after filling any gap that the exchange sees in the client's own numbers."""
    client.send("4", f"36={client.next_out}", number=client.next_out)
    return client.rest()


def test_a_logon_that_is_too_low_loses_no_fill_to_the_reset_that_follows(start_server):
    server = start_server("--fix-port", "0")
    server.operator.list()
    client, seller = FixClient(server.operator.member("ACME").key), server.operator.member("SELLER")
    client.log_on(server.fix_port())
    client.order("a")
    server.kill()
    server = start_server("--fix-port", "0")
    Client(server.url, seller.key).order("s", "sell", 100)
    client.next_out = 2
    refusal = client.log_on(server.fix_port())[58]
    assert ("too low" in refusal, "ResetSeqNumFlag (141)" in refusal) == (True, True)
    client.log_on(server.fix_port(), "141=Y")
    assert "F a" in told(client.rest(), 150, 11)
    client.drop()


def test_a_reset_while_logged_on_waits_for_the_requests_before_it_and_cancels_nothing(exchange, log_on):
    client = log_on(extra="95=1|96=2")
    order = client.frame("D", "11=a|55=XYZ|54=1|38=100|40=2|44=20")
    client.next_out = 1
    client.socket.sendall(order + client.frame("A", "98=0|108=30|141=Y"))
    assert client.receive()[11] == "a"
    client.next_in = 1
    assert told([client.receive()], 35, 34, 141) == ["A 1 Y"]
    exchange.member("OTHER").order("XYZ", "sell", 100, "20.00")
    assert told(client.rest(), 34, 11, 150) == ["2 a F"]


def test_a_logon_that_names_the_next_number_gets_what_it_missed_or_is_told_that_it_is_too_high(exchange, log_on):
    client = log_on()
    missed = client.order("a")
    assert "(789) is too high" in client.log_on(exchange.fix_port, "789=99")[58]
    logon = client.log_on(exchange.fix_port, f"789={missed[34]}")
    while (message := client.receive())[35] == "2":
        pass
    assert told([message, client.receive()], 35, 17, 36) == [f"8 {missed[17]} -", f"4 - {int(logon[34]) + 1}"]
