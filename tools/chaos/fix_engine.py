"""A member's side of a FIX session, with no I/O and none of Curbstone's code."""

from collections.abc import Callable
from datetime import UTC, datetime

Message = dict[int, str]

# Each Logon also asks for this many messages that have come already, to see that they are still the same.
_OVERLAP = 200


def stamp() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


class Engine:
    """Keeps its numbers across connections, sends again what it is asked for, and asks for what it has missed.

    Fields are written as `11=a|55=XYZ`.
    """

    def __init__(self, version: str, sender: str, deliver: Callable[[Message], None]) -> None:
        self._version, self._sender, self._deliver = version, sender, deliver
        self._next_in = self._next_out = 1
        self._sent: dict[int, tuple[str, str, str]] = {}
        # This has every message of the session as it came, repeats included.
        self.transcript: list[Message] = []
        self.logons = self.resent = 0
        self.last_logout = ""
        self.disconnect()

    def disconnect(self) -> None:
        self.is_logged_on = False
        self.outgoing, self._unread = bytearray(), b""
        self._early: dict[int, Message] = {}

    def log_on(self, key: str) -> None:
        self._send("A", f"98=0|108=30|554={key}")

    def request(self, kind: str, fields: str) -> None:
        """Without a session it only takes its number, and goes when the exchange sees the gap."""
        self._sent[self._next_out] = kind, fields, stamp()
        if self.is_logged_on:
            self._write(kind, self._next_out, fields)
        self._next_out += 1

    def receive(self, data: bytes) -> bool:
        """Returns whether the connection is still of use."""
        self._unread += data
        while 0 <= (end := self._unread.find(b"\x0110=")) <= len(self._unread) - 8:
            frame, self._unread = self._unread[: end + 7], self._unread[end + 8 :]
            pairs = (field.partition("=") for field in frame.decode().split("\x01"))
            message = {int(tag): value for tag, _, value in pairs}
            if message[35] == "5":
                self.last_logout = message.get(58, "")
                # The refusal of a Logon is no part of the session.
                if self.is_logged_on:
                    self.transcript.append(message)
                    self._send("5", "")
                return False
            self._take(message)
        return bool(data)

    def _take(self, message: Message) -> None:
        self.transcript.append(message)
        kind, number = message[35], int(message[34])
        if kind == "A":
            self.is_logged_on = True
            self.logons += 1
            if number > 1:
                self._send("2", f"7={max(1, min(number, self._next_in) - _OVERLAP)}|16={number - 1}")
        elif kind == "1":
            self._send("0", f"112={message[112]}")
        elif kind == "2":
            self._resend(int(message[7]), int(message[16]) or self._next_out - 1)
        if kind == "4" and number <= self._next_in:
            self._next_in = max(self._next_in, int(message[36]))
        elif number >= self._next_in:
            self._early[number] = message
        while (due := self._early.pop(self._next_in, None)) is not None:
            self._next_in = int(due[36]) if due[35] == "4" else self._next_in + 1
            self._deliver(due)

    def _resend(self, first: int, last: int) -> None:
        for number in range(first, last + 1):
            kind, fields, sent_at = self._sent.get(number) or ("4", f"123=Y|36={number + 1}", stamp())
            self._write(kind, number, f"43=Y|122={sent_at}|{fields}")
            self.resent += kind != "4"

    def _send(self, kind: str, fields: str) -> None:
        self._write(kind, self._next_out, fields)
        self._next_out += 1

    def _write(self, kind: str, number: int, fields: str) -> None:
        text = f"35={kind}|49={self._sender}|56=CURBSTONE|34={number}|52={stamp()}|{fields}"
        body = "".join(f"{field}\x01" for field in text.split("|") if field)
        frame = f"8={self._version}\x019={len(body)}\x01{body}".encode()
        self.outgoing += b"%b10=%03d\x01" % (frame, sum(frame) % 256)
