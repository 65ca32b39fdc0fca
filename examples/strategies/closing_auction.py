"""Takes the other side of each closing imbalance, with an order that can only ever reduce it.

curbstone backtest examples/strategies/closing_auction.py --html close.html
"""

from decimal import Decimal

from curbstone.backtest import Strategy


class OffsetTheClose(Strategy):
    """Answers the first imbalance in each symbol after the freeze, at up to 1% from its reference price."""

    def __init__(self, shares_max: int = 1_000) -> None:
        self.shares_max = shares_max

    def on_start(self) -> None:
        self.answered: set[tuple[str, object]] = set()

    def on_imbalance(self, event: dict) -> None:
        today = (event["symbol"], self.now.date())
        if event.get("kind") != "close" or not (event["side"] and event["reference_price"]) or today in self.answered:
            return
        self.answered.add(today)
        side, shares = "sell" if event["side"] == "buy" else "buy", min(event["imbalance_quantity"], self.shares_max)
        # A closing offset order trades at the closing price, so its limit only says how far that may go against us.
        room = Decimal("0.99") if side == "sell" else Decimal("1.01")
        limit = round(Decimal(event["reference_price"]) * room, 2)
        self.order(event["symbol"], side, shares, limit, order_type="closing_offset")
