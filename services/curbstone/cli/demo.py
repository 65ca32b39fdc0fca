"""Simulated members, who trade through the REST API like anyone else."""

import asyncio
import json
import logging
import random
import secrets
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Final

import httpx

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
_TURN_S: Final = 0.12
_RESTING_MAX: Final = 6


def _bearer(key: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {key}"}


def _dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


@dataclass
class _Trader:
    role: str
    headers: dict[str, str]
    resting: dict[str, deque[str]] = field(default_factory=dict)

    def turn(self, symbol: str, fair_cents: int, chance: random.Random) -> list[dict[str, Any]]:
        """New orders around the fair price, and cancels for the oldest."""
        resting = self.resting.setdefault(symbol, deque())
        commands: list[dict[str, Any]] = []
        for side in ("buy", "sell") if self.role in ("dmm", "slp") else (chance.choice(("buy", "sell")),):
            order = self._order(side, fair_cents, chance) | {
                "symbol": symbol,
                "client_order_id": secrets.token_hex(6),
            }
            commands.append(order)
            if "time_in_force" not in order and order.get("order_type") != "loc":
                resting.append(order["client_order_id"])
        while len(resting) > _RESTING_MAX:
            commands.append({"type": "cancel", "symbol": symbol, "client_order_id": resting.popleft()})
        return commands

    def _order(self, side: str, fair_cents: int, chance: random.Random) -> dict[str, Any]:
        order: dict[str, Any] = {"type": "order", "side": side, "quantity": 100 * chance.randint(1, 8)}
        away_cents = chance.randint(1, 5)
        if self.role == "customer" and chance.random() < 0.5:
            away_cents = -3
            order |= {"time_in_force": "ioc", "quantity": chance.choice((40, 100, 200, 500, 1_200))}
        elif self.role == "customer" and chance.random() < 0.1:
            order |= {"order_type": chance.choice(("loc", "mpl"))}
            away_cents = -away_cents
        elif self.role == "floor_broker" and chance.random() < 0.4:
            order |= {"quantity": 3_000, "display_quantity": 200}
        return order | {"price": _dollars(fair_cents - away_cents if side == "buy" else fair_cents + away_cents)}


def _away_quote(symbol: str, fair_cents: int, chance: random.Random) -> dict[str, Any]:
    """The routing service simulates a venue that it has no settings for."""
    quote: dict[str, Any] = {"type": "away_quote", "symbol": symbol, "venue": chance.choice(_VENUES)}
    for side, sign in (("bid", -1), ("offer", 1)):
        quote |= {
            f"{side}_price": _dollars(fair_cents + sign * chance.randint(2, 5)),
            f"{side}_size": 100 * chance.randint(1, 3),
        }
    return quote


async def _until_open(http: httpx.AsyncClient) -> None:
    """The demo's own schedule opens at once. Under any other, the demo asks."""
    for _ in range(30):
        securities = (await _insist(http, "GET", "/v1/symbols")).json()
        shut = [
            each["symbol"]
            for each in securities
            if each["phase"] != "continuous" and each["symbol"] in _PREVIOUS_CLOSE_CENTS
        ]
        if not shut:
            return
        for symbol in shut:
            await _insist(http, "POST", "/v1/admin/commands", json={"type": "open", "symbol": symbol})
        await asyncio.sleep(0.2)


async def run_demo(url: str, operator_key: str) -> None:
    """Trades until cancelled, then revokes the keys that it made."""
    async with httpx.AsyncClient(base_url=url, headers=_bearer(operator_key), trust_env=False, timeout=10) as http:
        keys: dict[str, dict[str, str]] = {}
        try:
            traders = await _set_up(http, keys)
            chance, fair = random.Random(), dict(_PREVIOUS_CLOSE_CENTS)
            await _until_open(http)
            for trader in traders * 2:
                for symbol in fair:
                    await _send(http, trader, trader.turn(symbol, fair[symbol], chance))
            _invite(url, keys[_VISITOR]["api_key"])
            while True:
                symbol, trader = chance.choice(list(fair)), chance.choice(traders)
                # A random walk on a short leash, so that the printed order keeps trading.
                pull = (_PREVIOUS_CLOSE_CENTS[symbol] - fair[symbol]) / 100
                fair[symbol] += round(chance.gauss(pull, 0.5))
                await _send(http, trader, trader.turn(symbol, fair[symbol], chance))
                if chance.random() < 0.3:
                    await _insist(http, "POST", "/v1/admin/commands", json=_away_quote(symbol, fair[symbol], chance))
                await asyncio.sleep(_TURN_S)
        finally:
            with suppress(httpx.TransportError):
                for key in keys.values():
                    await http.delete(f"/v1/admin/keys/{key['key_id']}", timeout=1)


async def _set_up(http: httpx.AsyncClient, keys: dict[str, dict[str, str]]) -> list[_Trader]:
    for symbol, cents in _PREVIOUS_CLOSE_CENTS.items():
        listing = {"previous_close": _dollars(cents), "dmm": "DEMODMM", "slps": ["DEMOSLP"]}
        # After a restart this is refused, harmlessly.
        await _insist(http, "POST", "/v1/admin/commands", json={"type": "list", "symbol": symbol, **listing})
    for member, role in (_MEMBERS | {_VISITOR: "customer"}).items():
        issued = await _insist(http, "POST", "/v1/admin/members", json={"member": member, "role": role})
        keys[member] = issued.raise_for_status().json()
    traders = [_Trader(role, _bearer(keys[member]["api_key"])) for member, role in _MEMBERS.items()]
    for trader in traders:
        await _insist(http, "DELETE", "/v1/orders", headers=trader.headers)
    return traders


async def _insist(http: httpx.AsyncClient, method: str, path: str, **request: Any) -> httpx.Response:
    while True:
        with suppress(httpx.TransportError):
            response = await http.request(method, path, **request)
            if response.status_code not in (429, 503):
                return response
        await asyncio.sleep(0.5)


async def _send(http: httpx.AsyncClient, trader: _Trader, commands: list[dict[str, Any]]) -> None:
    response = await _insist(http, "POST", "/v1/orders/batch", json=commands, headers=trader.headers)
    if response.is_error:
        logger.warning("A demo member was refused: %s", response.text)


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
        f"The book is at {url}/v1/book/XYZ. Ctrl-C stops the exchange.",
        flush=True,
    )
