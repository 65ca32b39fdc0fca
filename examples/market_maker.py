"""Joins the best bid and offer until a replay ends or Ctrl-C, and keeps its own ledger from the stream.

python examples/market_maker.py http://127.0.0.1:8000 KEY AMZN
"""

import signal
import sys
import time
from contextlib import suppress
from decimal import Decimal

from curbstone.client import ApiError, Client

LOT, POSITION_MAX, TURN_S = 100, 1_000, 0.2


class MarketMaker:
    """Quotes one lot on each side of one symbol."""

    def __init__(self, client: Client, symbol: str) -> None:
        self.client, self.symbol = client, symbol
        self.stream = client.stream([symbol], timeout=TURN_S)
        self.book = self.stream.books[symbol]
        self.position, self.cash = 0, Decimal(0)
        self.quoted: object = None
        self.stopping = False

    def listen(self) -> None:
        """Reads for a turn, or longer if it is behind. A trade names only our side, and our orders never route."""
        turn_ends, latest = time.monotonic() + TURN_S, self.client.book(self.symbol, depth=1)["sequence"]
        while time.monotonic() < turn_ends or self.book.sequence < latest:
            with suppress(TimeoutError):
                event = next(self.stream)
                if event["type"] == "trade":
                    bought = event["quantity"] * (("buy_member" in event) - ("sell_member" in event))
                    self.position += bought
                    self.cash -= bought * Decimal(event["price"])

    def quote(self) -> None:
        bid, offer = self.book.best_bid, self.book.best_offer
        if self.quoted == (bid, offer, self.cash):
            return  # Orders that stay keep their place in the queue.
        self.quoted = (bid, offer, self.cash)
        self.client.cancel_all(self.symbol)
        for side, price, exposure in (("buy", bid, self.position), ("sell", offer, -self.position)):
            if price is not None and exposure + LOT <= POSITION_MAX:
                try:
                    self.client.order(self.symbol, side, LOT, price, add_liquidity_only=True)
                except ApiError as refusal:
                    print(refusal, file=sys.stderr)

    def stop(self, *_: object) -> None:
        """Lets the turn finish, so that no order or fill is lost track of. A second Ctrl-C ends it at once."""
        self.stopping = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def run(self) -> None:
        while not self.stopping and not self.client.clock()["ended"]:
            self.listen()
            self.quote()
        self.client.cancel_all(self.symbol)
        self.listen()


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    with Client(sys.argv[1], sys.argv[2]) as client:
        bot = MarketMaker(client, sys.argv[3])
        signal.signal(signal.SIGINT, bot.stop)
        bot.run()
        print(f"position {bot.position} cash {bot.cash}")
