"""A user's program, which each release keeps a copy of. It prints what it got: users_program.py RECORDING MODEL."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

from curbstone.backtest import Recording, SimulatedMarket, Strategy, backtest, compare, sweep
from curbstone.backtest.environment import ExecutionEnv
from curbstone.markets.members import Member, Seat, usual_members


class Joiner(Strategy):
    def __init__(self, shares):
        self.shares, self.heard = shares, []

    def on_start(self):
        (self.symbol,) = self.symbols()
        self.at("10:00", self.join)

    def join(self):
        bid, _ = self.nbbo(self.symbol)
        self.order(self.symbol, "buy", 2 * self.shares, bid, client_order_id="bid")
        self.replace(self.symbol, "bid", quantity=self.shares)
        self.cancel(self.symbol, self.order(self.symbol, "buy", 100, self.book(self.symbol).best_bid - 1))
        self.cancel(self.symbol, "unknown")

    def on_sale(self, event):
        self.heard.append([f"{self.now:%H:%M}", self.shares_ahead(self.symbol, "bid"), self.position(self.symbol)])

    def on_fill(self, fill):
        self.heard.append([fill["price"], fill["quantity"], fill["fee"]])

    def on_cancel(self, event):
        self.heard.append(event["reason"])

    def on_reject(self, event):
        self.heard.append(event["reason"])


class Buyer(Strategy):
    def on_start(self):
        self.every(20, lambda: self.position(self.symbols()[0]) or self.order(self.symbols()[0], "buy", 100))


class Bidder(Member):
    seconds = 5
    turns = 0

    def act(self):
        Bidder.turns += 1
        self.send(1, 100, self.stock.snap(1, self.stock.fair - 50 * self.stock.tick))


def with_a_bidder(stock):
    return [*usual_members(stock), Seat("BIDDER", "customer", Bidder(stock, "BIDDER"))]


recording, joiner = Recording(sys.argv[1]), Joiner(100)
rules = {"allocation": "price_time", "fees": {"customer": {"added": "-0.0012"}}}
result = backtest(joiner, recording, rulebook=rules, role="customer", latency=0.001, seed=0)
got = {"heard": joiner.heard, "fills": result.fills, "positions": result.positions, "summary": result.summary}
got["tables"] = {name: dict.fromkeys(table.columns, True) for name, table in result.tables().items()}

# A simulated market's flow may change, so only what any flow gives is kept.
fitted = SimulatedMarket(sys.argv[2], minutes=2, impact=1)
members = SimulatedMarket(symbols="XYZ", minutes=1, members=with_a_bidder)
with ThreadPoolExecutor(1) as executor:
    swept = sweep([Joiner(100), Joiner(50)], recording, executor=executor, rulebook=rules)
    rows = compare(fitted, "amended", rulebook="amended", seeds=2, executor=executor)
got["swept"] = [one.summary["filled_quantity"] for one in swept]
got["compared"] = dict.fromkeys(rows[0], True) | {"effects": sum(row["is_effect"] for row in rows)}
got["bought"] = [backtest(Buyer(), market, seed=1).summary["filled_quantity"] for market in (fitted, members)]
got["bidder_acted"] = Bidder.turns > 1
environment = ExecutionEnv(fitted, 100, steps=1, seconds=5, wait=10)
environment.reset(seed=1)
got["worked"] = environment.step([1, 0])[2:]
print(json.dumps(got))
