"""Alpaca's routes for the account and its positions."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any, Final

from fastapi import FastAPI, Request, Response

from curbstone.broker import credit, dealing, tickets
from curbstone.broker.account import Account
from curbstone.broker.callers import Callers
from curbstone.broker.errors import Refusal, invalid
from curbstone.broker.line import securities
from curbstone.broker.order_routes import cancel_all
from curbstone.broker.orders import id_of, text
from curbstone.client import ApiError
from curbstone.rulebook.hours import day_of
from curbstone.runtime.web.problems import json_response

_NEVER_SET: Final = (
    "pattern_day_trader",
    "trading_blocked",
    "transfers_blocked",
    "account_blocked",
    "trade_suspended_by_user",
)


async def _last_equity(account: Account, equity: Decimal) -> str:
    """Returns the equity as it was last read on an earlier day, which stands in for that at the last close."""
    name, today = f"equity of {account.member}", day_of(await account.line.now()).isoformat()
    day, latest, earlier = (await account.store.note(name) or f"{today} 0 {credit.STARTING_CASH}").split()
    earlier = earlier if day == today else latest
    await account.store.set_note(name, f"{today} {text(equity)} {earlier}")
    return earlier


async def _account(account: Account) -> dict[str, Any]:
    ledger = await account.line.ledger()
    power = max(Decimal(0), credit.buying_power(ledger, credit.acting(account.groups.values())))
    long, short = ledger.value(1), ledger.value(-1)
    amounts = {
        "cash": ledger.cash,
        "long_market_value": long,
        "short_market_value": short,
        "multiplier": Decimal(credit.MULTIPLIER),
        "equity": ledger.equity,
        "portfolio_value": ledger.equity,
        "buying_power": power,
        "regt_buying_power": power,
        "non_marginable_buying_power": power / credit.MULTIPLIER,
        "initial_margin": (long - short) / credit.MULTIPLIER,
    }
    return {
        **{name: text(amount) for name, amount in amounts.items()},
        **dict.fromkeys(_NEVER_SET, False),
        "id": id_of("account", account.member),
        "account_number": account.member,
        "status": "ACTIVE",
        "currency": "USD",
        "shorting_enabled": True,
        "last_equity": await _last_equity(account, ledger.equity),
    }


async def _positions(account: Account, ledger: credit.Ledger, symbols: Collection[str]) -> list[dict[str, Any]]:
    listed = await securities(account.line.client, symbols)
    return [_position(account, ledger, symbol, listed[symbol]["previous_close"]) for symbol in symbols]


def _position(account: Account, ledger: credit.Ledger, symbol: str, previous_close: str | None) -> dict[str, Any]:
    shares, price = ledger.shares(symbol), ledger.price(symbol)
    profit = Decimal(ledger.positions[symbol]["unrealized_pnl"])
    held, cost = credit.held_for_orders(ledger, credit.acting(account.groups.values()), symbol), shares * price - profit
    amounts: dict[str, Decimal | int] = {
        "qty": shares,
        "qty_available": shares - held if shares > 0 else shares + held,
        "avg_entry_price": Decimal(ledger.positions[symbol]["average_price"]),
        "cost_basis": cost,
        "current_price": price,
        "market_value": shares * price,
        "unrealized_pl": profit,
        "unrealized_plpc": profit / abs(cost) if cost else 0,
    }
    if previous_close:
        amounts |= {"lastday_price": Decimal(previous_close), "change_today": price / Decimal(previous_close) - 1}
    named = {"asset_id": id_of("asset", symbol), "symbol": symbol, "exchange": "NYSE", "asset_class": "us_equity"}
    return {**named, "side": "long" if shares > 0 else "short", **{name: text(amounts[name]) for name in amounts}}


def _symbol_held(ledger: credit.Ledger, name: str) -> str:
    symbol = next(
        (symbol for symbol in ledger.positions if name.upper() == symbol or name == id_of("asset", symbol)), None
    )
    if symbol is None:
        raise Refusal(404, "position does not exist")
    return symbol


async def _close(account: Account, symbol: str, held: int, shares: Decimal) -> dict[str, Any]:
    (order,) = await dealing.submit(account, tickets.Ticket("sell" if held > 0 else "buy", symbol, qty=shares))
    return order.written()


def _shares_to_close(held: int, qty: Decimal | None, percentage: Decimal | None) -> Decimal:
    if percentage is None:
        return Decimal(abs(held)) if qty is None else qty
    if qty is not None or tickets.positive("percentage", percentage) > 100:
        raise invalid("give either qty, or a percentage up to 100")
    return abs(held) * percentage // 100


def add_account_routes(app: FastAPI, callers: Callers) -> None:
    @app.get("/v2/account")
    async def read_account(request: Request) -> Response:
        account = await callers.account(request)
        async with account.turn(up_to_date=True):
            return json_response(await _account(account))

    @app.get("/v2/positions")
    async def list_positions(request: Request) -> Response:
        account = await callers.account(request)
        async with account.turn(up_to_date=True):
            ledger = await account.line.ledger()
            return json_response(await _positions(account, ledger, ledger.positions))

    @app.get("/v2/positions/{name}")
    async def read_position(request: Request, name: str) -> Response:
        account = await callers.account(request)
        async with account.turn(up_to_date=True):
            ledger = await account.line.ledger()
            (position,) = await _positions(account, ledger, [_symbol_held(ledger, name)])
            return json_response(position)

    @app.delete("/v2/positions/{name}")
    async def close_position(
        request: Request, name: str, qty: Decimal | None = None, percentage: Decimal | None = None
    ) -> Response:
        account = await callers.account(request)
        async with account.turn(up_to_date=True):
            ledger = await account.line.ledger()
            symbol = _symbol_held(ledger, name)
            held = ledger.shares(symbol)
            return json_response(await _close(account, symbol, held, _shares_to_close(held, qty, percentage)))

    @app.delete("/v2/positions")
    async def close_positions(request: Request, cancel_orders: bool = False) -> Response:
        account, results = await callers.account(request), []
        async with account.turn(up_to_date=True):
            if cancel_orders:
                await cancel_all(account)
            ledger = await account.line.ledger()
            for symbol in ledger.positions:
                held = ledger.shares(symbol)
                try:
                    status, body = 200, await _close(account, symbol, held, Decimal(abs(held)))
                except (Refusal, ApiError) as error:
                    refusal = error if isinstance(error, Refusal) else Refusal.of(error)
                    status, body = refusal.status, refusal.body
                results.append({"symbol": symbol, "status": status, "body": body})
        return json_response(results, 207)
