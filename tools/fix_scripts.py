"""Runs QuickFIX's acceptance scripts against the FIX session, in-process and on a clock of its own.

    python -m tools.fix_scripts FOLDER

The folder holds FIX42.xml and FIX44.xml, and the scripts in fix42/ and fix44/. Matching is loose: it ignores the order
of fields, extra fields, BodyLength, Text and the acceptor's own TestReqID.
"""

import argparse
import re
import sys
from collections import deque
from datetime import UTC, datetime
from pathlib import Path

from curbstone.fix.codec import Framer, Garbled, Message, read_timestamp, utc_timestamp
from curbstone.fix.dictionary import Dictionary
from curbstone.fix.session import Session

VERSIONS = ("42", "44")
SIZE_MAX = 65_536
START = datetime(2026, 1, 5, 15, tzinfo=UTC).timestamp()
MESSAGE_WAIT = 60.0
DISCONNECT_WAIT = 10.0
STEP = re.compile(r"([iIeE])(?:([0-9]),)?(.*)", re.DOTALL)
IGNORED_TAGS = (9, 10, 58)
TIME_TAGS = (42, 52, 60, 122)
UNSUPPORTED_MESSAGE_TYPE = 3


class Mismatch(Exception):
    """The acceptor did not do what a script expects."""


class Connection:
    """A session whose application returns orders and security definitions to their sender."""

    def __init__(self, version: str, dictionary: Dictionary) -> None:
        self.session = Session(f"FIX.4.{version[1]}", "ISLD", f"TW{version}", dictionary, 1, 1, resets_in_session=True)
        self.written: deque[bytes] = deque()
        self.refused = False
        self._envelope = {*dictionary.header.tags, *dictionary.trailer.tags}
        self._framer = Framer(SIZE_MAX)
        self._stored: dict[int, bytes] = {}
        self._order_ids: set[str | None] = set()

    @property
    def is_closed(self) -> bool:
        return self.refused or self.session.closed is not None

    def read(self, data: bytes, now: float) -> None:
        self._framer.feed(data)
        while not self.is_closed and (item := self._framer.next()) is not None:
            for message in self.session.receive(item, now):
                self._echo(message, now)
            while self.session.resends:
                first, last = self.session.resends.pop(0)
                stored = [(number, data) for number, data in self._stored.items() if first <= number <= last]
                self.session.resend(first, last, stored, now)
            self.write()

    def write(self) -> None:
        for outgoing in self.session.outbox:
            self.written.append(outgoing.data)
            if outgoing.number and outgoing.is_application:
                self._stored[outgoing.number] = outgoing.data
        self.session.outbox.clear()

    def _echo(self, message: Message, now: float) -> None:
        possible_resend = message.fields.get(97) == "Y"
        if message.type not in ("D", "d"):
            self.session.business_reject(message, UNSUPPORTED_MESSAGE_TYPE, "unsupported", now)
        elif not possible_resend or message.fields.get(11) not in self._order_ids:
            self._order_ids.add(message.fields.get(11))
            fields = zip(message.tags, message.values, strict=True)
            body = "".join(f"{tag}={value}\x01" for tag, value in fields if tag not in self._envelope)
            self.session.send(message.type, body, now, possible_resend)


