"""Members that keep sending orders, replaces and cancels over FIX, to whichever instance answers."""

import itertools
import random
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from tools.chaos.fix_engine import Engine, Message, stamp
from tools.chaos.load import PATIENCE_S, SYMBOLS
from tools.chaos.report import Report

ORDER, CANCEL, REPLACE = "D", "F", "G"
# This is the ClOrdID of the status request that ends a run. Its answer comes after every other.
LAST = "last"
_PAUSE_S = 0.05
_HANG_UP_AFTER_S = 15
_UNANSWERED_MAX = 500
# These are the values of ExecType (150) that answer each kind of request.
_ANSWERS = {ORDER: ("0", "8"), CANCEL: ("4", "C"), REPLACE: ("5",)}


class Request(NamedTuple):
    """What was asked. `order` is the order's first ClOrdID, and no two replaces of it have the same quantity."""

    kind: str
    order: str
    quantity: int

    def is_answered_by(self, message: Message) -> bool:
        return message[35] == "9" or message.get(150) in _ANSWERS[self.kind]


@dataclass
class _OpenOrder:
    """What an amendment must say of its order."""

    name: str
    symbol_and_side: str
    quantity: int


class FixMember(threading.Thread):
    """One session. It prefers the first instance, which is the one that faults strike, and hangs up now and then."""

    def __init__(self, name: str, key: str, version: str, ports: Sequence[int], report: Report) -> None:
        super().__init__(name=name, daemon=True)
        self._key, self._ports, self._report = key, ports, report
        self._chance = random.Random(name)
        self.engine = Engine(version, name, self._take)
        self.requests: dict[str, Request] = {}
        self.finish = threading.Event()
        self.last_answered_request_sent_at = 0.0
        self._open: dict[str, _OpenOrder] = {}
        self._unanswered: dict[str, float] = {}
        self._next_request_at = 0.0
        self._leaving, self._gone = threading.Event(), threading.Event()

    def leave(self) -> None:
        """Collects the last reports from a quiet cluster."""
        self._leaving.set()
        if not self._gone.wait(PATIENCE_S):
            self._report.fail("FIX sessions that never caught up", (self.name, self.engine.last_logout))
        self.stop()

    def stop(self) -> None:
        self._gone.set()
        self.join()

    def run(self) -> None:
        while not self._gone.is_set():
            logons = self.engine.logons
            for port in self._ports:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port), 5) as connection:
                    self._converse(connection)
                self.engine.disconnect()
                self._trade()
                if self.engine.logons > logons:
                    break
            time.sleep(0.2)

    def _converse(self, connection: socket.socket) -> None:
        engine, hang_up_at = self.engine, time.monotonic() + _HANG_UP_AFTER_S
        is_last, is_open, has_asked = self._leaving.is_set(), True, False
        connection.settimeout(_PAUSE_S)
        engine.log_on(self._key)
        # The last reports are collected on a new connection, so that the session is recovered once more.
        while time.monotonic() < hang_up_at and is_last == self._leaving.is_set() and not self._gone.is_set():
            self._trade()
            if is_last and engine.is_logged_on and not has_asked:
                engine.request("H", f"11={LAST}|55={SYMBOLS[0]}|54=1")
                has_asked = True
            connection.sendall(engine.outgoing)
            engine.outgoing.clear()
            if not is_open:
                return
            with suppress(TimeoutError):
                is_open = engine.receive(connection.recv(1 << 16))

    def _trade(self) -> None:
        now, chance = time.monotonic(), self._chance
        if self.finish.is_set() or now < self._next_request_at or len(self._unanswered) >= _UNANSWERED_MAX:
            return
        self._next_request_at = now + _PAUSE_S
        name = first = str(len(self.requests))
        kind = chance.choice((ORDER, ORDER, REPLACE, CANCEL)) if self._open else ORDER
        if kind == ORDER:
            where = f"55={chance.choice(SYMBOLS)}|54={chance.choice('12')}"
            order = self._open[name] = _OpenOrder(name, where, chance.choice((100, 300)))
        else:
            first = chance.choice(list(itertools.islice(reversed(self._open), 10)))
            order = self._open.pop(first) if kind == CANCEL else self._open[first]
            order.quantity += 100 * (kind == REPLACE)
        fields = f"11={name}|{order.symbol_and_side}|38={order.quantity}|60={stamp()}"
        if kind != ORDER:
            fields += f"|41={order.name}"
        if kind != CANCEL:
            sign = 1 if order.symbol_and_side.endswith("1") else -1
            fields += f"|21=1|40=2|44={20 + sign * chance.randint(-3, 2) / 100:.2f}"
        self.requests[name], self._unanswered[name] = Request(kind, first, order.quantity), now
        self.engine.request(kind, fields)

    def _take(self, message: Message) -> None:
        name = message.get(11, "")
        if name == LAST:
            self._gone.set()
        if (request := self.requests.get(name)) is None:
            return
        if request.is_answered_by(message) and name in self._unanswered:
            self.last_answered_request_sent_at = self._unanswered.pop(name)
        if message.get(151) == "0":
            self._open.pop(request.order, None)
        elif message.get(150) == "5" and request.order in self._open:
            self._open[request.order].name = name
