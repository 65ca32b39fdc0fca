"""A copy of one symbol's displayed book, built from the stream."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any


class LocalBook:
    """The displayed depth as of the market data `sequence`. It is empty, with no `phase`, until its `book` comes."""

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol
        self.sequence = 0
        self.phase: str | None = None
        self._shares: dict[str, dict[Decimal, int]] = {"buy": {}, "sell": {}}

    def __repr__(self) -> str:
        return f"<LocalBook {self.symbol} {self.phase} bid={self.best_bid} offer={self.best_offer}>"

    @property
    def bids(self) -> list[tuple[Decimal, int]]:
        """Each price with its shares, best first."""
        return sorted(self._shares["buy"].items(), reverse=True)

    @property
    def offers(self) -> list[tuple[Decimal, int]]:
        """Each price with its shares, best first."""
        return sorted(self._shares["sell"].items())

    @property
    def best_bid(self) -> Decimal | None:
        return max(self._shares["buy"], default=None)

    @property
    def best_offer(self) -> Decimal | None:
        return min(self._shares["sell"], default=None)

    def apply(self, message: Mapping[str, Any]) -> None:
        """Takes the stream's next message. A `book` replaces all that was known, and other symbols' are ignored."""
        if message["symbol"] != self.symbol or message.get("stream", "market_data") != "market_data":
            return
        self.sequence = message["sequence"]
        if message["type"] == "depth":
            shares, price = self._shares[message["side"]], Decimal(message["price"])
            if message["quantity"]:
                shares[price] = message["quantity"]
            else:
                shares.pop(price, None)
        elif message["type"] == "phase":
            self.phase = message["phase"]
        elif message["type"] == "book":
            self.phase = message["phase"]
            self._shares = {
                side: {Decimal(level["price"]): level["quantity"] for level in message[name]}
                for side, name in (("buy", "bids"), ("sell", "offers"))
            }