class Run:
    """One script's connections and clock."""

    def __init__(self, version: str, dictionary: Dictionary) -> None:
        self._version = version
        self._dictionary = dictionary
        self._connections: dict[str, Connection] = {}
        self._now = START

    def step(self, line: str) -> None:
        match = STEP.fullmatch(line)
        if match is None:
            raise Mismatch("this is not a step")
        action, name, rest = match[1], match[2] or "1", match[3]
        if (action, rest) == ("i", "CONNECT"):
            self._connections[name] = Connection(self._version, self._dictionary)
        elif name not in self._connections:
            raise Mismatch(f"connection {name} is not open")
        elif action == "i":
            del self._connections[name]
        elif action == "I":
            self._send(self._connections[name], rest)
        elif action == "E":
            self._expect_message(self._connections[name], rest)
        else:
            self._expect_disconnect(self._connections[name])

    def _send(self, connection: Connection, line: str) -> None:
        # A session knows only its own connection, so whoever accepts connections keeps an identity to one.
        if any(other.session.logged_on for other in self._connections.values() if other is not connection):
            connection.refused = True
        connection.read(complete(line, self._now), self._now)

    def _expect_message(self, connection: Connection, line: str) -> None:
        self._wait(connection, MESSAGE_WAIT)
        if not connection.written:
            raise Mismatch(f"nothing came ({connection.session.closed or 'still connected'})")
        compare(line, connection.written.popleft())

    def _expect_disconnect(self, connection: Connection) -> None:
        self._wait(connection, DISCONNECT_WAIT)
        if connection.written:
            raise Mismatch(f"expected a disconnect, but got {connection.written[0]!r}")
        if not connection.is_closed:
            raise Mismatch("the connection stayed open")

    def _wait(self, connection: Connection, seconds: float) -> None:
        session, limit = connection.session, self._now + seconds
        while not connection.written and session.next_deadline() <= limit:
            self._now = max(self._now, session.next_deadline())
            session.tick(self._now)
            connection.write()


def complete(line: str, now: float) -> bytes:
    """Fills in a line's times, and its BodyLength and CheckSum unless it has its own."""

    def time(match: re.Match[str]) -> str:
        return utc_timestamp(datetime.fromtimestamp(now + int(match[1] or 0), UTC)).partition(".")[0]

    line = re.sub(r"<TIME([+-][0-9]+)?>", time, line)
    if line.startswith("8="):
        begin_string, _, rest = line.partition("\x01")
        body, has_checksum, _ = rest.partition("\x0110=")
        if "\x019=" not in line:
            line = f"{begin_string}\x019={len(body) + bool(has_checksum)}\x01{rest}"
        if not has_checksum:
            line += f"10={sum(line.encode('latin-1')) % 256:03d}\x01"
    return line.encode("latin-1")


def compare(expected: str, data: bytes) -> None:
    framer = Framer(SIZE_MAX)
    framer.feed(data)
    message = framer.next()
    if message is None or isinstance(message, Garbled):
        raise Mismatch(f"{data!r} is not a message")
    for field in expected.rstrip("\x01").split("\x01"):
        name, _, value = field.partition("=")
        tag = int(name)
        if tag in IGNORED_TAGS or (tag == 112 and message.type == "1"):
            continue
        actual = message.fields.get(tag, "")
        if not (read_timestamp(actual) if tag in TIME_TAGS else actual == value):
            raise Mismatch(f"expected {field}, but got {data!r}")


def run_script(script: str, version: str, dictionary: Dictionary) -> str | None:
    """Returns why a script fails, or None if it passes."""
    run = Run(version, dictionary)
    for number, line in enumerate(script.split("\n"), 1):
        if line.strip() and not line.startswith("#"):
            try:
                run.step(line.rstrip("\r"))
            except Mismatch as mismatch:
                return f"line {number}: {mismatch}"
    return None


def run_version(folder: Path, version: str) -> dict[str, str | None]:
    dictionary = Dictionary.from_xml((folder / f"FIX{version}.xml").read_bytes())
    paths = sorted((folder / f"fix{version}").glob("*.def"))
    if not paths:
        raise ValueError(f"{folder / f'fix{version}'} has no scripts")
    return {path.stem: run_script(path.read_text("latin-1"), version, dictionary) for path in paths}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    failed = False
    for version in VERSIONS:
        try:
            results = run_version(folder, version)
        except (OSError, ValueError) as error:
            parser.error(str(error))
        failures = {name: why for name, why in results.items() if why}
        for name, why in failures.items():
            print(f"fix{version}/{name}: {why}")
        print(f"FIX 4.{version[1]}: {len(results) - len(failures)} of {len(results)} scripts pass")
        failed = failed or bool(failures)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
