"""Simulated members, who trade through the REST API like anyone else."""

import json
import logging
import random
import secrets
import threading
from collections import deque
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Any, Final

from curbstone.client import ApiError, Client

logger = logging.getLogger(__name__)

_PREVIOUS_CLOSE_CENTS: Final = {"XYZ": 2_000, "CURB": 4_850, "STONE": 13_200}
_MEMBERS: Final = {
    "DEMODMM": "dmm",
    "DEMOFB1": "floor_broker",
    "DEMOFB2": "floor_broker",
    "DEMOSLP": "slp",
    "DEMOA": "customer",
    "DEMOB": "customer",
}
_VENUES: Final = ("EAST", "WEST")
_VISITOR: Final = "YOU"
_TURN_S: Final = 0.08
_PATIENCE_S: Final = 1.0
_RESTING_MAX: Final = 8


def _dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


@dataclass
class _Trader:
    """One simulated member, and the ids of its resting orders in each symbol."""

    role: str
    client: Client
    resting: dict[str, deque[str]] = field(default_factory=dict)

    def turn(self, symbol: str, fair_cents: int, chance: random.Random) -> list[dict[str, Any]]:
        """Returns new orders around the fair price, and cancels for the oldest resting ones."""
        resting = self.resting.setdefault(symbol, deque())
        commands: list[dict[str, Any]] = []
        for side in ("buy", "sell") if self.role in ("dmm", "slp") else (chance.choice(("buy", "sell")),):
            order = self._order(side, fair_cents, chance) | {
                "symbol": symbol,
                "client_order_id": secrets.token_hex(6),
            }
            commands.append(order)
            if self.role == "customer":
                # Without this, the customer would now and then trade with itself, and surveillance would report it.
                order["stp"] = "cancel_oldest"
            if "time_in_force" not in order and order.get("order_type") != "loc":
                resting.append(order["client_order_id"])
        while len(resting) > _RESTING_MAX:
            commands.append({"type": "cancel", "symbol": symbol, "client_order_id": resting.popleft()})
        return commands

    def _order(self, side: str, fair_cents: int, chance: random.Random) -> dict[str, Any]:
        order: dict[str, Any] = {"type": "order", "side": side, "quantity": 100 * chance.randint(1, 8)}
        away_cents = chance.choice((1, 1, 2, 2, 3, 4, 5, 6, 8))
        if self.role == "customer" and chance.random() < 0.6:
            away_cents = -3
            order |= {"time_in_force": "ioc", "quantity": chance.choice((40, 100, 200, 500, 1_200))}
        elif self.role == "customer" and chance.random() < 0.1:
            order |= {"order_type": chance.choice(("loc", "mpl"))}
            away_cents = -away_cents
        elif self.role == "floor_broker" and chance.random() < 0.4:
            order |= {"quantity": 3_000, "display_quantity": 200}
        return order | {"price": _dollars(fair_cents - away_cents if side == "buy" else fair_cents + away_cents)}


def _away_quote(symbol: str, venue: str, fair_cents: int, chance: random.Random) -> dict[str, Any]:
    """Returns a quote for a made-up venue. Routing simulates the fills of any venue that it has no settings for."""
    quote: dict[str, Any] = {"type": "away_quote", "symbol": symbol, "venue": venue}
    for side, sign in (("bid", -1), ("offer", 1)):
        quote |= {
            f"{side}_price": _dollars(fair_cents + sign * chance.randint(3, 6)),
            f"{side}_size": 100 * chance.randint(1, 3),
        }
    return quote


