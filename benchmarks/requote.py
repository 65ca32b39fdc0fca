"""The strategy that the backtest benchmarks run, which the peers' scripts also follow."""

from decimal import Decimal
from typing import Any

from curbstone.backtest import Strategy


class Requote(Strategy):
    """Looks every 100 ms, and moves 100 shares to the best bid and offer if they are no longer there."""

    def on_start(self) -> None:
        self.symbol = self.symbols()[0]
        # Each side's order is here as its id, its price and its open shares.
        self.quotes: dict[str, tuple[str, Decimal, int]] = {}
        self.every(0.1, self.look)

    def look(self) -> None:
        book = self.book(self.symbol)
        for side, touch in (("buy", book.best_bid), ("sell", book.best_offer)):
            quote = self.quotes.get(side)
            if touch is not None and (quote is None or quote[1] != touch):
                if quote is not None:
                    self.cancel(self.symbol, quote[0])
                self.quotes[side] = (self.order(self.symbol, side, 100, touch), touch, 100)

    def on_fill(self, fill: dict[str, Any]) -> None:
        name, price, shares = self.quotes.get(fill["side"], ("", Decimal(), 0))
        if name == fill["client_order_id"]:
            self.quotes[fill["side"]] = (name, price, shares - fill["quantity"])
            if shares == fill["quantity"]:
                del self.quotes[fill["side"]]
