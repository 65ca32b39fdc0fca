"""Rests one share at a time through the AAPL hour, here and in hftbacktest's level-3 queue, and compares the fills."""

import gzip
import json
from collections import Counter
from datetime import datetime
from typing import Any, Final

from benchmarks import peers
from benchmarks.flow import REAL_DATA, BenchFlow
from curbstone.backtest import Recording, Strategy, backtest

_EVERY_S: Final = 5
_LIFE_S: Final = 4.9
# This takes the orders as JSON, and prints the time of each one's fill in microseconds, or null.
_IN_HFTBACKTEST: Final = """
import json, sys
import hftbacktest as hb
from requote_hftbacktest import convert
# hftbacktest reads this array in place, so it must stay alive.
events = convert({path!r})[0]
asset = hb.BacktestAsset().data(events).linear_asset(1.0).tick_size(0.01).lot_size(1)
asset = asset.l3_fifo_queue_model().no_partial_fill_exchange().constant_order_latency(1_000_000, 0)
market, filled = hb.HashMapMarketDepthBacktest([asset.trading_qty_fee_model(0, 0)]), []
market.elapse(1)
for number, (sent_at, side, price) in enumerate(json.load(sys.stdin), 1):
    market.elapse(1_000 * sent_at - market.current_timestamp)
    submit = market.submit_buy_order if side == "buy" else market.submit_sell_order
    submit(0, number, price, 1, hb.GTC, hb.LIMIT, False)
    market.elapse({life_ns})
    if market.orders(0).get(number).cancellable:
        market.cancel(0, number, False)
    market.elapse(10_000_000)
    order = market.orders(0).get(number)
    filled.append(order.exch_timestamp // 1_000 if order.status == hb.FILLED else None)
print(json.dumps(filled))
"""


def _microseconds(time: datetime) -> int:
    return round(time.timestamp() * 1e6)


class _OneAtATime(Strategy):
    """Joins the best bid and the best offer in turn."""

    def on_start(self) -> None:
        self.sent: list[tuple[int, str, float]] = []
        self.every(_EVERY_S, self.join)

    def join(self) -> None:
        book, name = self.book("AAPL"), str(len(self.sent))
        side, price = ("sell", book.best_offer) if len(self.sent) % 2 else ("buy", book.best_bid)
        self.sent.append((_microseconds(self.now), side, float(price or 0)))
        self.order("AAPL", side, 1, price, name)
        self.at(datetime.fromtimestamp(self.now.timestamp() + _LIFE_S, self.now.tzinfo), self.cancel_all)


def _verdict(ours: dict[str, Any] | None, theirs: int | None, messages: list[str]) -> str:
    if ours is None:
        return "Neither filled" if theirs is None else "Only hftbacktest filled"
    time = _microseconds(datetime.fromisoformat(ours["time"]))
    if time == theirs:
        return "Both filled, in the same microsecond"
    cause = ours["against"]
    if cause.startswith("the execution"):
        is_at_ours = int(messages[int(cause.split()[-1]) - 1].split(",")[4]) == round(10_000 * float(ours["price"]))
        cause = f"a displayed execution at {'our price' if is_at_ours else 'a worse price than ours'}"
    when = "Only we filled" if theirs is None else "We filled earlier" if time < theirs else "We filled later"
    return f"{when}: {cause}"


def run(flow: BenchFlow) -> None:
    path = next(REAL_DATA.glob("AAPL_*message*"), None)
    if path is None or not peers.are_here():
        print("Skipped, as it needs the AAPL hour and hftbacktest")
        return
    strategy = _OneAtATime()
    result = backtest(strategy, Recording(path), rulebook={"allocation": "price_time"})
    ours = {int(fill["client_order_id"]): fill for fill in result.report["fills"]}
    code = _IN_HFTBACKTEST.format(path=str(path), life_ns=round(_LIFE_S * 1e9))
    theirs = json.loads(peers.run_peer(code, json.dumps(strategy.sent)))
    messages = gzip.decompress(path.read_bytes()).decode().splitlines()
    verdicts = Counter(_verdict(ours.get(number), time, messages) for number, time in enumerate(theirs))
    for verdict, count in verdicts.most_common():
        print(f"{count:5}  {verdict}")
