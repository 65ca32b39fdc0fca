"""Members that keep sending orders, repeat whatever was not answered, and remember every answer."""

import random
import threading
import time
from contextlib import suppress

import httpx

SYMBOLS = [f"S{number}" for number in range(12)]
# By service: the symbol during whose close it is killed.
CLOSING = {"auction": "C1", "matching": "C2"}
# Its quotes are often better than the members', and it is slow enough that a kill finds routes open.
VENUES = {"AWAY": {"kind": "simulator", "latency_ms": 300, "part_fill_percent": 30, "quote_interval_ms": 250}}
VENUES["AWAY"]["quotes"] = dict.fromkeys(SYMBOLS[:4], "20.00")
_BATCH_SIZE = 25


class Member(threading.Thread):
    def __init__(self, name, key, urls, orders_per_second):
        super().__init__(name=name, daemon=True)
        self.key, self._urls = key, urls
        self._pause_s = _BATCH_SIZE / orders_per_second
        self._chance = random.Random(name)
        self.finish = threading.Event()
        # By (symbol, client order id): the first answer that acknowledged the order.
        self.acknowledged = {}
        self.repeats = 0
        # When each batch was first sent, and how long its answer took.
        self.waits = []

    def run(self):
        with httpx.Client(headers={"Authorization": f"Bearer {self.key}"}, trust_env=False, timeout=8) as self._http:
            number = 0
            while not self.finish.is_set():
                number += 1
                orders = [self._order(f"{number}-{n}") for n in range(_BATCH_SIZE)]
                started = time.monotonic()
                self._insist(orders)
                self.waits.append((started, time.monotonic() - started))
                if number % 20 == 0:
                    # As if the answer had been lost on its way back.
                    self.repeats += len(orders)
                    self._insist(orders)
                time.sleep(max(0, started + self._pause_s - time.monotonic()))

    def _order(self, name):
        side = self._chance.choice(("buy", "sell"))
        cents = 2000 + self._chance.randint(-3, 2) * (1 if side == "buy" else -1)
        terms = {"side": side, "quantity": self._chance.choice((50, 100, 300)), "price": f"{cents / 100:.2f}"}
        return {"type": "order", "symbol": self._chance.choice(SYMBOLS), "client_order_id": name, **terms}

    def _insist(self, orders):
        deadline = time.monotonic() + 90
        while orders and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                response = self._http.post(f"{self._chance.choice(self._urls)}/v1/orders/batch", json=orders)
                if response.is_success:
                    orders = [
                        order for order, result in zip(orders, response.json(), strict=True) if not self._note(result)
                    ]
            if orders:
                self.repeats += len(orders)
                time.sleep(0.2)
        if orders:
            self.finish.set()

    def _note(self, result):
        if result["http_status"] in (200, 201):
            self.acknowledged.setdefault((result["symbol"], result["client_order_id"]), result)
        return result["http_status"] != 503
