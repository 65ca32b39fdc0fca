"""Works an order evenly through time. Each slice rests at the touch first, and crosses the spread if it must.

curbstone backtest examples/strategies/twap.py [FILE...] --set shares=5000 --html twap.html
"""

from datetime import time

from curbstone.backtest import Strategy


class Twap(Strategy):
    """Trades `shares` of the market's first symbol, in `slices` equal parts that are `seconds` apart."""

    def __init__(self, shares: int = 3_000, side: str = "buy", slices: int = 15, seconds: float = 60) -> None:
        self.shares, self.side, self.slices, self.seconds = shares, side, slices, seconds

    def on_start(self) -> None:
        self.symbol, self.turns = self.symbols()[0], 0
        self.began_with = self.position(self.symbol)
        # These shares are in orders that have neither filled nor been cancelled, as far as we have heard.
        self.working = 0
        self.sizes: dict[str, int] = {}
        self.resting: str | None = None
        self.every(self.seconds, self.next_slice)

    def next_slice(self) -> None:
        """Calls the last slice back. Whatever is left of it crosses once the cancel is confirmed."""
        # A recording may begin at 04:00, when there is often nobody to trade with.
        if self.book(self.symbol).phase != "continuous" or self.now.time() < time(9, 30):
            return
        if self.resting is not None and self.working:
            self.cancel(self.symbol, self.resting)
        self.turns += 1
        done = abs(self.position(self.symbol) - self.began_with)
        due = self.shares * min(self.turns, self.slices) // self.slices - done - self.working
        bid, offer = self.nbbo(self.symbol)
        touch = bid if self.side == "buy" else offer
        self.resting = None
        if due > 0 and touch is not None:
            self.resting = self.order(self.symbol, self.side, due, touch, f"rest-{self.now:%j-%H%M%S%f}")
            self.sizes[self.resting] = due
            self.working += due

    def on_fill(self, fill: dict) -> None:
        self.working -= fill["quantity"]

    def on_cancel(self, event: dict) -> None:
        if event["reason"] == "requested" and event["client_order_id"].startswith("rest-"):
            self.sizes[self.order(self.symbol, self.side, event["quantity"], time_in_force="ioc")] = event["quantity"]
        else:
            self.working -= event["quantity"]

    def on_reject(self, event: dict) -> None:
        """A refused order's shares are due again at the next slice."""
        self.working -= self.sizes.pop(event["client_order_id"], 0) if event["command"] == "order" else 0
