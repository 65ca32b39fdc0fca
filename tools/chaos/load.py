"""Members that keep sending orders, repeat whatever was not answered, and remember what they were told."""

import random
import threading
import time
from array import array
from collections.abc import Sequence
from typing import Any
from zlib import crc32

import httpx
import msgspec

from tools.chaos.report import Report

SYMBOLS = [f"S{number}" for number in range(12)]
PATIENCE_S = 90
_BATCHES_A_SECOND = 4
_UNPACED_BATCH_SIZE = 250
_REPEAT_EVERY_BATCHES = 20


class Fill(msgspec.Struct, gc=False):
    """The part of a fill that is checked."""

    trade_id: str
    price: str
    quantity: int


class Answer(msgspec.Struct, gc=False):
    """The part of an order, or of a problem, that is checked."""

    client_order_id: str = ""
    http_status: int = 0
    order_id: str = ""
    quantity: int = 0
    filled_quantity: int = 0
    fills: tuple[Fill, ...] = ()
    reason: str | None = None


def fill_digest(trade_id: str, price: str, quantity: int, earlier: int) -> int:
    return crc32(f"{trade_id} {price} {quantity}".encode(), earlier)


class Acknowledgements:
    """What one member was first told of each order, in ten bytes. An order's client order id is its place here."""

    def __init__(self) -> None:
        self.count = 0
        # Each order id is kept as a digest, which is zero until the order is acknowledged.
        self.order_ids = array("I")
        self.fill_counts = array("H")
        self.fill_digests = array("I")

    def new_order(self) -> str:
        for column in (self.order_ids, self.fill_counts, self.fill_digests):
            column.append(0)
        return str(len(self.order_ids) - 1)

    def note(self, answer: Answer) -> None:
        place = int(answer.client_order_id)
        self.count += 1
        self.order_ids[place] = crc32(answer.order_id.encode())
        self.fill_counts[place] = len(answer.fills)
        for fill in answer.fills:
            self.fill_digests[place] = fill_digest(fill.trade_id, fill.price, fill.quantity, self.fill_digests[place])


class Member(threading.Thread):
    """Sends one batch at a time, each to any order-entry instance, until it is told to `finish`."""

    def __init__(self, name: str, key: str, urls: Sequence[str], orders_a_second: float, report: Report) -> None:
        super().__init__(name=name, daemon=True)
        self.key, self._urls, self._report = key, urls, report
        self._batch_size = min(_UNPACED_BATCH_SIZE, max(1, round(orders_a_second / _BATCHES_A_SECOND)))
        self._pause_s = self._batch_size / orders_a_second
        self._chance = random.Random(name)
        self.finish = threading.Event()
        self.told = Acknowledgements()
        self.repeats = 0
        # This counts the times that the exchange took an order in and gave no outcome.
        self.unanswered = 0
        # This counts the batches that had to be sent again, in whole or in part.
        self.turned_away = 0
        self.last_answered_batch_sent_at = 0.0
        self.longest_wait_s = 0.0

    def hurry(self) -> None:
        self._batch_size, self._pause_s = _UNPACED_BATCH_SIZE, 0.0

    def run(self) -> None:
        headers = {"Authorization": f"Bearer {self.key}", "Content-Type": "application/json"}
        with httpx.Client(headers=headers, trust_env=False, timeout=15) as self._http:
            batches = 0
            while not self.finish.is_set():
                batches += 1
                orders = [self._order() for _ in range(self._batch_size)]
                started = time.monotonic()
                self._insist(orders)
                self.longest_wait_s = max(self.longest_wait_s, time.monotonic() - started)
                self.last_answered_batch_sent_at = started
                if batches % _REPEAT_EVERY_BATCHES == 0:
                    # The batch goes again, as if its answer had been lost on the way back.
                    self.repeats += len(orders)
                    self._insist(orders)
                time.sleep(max(0, started + self._pause_s - time.monotonic()))

    def _order(self) -> dict[str, Any]:
        chance = self._chance
        side, sign = chance.choice((("buy", 1), ("sell", -1)))
        order = {"type": "order", "symbol": chance.choice(SYMBOLS), "client_order_id": self.told.new_order()}
        # The sweeps take away the outer prices, where orders would otherwise pile up for as long as the run lasts.
        if chance.random() < 0.15:
            return order | {"side": side, "quantity": 500, "price": f"{20 + sign * 0.03:.2f}", "time_in_force": "ioc"}
        price = f"{20 + sign * chance.randint(-3, 2) / 100:.2f}"
        return order | {"side": side, "quantity": chance.choice((50, 100, 300)), "price": price}

    def _insist(self, orders: list[dict[str, Any]]) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while orders := self._send(orders):
            if time.monotonic() > deadline:
                self._report.fail(f"members that had no answer for {PATIENCE_S} s", orders[0])
                self.finish.set()
                return
            self.repeats += len(orders)
            self.turned_away += 1
            time.sleep(0.2)

    def _send(self, orders: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Returns the orders that must be sent again."""
        url = f"{self._chance.choice(self._urls)}/v1/orders/batch"
        try:
            response = self._http.post(url, content=msgspec.json.encode(orders))
        except httpx.TransportError as error:
            # A connection that is refused or closed may never have been read. If it was, the repeat will show it.
            self.unanswered += len(orders) * isinstance(error, httpx.ReadTimeout)
            return orders
        if not response.is_success:
            if response.status_code != 503:
                self._report.fail("batches refused", response.text)
            return orders
        answers = msgspec.json.decode(response.content, type=list[Answer])
        return [order for order, answer in zip(orders, answers, strict=True) if not self._is_final(answer)]

    def _is_final(self, answer: Answer) -> bool:
        if answer.http_status == 503:
            self.unanswered += 1
            return False
        if answer.http_status not in (200, 201):
            self._report.fail("sound orders refused", (self.name, answer))
        elif not (known := self.told.order_ids[int(answer.client_order_id)]):
            self.told.note(answer)
            self.unanswered += answer.http_status == 200
        elif (answer.http_status, crc32(answer.order_id.encode())) != (200, known):
            self._report.fail("repeats answered as new orders", (self.name, answer))
        return True
