"""Alpaca's routes for assets, the clock and the calendar. The clock is the market's own."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, Final

from fastapi import FastAPI, Request, Response

from curbstone.broker.callers import Callers
from curbstone.broker.errors import Refusal, invalid
from curbstone.broker.orders import id_of
from curbstone.broker.queries import Text, time_of
from curbstone.exchange.calendars import nyse_calendar
from curbstone.rulebook.hours import CLOSE, EARLY_CLOSE, NEW_YORK, OPEN, day_of, on
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.web.problems import json_response

_CLOSES: Final = (CLOSE, EARLY_CLOSE)
_YEAR: Final = timedelta(days=366)
_CALENDAR_MAX: Final = 100 * _YEAR


def _asset(symbol: str) -> dict[str, Any]:
    named = {"id": id_of("asset", symbol), "class": "us_equity", "exchange": "NYSE", "symbol": symbol, "name": symbol}
    return (
        named
        | {"status": "active", "fractionable": False}
        | dict.fromkeys(("tradable", "marginable", "shortable", "easy_to_borrow"), True)
    )


def _sessions(first: date, last: date) -> Iterator[tuple[datetime, datetime]]:
    calendar, moment = nyse_calendar(), on(first, time.min)
    while day_of((session := calendar(moment, Rulebook())).opens_at) <= last:
        yield session.opens_at, session.closes_at
        moment = session.closes_at


def _clock(now: datetime, securities: list[dict[str, Any]]) -> dict[str, Any]:
    """The exchange's own times come first, since a replay or the demo may trade on any day and at any hour."""
    own = [row["session"] for row in securities[:1] if row["session"]]
    sessions = [
        (datetime.fromisoformat(times["opens_at"]), datetime.fromisoformat(times["closes_at"])) for times in own
    ]
    # The demo opens moments after it closes, and only then says when. A bot that waits for the close loses no day.
    sessions += [
        (closes_at, closes_at) for _, closes_at in sessions if closes_at.astimezone(NEW_YORK).time() not in _CLOSES
    ]
    sessions += _sessions(day_of(now) + timedelta(days=bool(own)), day_of(now) + timedelta(days=14))
    return {
        "timestamp": now,
        "is_open": any(row["phase"] == "continuous" for row in securities),
        "next_open": next(opens_at for opens_at, _ in sessions if opens_at > now),
        "next_close": next(closes_at for _, closes_at in sessions if closes_at > now),
    }


def add_reference_routes(app: FastAPI, callers: Callers) -> None:
    async def market(request: Request) -> tuple[datetime, list[dict[str, Any]]]:
        client = (await callers.account(request)).line.client
        return datetime.fromisoformat((await client.clock())["time"]), await client.request("GET", "/v1/symbols")

    @app.get("/v2/assets")
    async def list_assets(
        request: Request, status: Text = None, asset_class: Text = None, exchange: Text = None
    ) -> Response:
        _, securities = await market(request)
        is_ours = status in (None, "active") and asset_class in (None, "us_equity") and exchange in (None, "NYSE")
        return json_response([_asset(row["symbol"]) for row in securities if is_ours])

    @app.get("/v2/assets/{name:path}")
    async def read_asset(request: Request, name: str) -> Response:
        for row in (await market(request))[1]:
            if name.upper() == row["symbol"] or name == id_of("asset", row["symbol"]):
                return json_response(_asset(row["symbol"]))
        raise Refusal(404, "asset not found")

    @app.get("/v2/clock")
    async def read_clock(request: Request) -> Response:
        return json_response(_clock(*await market(request)))

    @app.get("/v2/calendar")
    async def read_calendar(request: Request, start: Text = None, end: Text = None) -> Response:
        now, securities = await market(request)
        first, last = time_of("start", start) or now - _YEAR, time_of("end", end) or now + _YEAR
        if last - first > _CALENDAR_MAX:
            raise invalid("ask for at most a hundred years")
        days = {
            day_of(opens_at): closes_at.astimezone(NEW_YORK).time()
            for opens_at, closes_at in _sessions(day_of(first), day_of(last))
        }
        if day_of(first) <= day_of(now) <= day_of(last) and any(row["phase"] == "continuous" for row in securities):
            days.setdefault(day_of(now), CLOSE)
        return json_response(
            [{"date": day, "open": f"{OPEN:%H:%M}", "close": f"{days[day]:%H:%M}"} for day in sorted(days)]
        )
