"""Alpaca's two streams: a customer's order updates, and market data."""

import asyncio
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, Final

from fastapi import FastAPI, WebSocket

from curbstone.broker.account import Account
from curbstone.broker.callers import Callers
from curbstone.broker.errors import Refusal
from curbstone.broker.history import History, quote_row, trade_row
from curbstone.broker.sockets import Socket, first_message, while_valid
from curbstone.client import ApiError

_CHANNELS: Final = ("trades", "quotes", "bars", "updatedBars", "dailyBars", "statuses")
_SYMBOLS_MAX: Final = 1_000
_BARS_LOOKED_FOR_S: Final = 0.2
_MINUTE: Final = timedelta(minutes=1)
_STATUSES: Final = {
    "continuous": ("T", "Trading Resumption"),
    "halted": ("H", "Trading Halt"),
    "paused": ("P", "Volatility Trading Pause"),
}


async def _trade_updates(socket: Socket, callers: Callers) -> None:
    with callers.streaming():
        hello = await first_message(socket)
        data = (
            hello["data"]
            if isinstance(hello.get("data"), dict)
            else {"key_id": hello.get("key"), "secret_key": hello.get("secret")}
        )
        identify = partial(callers.identify, socket.connection, data.get("key_id") or "", data.get("secret_key"))
        account = await identify()

    def forward(update: dict[str, Any]) -> None:
        socket.put({"stream": "trade_updates", "data": update})

    async def listen() -> None:
        while True:
            wanted = (await socket.receive()).get("data")
            streams = wanted.get("streams") if isinstance(wanted, dict) else None
            is_listening = isinstance(streams, list) and "trade_updates" in streams
            (account.listeners.add if is_listening else account.listeners.discard)(forward)
            socket.put({"stream": "listening", "data": {"streams": ["trade_updates"] * is_listening}})

    with callers.streaming(account.member):
        socket.put({"stream": "authorization", "data": {"action": "authenticate", "status": "authorized"}})
        try:
            await while_valid(identify, listen())
        finally:
            account.listeners.discard(forward)


class _MarketFeed:
    """One connection's subscriptions. `*` stands for the symbols that are listed when it subscribes."""

    def __init__(self, socket: Socket, account: Account, history: History) -> None:
        self._socket, self._line, self._history = socket, account.line, history
        self._wanted: dict[str, set[str]] = {channel: set() for channel in _CHANNELS}
        self._listed: set[str] = set()
        self._followers: dict[str, asyncio.Task[None]] = {}

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as self._tasks:
                self._tasks.create_task(self._send_bars())
                while True:
                    await self._change(await self._socket.receive())
        except BaseExceptionGroup as group:
            raise group.exceptions[0] from None

    def _symbols(self, *channels: str) -> set[str]:
        named = {symbol for channel in channels for symbol in self._wanted[channel]}
        return self._listed if "*" in named else named & self._listed

    async def _change(self, message: dict[str, Any]) -> None:
        action, lists = message.get("action"), {channel: message.get(channel) or [] for channel in _CHANNELS}
        if action not in ("subscribe", "unsubscribe") or not all(
            isinstance(names, list) and all(isinstance(name, str) for name in names) for names in lists.values()
        ):
            self._socket.put(
                [_error(*((403, "already authenticated") if action == "auth" else (400, "invalid syntax")))]
            )
            return
        before, self._listed = (
            self._wanted,
            {row["symbol"] for row in await self._line.client.request("GET", "/v1/symbols")},
        )
        self._wanted = {
            channel: (before[channel].union if action == "subscribe" else before[channel].difference)(names)
            for channel, names in lists.items()
        }
        if max(len(self._symbols(*_CHANNELS)), *map(len, self._wanted.values())) > _SYMBOLS_MAX:
            self._wanted = before
            self._socket.put([_error(405, "symbol limit exceeded")])
            return
        if new := sorted(self._symbols("trades", "quotes", "statuses") - self._followers.keys()):
            # The symbols that are followed already keep their own stream, and so lose no message.
            is_following = asyncio.Event()
            self._followers |= dict.fromkeys(new, self._tasks.create_task(self._follow(new, is_following)))
            await is_following.wait()
        self._socket.put([{"T": "subscription", **{channel: sorted(names) for channel, names in self._wanted.items()}}])

    async def _follow(self, symbols: list[str], is_following: asyncio.Event) -> None:
        stream = self._line.client.stream(symbols)
        try:
            async for event in stream:
                is_following.set()
                channel, row = _message_of(event)
                if row is not None and not self._wanted[channel].isdisjoint((event["symbol"], "*")):
                    self._socket.put([row | {"S": event["symbol"]}])
        finally:
            await stream.aclose()

    async def _send_bars(self) -> None:
        """Sends each minute's bar once the market's clock has passed it, and the day's bar so far with it."""
        sent_until: datetime | None = None
        while True:
            try:
                clock = await self._line.client.clock()
                minute = datetime.fromisoformat(clock["time"]).replace(second=0, microsecond=0)
                if sent_until is not None and minute > sent_until:
                    for symbol in sorted(self._symbols("bars", "dailyBars")):
                        await self._send_bars_of(symbol, sent_until, minute)
                sent_until = minute
            except ApiError as error:
                if error.status < 500:
                    raise
            await asyncio.sleep(_BARS_LOOKED_FOR_S)

    async def _send_bars_of(self, symbol: str, start: datetime, end: datetime) -> None:
        client = self._line.client
        bars = [bar for bar in await self._history.minutes(client, symbol, start) if bar.start + _MINUTE <= end]
        rows = [bar.row() | {"T": "b"} for bar in bars if symbol in self._symbols("bars")]
        if bars and symbol in self._symbols("dailyBars"):
            _, day, _ = await self._history.latest_bars(client, symbol)
            rows.append({**(day or {}), "T": "d"})
        if rows:
            self._socket.put([row | {"S": symbol} for row in rows])


