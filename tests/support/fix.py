"""A plain FIX client that does only what a test tells it to, with a codec of its own."""

import socket
from datetime import UTC, datetime


class Closed(Exception):
    pass


class Fields(dict):
    """A message's values by tag. `pairs` has its fields in order, with those that repeat."""

    def __init__(self, pairs):
        self.pairs = list(pairs)
        super().__init__(self.pairs)

    def entries(self):
        """Returns the entries of a market data message."""
        first, found = 279 if self[35] == "X" else 269, []
        for tag, value in self.pairs:
            found += [{}] * (tag == first)
            if found:
                found[-1] = found[-1] | {tag: value}
        return found


def book_and_tape(messages):
    """Returns what a client would make of its market data: the shares by side and price, and the sales."""
    book, tape = {}, {}
    for message in messages:
        if message[35] == "W":
            book = {}
        for entry in message.entries() if message[35] in "WX" else ():
            held, key = (tape, entry.get(278)) if entry[269] == "2" else (book, (entry[269], entry[270]))
            assert (key in held) == (entry.get(279, "0") != "0"), entry
            held[key] = int(entry.get(271, 0)) if held is book else (entry[270], int(entry[271]))
            if entry.get(279) == "2":
                del held[key]
    return book, list(tape.values())


def book_over_rest(body):
    return {(kind, at["price"]): at["quantity"] for kind, side in (("0", "bids"), ("1", "offers")) for at in body[side]}


def stamp():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class FixClient:
    """Fields are written as `11=a|55=XYZ`. It checks that the exchange's numbers run on without a gap."""

    def __init__(self, key, version="FIX.4.4", sender="DESK", target="CURBSTONE"):
        self.key, self.version, self.sender, self.target = key, version, sender, target
        self.next_out = self.next_in = 1
        self.socket = None

    def connect(self, port, wrap=lambda plain: plain):
        self.drop()
        self.socket, self._unread = wrap(socket.create_connection(("127.0.0.1", port), 20)), b""
        return self

    def log_on(self, port, extra="", **options):
        """Returns the answer. A gap before it is left for the test to ask for."""
        self.connect(port, **options)
        if "141=Y" in extra:
            self.next_out = self.next_in = 1
        self.send("A", f"98=0|108=30|554={self.key}|{extra}")
        answer = self.receive(in_order=False)
        self.missed = range(self.next_in, int(answer[34]))
        self.next_in = int(answer[34]) + 1
        return answer

    def frame(self, kind, fields="", number=None, again=False):
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
        head = f"35={kind}|49={self.sender}|56={self.target}|34={number}|" + again * f"43=Y|122={stamp()}|"
        body = "".join(f"{each}\x01" for each in f"{head}52={stamp()}|{fields}".split("|") if each).encode()
        start = f"8={self.version}\x019={len(body)}\x01".encode() + body
        return start + b"10=%03d\x01" % (sum(start) % 256)

    def send(self, kind, fields="", **options):
        self.socket.sendall(self.frame(kind, fields, **options))

    def receive(self, in_order=True):
        while (end := self._unread.find(b"\x0110=")) < 0 or len(self._unread) < end + 8:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionError:
                data = b""
            if not data:
                raise Closed
            self._unread += data
        frame, self._unread = self._unread[: end + 8], self._unread[end + 8 :]
        pairs = [each.partition("=") for each in frame.decode().split("\x01")[:-1]]
        message = Fields((int(tag), value) for tag, _, value in pairs)
        assert int(message[10]) == sum(frame[:-7]) % 256, frame
        assert len(message) == len(pairs) or not {146, 268, 453}.isdisjoint(message), frame
        if in_order and message.get(43) != "Y":
            assert int(message[34]) == self.next_in, message
            self.next_in += 1
        return message

    def ask(self, kind, fields):
        self.send(kind, fields)
        return self.receive()

    def order(self, name, fields="54=1|38=100|40=2|44=20.00"):
        return self.ask("D", f"11={name}|55=XYZ|{fields}")

    def rest(self):
        """Returns whatever comes before the answer to a status request, which waits for all that went before it."""
        self.send("H", "11=none|55=XYZ|54=1")
        found = []
        while (message := self.receive()).get(11) != "none":
            found.append(message)
        return found

    def drop(self):
        if self.socket is not None:
            self.socket.close()


def told(messages, *tags):
    """Returns each message's values as one text, with a dash for a tag that it lacks."""
    return [" ".join(message.get(tag, "-") for tag in tags) for message in messages]
