"""A customer with alpaca-py's own clients, and another member to trade against it."""

import threading
from contextlib import contextmanager

import pytest
from alpaca.common.exceptions import APIError
from alpaca.data.historical import StockHistoricalDataClient
from alpaca.trading import TradingClient
from alpaca.trading import requests as asks

from tests.support.processes import eventually


def on_loopback(kind, urls, member, key):
    """Without its `url_override`, a client would call Alpaca itself."""
    url = urls[kind.__name__]
    assert "://127.0.0.1:" in url
    return kind(member, key, url_override=url)


def refusal(call, *arguments, **keywords):
    with pytest.raises(APIError) as caught:
        call(*arguments, **keywords)
    return caught.value.status_code, caught.value.code, caught.value.message


@contextmanager
def running(stream):
    thread = threading.Thread(target=stream.run, daemon=True)
    thread.start()
    try:
        eventually(lambda: stream._running)
        yield
    finally:
        stream.stop()


class Desk:
    def __init__(self, urls, key, other, exchange=None):
        self.urls, self.key, self.other, self.exchange = urls, key, other, exchange
        self.trading, self.data = self.client(TradingClient), self.client(StockHistoricalDataClient)

    def client(self, kind):
        return on_loopback(kind, self.urls, "BOT", self.key)

    def order(self, side, qty, limit_price=None, kind=None, **terms):
        kind = kind or (asks.MarketOrderRequest if limit_price is None else asks.LimitOrderRequest)
        terms = {"symbol": "XYZ", "time_in_force": "day", "limit_price": limit_price} | terms
        return self.trading.submit_order(kind(side=side, qty=qty, **{k: v for k, v in terms.items() if v is not None}))

    def bracket(self, qty=100, **terms):
        exits = {"take_profit": {"limit_price": 21}, "stop_loss": {"stop_price": 19}}
        return self.order("buy", qty, 20, order_class="bracket", **exits, **terms)

    def read(self, order):
        return self.trading.get_order_by_id(order.id)

    def statuses(self, *orders):
        return [self.read(order).status.value for order in orders]

    def hold(self, shares, price=20):
        self.other.order("XYZ", "sell" if shares > 0 else "buy", abs(shares), str(price))
        assert self.order("buy" if shares > 0 else "sell", abs(shares), price).status == "filled"

    def print(self, price, shares=100):
        """Makes a sale between two orders of the other member."""
        self.other.order("XYZ", "sell", shares, str(price))
        self.other.order("XYZ", "buy", shares, str(price))

    def shares(self):
        return sum(int(position.qty) for position in self.trading.get_all_positions())

    def book(self):
        book = self.other.book("XYZ")
        return [[(level["price"], level["quantity"]) for level in book[side]] for side in ("bids", "offers")]
