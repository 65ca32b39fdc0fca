"""Keeps a lot on the best bid and offer of every symbol, and stops adding to a position at a limit.

curbstone backtest examples/strategies/market_maker.py [FILE...] --rulebook examples/fees.toml --role slp
"""

from decimal import Decimal

from curbstone.backtest import Strategy


class MarketMaker(Strategy):
    """Looks every `seconds`. An order that is still at the touch stays, and so keeps its place in the queue."""

    def __init__(self, lot: int = 100, position_max: int = 500, seconds: float = 0.5) -> None:
        self.lot, self.position_max, self.seconds = lot, position_max, seconds

    def on_start(self) -> None:
        # For each symbol and side, this has our order's id, its price and its open shares.
        self.quotes: dict[tuple[str, str], tuple[str, Decimal, int]] = {}
        self.every(self.seconds, self.look)

    def look(self) -> None:
        for symbol in self.symbols():
            bid, offer = self.nbbo(symbol) if self.book(symbol).phase == "continuous" else (None, None)
            position = self.position(symbol)
            self.quote(symbol, "buy", bid if position + self.lot <= self.position_max else None)
            self.quote(symbol, "sell", offer if self.lot - position <= self.position_max else None)

    def quote(self, symbol: str, side: str, price: Decimal | None) -> None:
        name, at, _ = self.quotes.get((symbol, side), (None, None, 0))
        if price == at:
            return
        if name is not None:
            self.cancel(symbol, name)
            del self.quotes[symbol, side]
        if price is not None:
            self.quotes[symbol, side] = (self.order(symbol, side, self.lot, price, routable=False), price, self.lot)

    def on_fill(self, fill: dict) -> None:
        self.reduce(fill, fill["quantity"])

    def on_cancel(self, event: dict) -> None:
        self.reduce(event, event["quantity"])

    def on_reject(self, event: dict) -> None:
        self.reduce(event, self.lot)

    def reduce(self, event: dict, shares: int) -> None:
        for side in ("buy", "sell"):
            name, price, left = self.quotes.get((event["symbol"], side), ("", Decimal(), 0))
            if name == event["client_order_id"]:
                self.quotes[event["symbol"], side] = (name, price, left - shares)
                if left <= shares:
                    del self.quotes[event["symbol"], side]
