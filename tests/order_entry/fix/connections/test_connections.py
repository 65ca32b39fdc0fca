"""Logons, Logouts, resends, and clients that misbehave."""

import random
import socket
import ssl
import subprocess

import pytest

from curbstone.order_entry.fix.connections import acceptor, connection, resend_pace
from tests.support.fix import Closed, FixClient, told
from tests.support.processes import program


def test_only_a_members_key_logs_on_and_only_once(exchange, log_on, caplog):
    caplog.set_level("DEBUG")
    first = log_on()
    for client, cause in (
        (FixClient("cs_wrong"), "Password"),
        (FixClient(exchange.key("WATCH", "compliance")), "member's key"),
        (FixClient(first.key, target="NYSE"), "TargetCompID"),
        (FixClient(first.key, "FIX.4.3"), "FIX.4.2 or FIX.4.4"),
        (FixClient(first.key, "FIXT.1.1"), "FIX.4.2 or FIX.4.4"),
        (FixClient(first.key), "logged on already"),
    ):
        answer = client.log_on(exchange.fix_port)
        assert (answer[35], cause in answer[58]) == ("5", True)
        with pytest.raises(Closed):
            client.receive()
        client.drop()
    assert first.order("a")[150] == "0"
    assert log_on("OTHER").rest() == [], "another member may use the same SenderCompID"
    (key_id,) = [
        each["key_id"] for each in exchange.operator.request("GET", "/v1/admin/keys") if each["member"] == "ACME"
    ]
    exchange.operator.request("DELETE", f"/v1/admin/keys/{key_id}")
    assert told([first.receive()], 35, 58) == ["5 The key has been revoked."]
    assert "FIX session ACME" in caplog.text
    assert not [secret for secret in (first.key, "cs_wrong") if secret in caplog.text]


@pytest.mark.parametrize(("level", "left"), [("0", ["rest", "a", "close"]), ("1", ["rest", "close"]), ("2", ["rest"])])
def test_cancel_on_disconnect_is_a_choice(exchange, log_on, level, left):
    over_rest, client = exchange.member("ACME"), log_on(extra=f"95=3|96={level}0T")
    over_rest.order("XYZ", "buy", 100, "19.00", "rest")
    client.order("a")
    client.order("close", "54=1|38=100|40=1|59=7")
    client.drop()
    client.log_on(exchange.fix_port)
    assert told(client.rest(), 150) == ["4"] * (3 - len(left))
    assert [order["client_order_id"] for order in over_rest.orders("open")] == left


def test_garbage_silence_and_a_slow_reader_harm_no_other_connection(exchange, log_on, monkeypatch):
    monkeypatch.setattr(acceptor, "LOGON_S", 0.3)
    monkeypatch.setattr(connection, "SLOW_READER_S", 0.3)
    good, chance = log_on(), random.Random(1)
    for junk in (b"", b"GET / HTTP/1.1\r\n\r\n", b"8=FIX.4.4\x019=99999999\x01", chance.randbytes(50_000)):
        stranger = FixClient("").connect(exchange.fix_port)
        with pytest.raises((Closed, ConnectionError)):  # noqa: PT012
            stranger.socket.sendall(junk)
            stranger.receive()
        stranger.drop()
    noisy = log_on("NOISY")
    fields = ["11=a", "55=XYZ", "54=1", "38=100", "40=2", "44=20", "41=a", "18=M", "59=6", "111=0", "389=.1", "65=B"]
    values = ["", ".", "-", "1e9", "9" * 60, "\u00e9", "M P", "-.5", "Y", "7", "\0"]
    for _ in range(400):
        changed = [
            each if chance.random() < 0.9 else each[: each.index("=") + 1] + chance.choice(values) for each in fields
        ]
        kind = chance.choice("DDFGH")
        noisy.send(kind, "|".join(changed[: chance.randint(5, 6)] + chance.sample(changed[6 + (kind == "D") :], 2)))
        if chance.random() < 0.1:
            noisy.rest()
    noisy.rest()

    slow = log_on("SLOW")
    slow.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4_096)
    with pytest.raises(ConnectionError):  # noqa: PT012
        for _ in range(20_000):
            slow.send("1", f"112={'x' * 8_000}")
    assert good.order("a", "54=2|38=100|40=2|44=25")[150] == "0"


def test_tls(start_server, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    subject = ("-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost")
    command = [program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    server = start_server(fix_port=0, fix_certificate_file=certificate, fix_key_file=key)
    client, context = FixClient(server.operator.member("ACME").key), ssl.create_default_context(cafile=certificate)
    with pytest.raises(Closed):
        client.log_on(server.fix_port(), "141=Y")
    answer = client.log_on(
        server.fix_port(), "141=Y", wrap=lambda plain: context.wrap_socket(plain, server_hostname="localhost")
    )
    assert answer[35] == "A"
    client.drop()


def test_a_resend_does_not_overtake_a_message_that_it_covers(log_on):
    client = log_on()
    client.order("a")
    client.socket.sendall(client.frame("1", "112=x") + client.frame("2", "7=2|16=0"))
    assert told([client.receive() for _ in range(3)], 35, 34, 43) == ["0 3 -", "8 2 Y", "4 3 Y"]


def test_requests_before_a_logout_are_answered_first(log_on):
    client = log_on()
    client.order("a")
    client.socket.sendall(client.frame("F", "11=c|41=a|55=XYZ|54=1") + client.frame("5"))
    assert told([client.receive(), client.receive()], 35, 150) == ["8 4", "5 -"]


def test_a_first_message_that_is_no_logon_is_not_answered_and_the_log_says_why(exchange, caplog):
    caplog.set_level("INFO")
    client = FixClient("").connect(exchange.fix_port)
    with pytest.raises(Closed):
        client.order("a")
    client.drop()
    assert "the first message must be a Logon" in caplog.text


@pytest.fixture
def pace_clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(resend_pace, "monotonic", lambda: now[0])
    return now


def test_the_pace_of_resends_is_as_the_page_states_it(pace_clock):
    def short_ranges_served():
        served = 0
        while pace.allows():
            pace.note_range(1)
            served += 1
        return served

    pace = resend_pace.ResendPace()
    for wait, served in ((3_600, 100), (1, 10), (3_600, 100)):
        pace_clock[0] += wait
        assert short_ranges_served() == served
    pace.note_range(1_000_000)
    for wait, served in ((100, 0), (1, 10)):
        pace_clock[0] += wait
        assert short_ranges_served() == served


def test_resends_over_the_pace_wait_even_after_a_new_logon_and_trading_goes_on(
    exchange, log_on, pace_clock, monkeypatch
):
    monkeypatch.setattr(resend_pace, "BURST_MESSAGES", 2 * resend_pace.RANGE_COST_MIN)
    client = log_on()
    client.order("a")
    assert told([client.ask("2", "7=2|16=2") for _ in range(2)], 11, 43) == ["a Y"] * 2
    assert client.ask("5", "")[35] == "5"
    client.log_on(exchange.fix_port)
    for name in "bc":
        client.send("2", "7=2|16=2")
        assert told([client.order(name)], 11, 43) == [f"{name} -"]
    pace_clock[0] += 1
    assert told([client.receive()], 11, 43) == ["a Y"]
    assert client.rest() == [], "the two requests that waited are answered as one"
