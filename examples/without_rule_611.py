"""Asks what a day looks like without Rule 611: the same flow, with and without order protection.

python examples/without_rule_611.py [--seed N | FILE]

FILE holds commands as JSON Lines, with `away_quote` commands among them. Without one, the day is made up.
"""

import argparse
import json
import random
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from curbstone.exchange import Exchange

Message = dict[str, Any]

RULEBOOKS = {"With Rule 611": "amended", "Without": str(Path(__file__).with_name("without-rule-611.toml"))}
ROWS = (
    "Shares traded here",
    "Shares routed away",
    "Trade-throughs",
    "Shares traded through",
    "Their cost, $",
    "Seconds locked",
    "Seconds crossed",
)


class Day:
    """One exchange, and the figures that its events add up to."""

    def __init__(self, rulebook: str) -> None:
        self.exchange = Exchange(rulebook)
        self.figures = dict.fromkeys(ROWS, Decimal(0))
        # For each symbol and incoming side, these are the price and the shares that each venue has left for it.
        self._away: dict[tuple[str, str], dict[str, tuple[Decimal, int]]] = defaultdict(dict)
        self._locked_or_crossed: dict[str, str] = {}
        self._now: datetime | None = None
        self._sale_went_through = False

    def send(self, command: Message) -> None:
        for event in self.exchange.send(command):
            self._count_time(datetime.fromisoformat(event["time"]))
            if event["type"] == "away_quoted":
                self._away_quote(event)
            elif event["type"] == "routed":
                self.figures["Shares routed away"] += event["quantity"]
                quotes = self._away[event["symbol"], "buy" if event["side"] == "buy" else "sell"]
                price, shares = quotes[event["venue"]]
                quotes[event["venue"]] = price, shares - event["quantity"]
            elif event["type"] == "trade":
                self._trade(event)
            elif event["type"] == "sale":
                # A sale counts once, among however many trades it was allocated.
                self.figures["Trade-throughs"] += self._sale_went_through
                self._sale_went_through = False
            elif event["type"] == "nbbo":
                self._nbbo(event)

    def _count_time(self, now: datetime) -> None:
        for row in self._locked_or_crossed.values():
            self.figures[row] += Decimal((now - (self._now or now)).total_seconds())
        self._now = now

    def _away_quote(self, event: Message) -> None:
        for incoming, side in (("buy", "offer"), ("sell", "bid")):
            quote = Decimal(event.get(f"{side}_price") or 0), event[f"{side}_size"]
            self._away[event["symbol"], incoming][event["venue"]] = quote

    def _trade(self, trade: Message) -> None:
        """Counts what the incoming order would have saved elsewhere. Each share quoted there counts only once."""
        self.figures["Shares traded here"] += trade["quantity"]
        if trade.get("aggressor") is None:
            return
        quotes, sign = self._away[trade["symbol"], trade["aggressor"]], 1 if trade["aggressor"] == "buy" else -1
        left = trade["quantity"]
        for venue, (price, shares) in sorted(quotes.items(), key=lambda each: sign * each[1][0]):
            saving, missed = sign * (Decimal(trade["price"]) - price), min(left, shares)
            if saving > 0:
                self.figures["Their cost, $"] += saving * missed
                quotes[venue], left = (price, shares - missed), left - missed
        self._sale_went_through |= left < trade["quantity"]
        self.figures["Shares traded through"] += trade["quantity"] - left

    def _nbbo(self, event: Message) -> None:
        bid, offer = (Decimal(event.get(name) or 0) for name in ("bid_price", "offer_price"))
        if 0 < offer <= bid:
            self._locked_or_crossed[event["symbol"]] = "Seconds locked" if offer == bid else "Seconds crossed"
        else:
            self._locked_or_crossed.pop(event["symbol"], None)


def made_up_day(seed: int) -> Iterator[Message]:
    """Yields a day on which members and two other venues all quote around a wandering fair price."""
    chance, fair = random.Random(seed), 2000
    now = datetime.fromisoformat("2026-03-02T09:30:00-05:00")
    closes_at, resting = now.replace(hour=16, minute=0), []

    def command(kind: str, **fields: Any) -> Message:
        return {"type": kind, "symbol": "XYZ", "time": now.isoformat(), **fields}

    def price(cents: int) -> str:
        return f"{(fair + cents) / 100:.2f}"

    yield command("list", previous_close="20.00", phase="continuous")
    while (now := now + timedelta(seconds=chance.expovariate(0.2))) < closes_at:
        move = chance.choices((-1, 0, 1), (1, 60, 1))[0]
        fair += move
        for venue in ("EAST", "WEST") if move or chance.random() < 0.3 else ():
            sizes = {"bid_size": 100 * chance.randint(1, 5), "offer_size": 100 * chance.randint(1, 5)}
            prices = {"bid_price": price(-chance.randint(1, 4)), "offer_price": price(chance.randint(1, 4))}
            yield command("away_quote", venue=venue, **sizes, **prices)
        side, sign = chance.choice((("buy", 1), ("sell", -1)))
        name = {"member": f"M{chance.randrange(20)}", "client_order_id": now.strftime("%H%M%S%f")}
        order = command("order", side=side, quantity=100 * chance.randint(1, 8), **name)
        if chance.random() < 0.25:
            yield order | {"price": price(sign * 4), "time_in_force": "ioc"}
        else:
            yield order | {"price": price(sign * chance.choices((1, 0, -1, -2, -3, -4), (1, 1, 4, 8, 8, 8))[0])}
            resting.append(name)
        if len(resting) > 30:
            yield command("cancel", **resting.pop(0))
    now = closes_at
    yield command("close")


def commands_in(path: Path) -> Iterator[Message]:
    with path.open(encoding="utf-8") as lines:
        yield from (json.loads(line) for line in lines if line.strip())


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare a flow with and without order protection.")
    parser.add_argument("file", nargs="?", type=Path, help="commands as JSON Lines; a made-up day by default")
    parser.add_argument("--seed", type=int, default=611, help="picks the made-up day")
    arguments = parser.parse_args()
    days, sent = {title: Day(rulebook) for title, rulebook in RULEBOOKS.items()}, 0
    try:
        for command in commands_in(arguments.file) if arguments.file else made_up_day(arguments.seed):
            for day in days.values():
                day.send(command)
            sent += 1
    except (OSError, ValueError) as error:
        parser.error(f"command {sent + 1}: {error}")
    print(f"{'':24}" + "".join(f"{title:>16}" for title in days))
    for row in ROWS:
        print(f"{row:24}" + "".join(f"{day.figures[row]:16,.{2 if '$' in row else 0}f}" for day in days.values()))
    print("The orders do not react to the changed rules: real traders would have sent other ones.")


if __name__ == "__main__":
    main()