def _message_of(event: dict[str, Any]) -> tuple[str, dict[str, Any] | None]:
    """Returns the channel and the message for one of the exchange's events, if Alpaca has such a message."""
    if event["type"] == "sale":
        return "trades", {"T": "t", **trade_row(event)}
    if event["type"] == "nbbo":
        return "quotes", {"T": "q", **quote_row(event)}
    return "statuses", _status(event) if event["type"] == "phase" and event["phase"] in _STATUSES else None


def _status(event: dict[str, Any]) -> dict[str, Any]:
    code, words = _STATUSES[event["phase"]]
    return {
        "T": "s",
        "sc": code,
        "sm": words,
        "rc": "",
        "rm": "",
        "z": "A",
        "t": datetime.fromisoformat(event["time"]).astimezone(UTC),
    }


def _error(code: int, message: str) -> dict[str, Any]:
    return {"T": "error", "code": code, "msg": message}


async def _market_data(socket: Socket, callers: Callers, history: History) -> None:
    with callers.streaming():
        await socket.send([{"T": "success", "msg": "connected"}])
        hello = await first_message(socket)
        if hello.get("action") != "auth":
            raise Refusal(401, "not authenticated", 401)
        identify = partial(callers.identify, socket.connection, hello.get("key") or "", hello.get("secret"))
        account = await identify()
    with callers.streaming(account.member):
        socket.put([{"T": "success", "msg": "authenticated"}])
        await while_valid(identify, _MarketFeed(socket, account, history).run())


def _data_error(refusal: Refusal) -> list[dict[str, Any]]:
    is_bad_key = refusal.status in (401, 403) and refusal.body["code"] != 401
    return [_error(402, "auth failed") if is_bad_key else _error(refusal.status, str(refusal))]


def add_streams(app: FastAPI, callers: Callers, history: History) -> None:
    backlog_max = callers.settings.stream_backlog_max

    @app.websocket("/stream")
    @app.websocket("/stream/")
    async def order_updates(connection: WebSocket) -> None:
        socket = Socket(connection, backlog_max, False)
        refused = {"action": "authenticate", "status": "unauthorized"}
        await socket.serve(
            _trade_updates(socket, callers),
            lambda why: {"stream": "authorization", "data": refused | {"message": str(why)}},
        )

    @app.websocket("/v2/{feed}")
    async def market_data(connection: WebSocket, feed: str) -> None:
        socket = Socket(connection, backlog_max, "msgpack" in connection.headers.get("content-type", ""))
        await socket.serve(_market_data(socket, callers, history), _data_error)