class Demo:
    """Lists a few securities, and keeps simulated members and venues trading them."""

    def __init__(self, url: str, operator_key: str, stop: threading.Event, public_url: str | None = None) -> None:
        """`public_url` is where a visitor reaches the exchange, if that is not at `url`."""
        self._url, self._stop, self._public_url = url, stop, public_url or url
        self._operator = Client(url, operator_key, _PATIENCE_S)
        self._chance, self._fair = random.Random(), dict(_PREVIOUS_CLOSE_CENTS)

    def run(self) -> None:
        """Trades until told to stop, then revokes the keys that it made."""
        with self._operator, ExitStack() as stack:
            traders: list[_Trader] = []
            while not self._stop.is_set():
                try:
                    traders = traders or self._set_up(stack)
                    self._turn(self._chance.choice(traders), self._chance.choice(list(self._fair)))
                except ApiError as error:
                    logger.warning("The demo will try again: %s", error)
                    self._stop.wait(1)
                self._stop.wait(_TURN_S)

    def _set_up(self, stack: ExitStack) -> list[_Trader]:
        for symbol, cents in _PREVIOUS_CLOSE_CENTS.items():
            self._command("list", symbol, previous_close=_dollars(cents), dmm="DEMODMM", slps=["DEMOSLP"])
        keys = {}
        for member, role in (_MEMBERS | {_VISITOR: "customer"}).items():
            issued = self._operator.request("POST", "/v1/admin/members", {"member": member, "role": role})
            stack.callback(self._revoke, issued["key_id"])
            keys[member] = issued["api_key"]
        traders = [
            _Trader(role, stack.enter_context(Client(self._url, keys[name], _PATIENCE_S)))
            for name, role in _MEMBERS.items()
        ]
        for trader in traders:
            trader.client.cancel_all()
        self._open()
        for trader in traders * 2:
            for symbol in self._fair:
                self._turn(trader, symbol)
        _invite(self._public_url, keys[_VISITOR])
        return traders

    def _open(self) -> None:
        """Opens any demo security that is not yet trading, which only the demo schedule would do at once."""
        for _ in range(30):
            securities = self._operator.request("GET", "/v1/symbols")
            shut = [
                each["symbol"] for each in securities if each["phase"] != "continuous" and each["symbol"] in self._fair
            ]
            for symbol in shut:
                self._command("open", symbol)
            if not shut or self._stop.wait(0.2):
                return

    def _turn(self, trader: _Trader, symbol: str) -> None:
        # The fair price is pulled back towards the previous close, so that the invitation's sample order still trades.
        pull = (_PREVIOUS_CLOSE_CENTS[symbol] - self._fair[symbol]) / 100
        move = round(self._chance.gauss(pull, 0.35))
        self._fair[symbol] += move
        # Both venues follow each move, or their stale quotes would cross the market.
        for venue in _VENUES if move or self._chance.random() < 0.1 else ():
            quote = _away_quote(symbol, venue, self._fair[symbol], self._chance)
            self._operator.request("POST", "/v1/admin/commands", quote)
        trader.client.batch(trader.turn(symbol, self._fair[symbol], self._chance))

    def _command(self, kind: str, symbol: str, **fields: object) -> None:
        try:
            self._operator.request("POST", "/v1/admin/commands", {"type": kind, "symbol": symbol, **fields})
        except ApiError as error:
            # A refusal is expected after a restart, when the command has been applied already.
            if error.status != 422:
                raise

    def _revoke(self, key_id: str) -> None:
        with suppress(ApiError):
            self._operator.request("DELETE", f"/v1/admin/keys/{key_id}")


def _invite(url: str, key: str) -> None:
    order = {
        "symbol": "XYZ",
        "client_order_id": f"try-{secrets.token_hex(2)}",
        "side": "buy",
        "quantity": 100,
    }
    body = json.dumps(order | {"price": "21.00"}, separators=(",", ":"))
    print(
        f"\nSimulated members are trading {', '.join(_PREVIOUS_CLOSE_CENTS)}. Join them as member {_VISITOR}:\n\n"
        f"curl -s {url}/v1/orders -H 'Authorization: Bearer {key}' -H 'Content-Type: application/json' -d '{body}'\n\n"
        f"Or trade in the console: {url}/#key={key}\nCtrl-C stops it.",
        flush=True,
    )
