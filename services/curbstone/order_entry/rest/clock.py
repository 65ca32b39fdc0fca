"""The routes that read the exchange's clock, and run it where the market has its own."""

import asyncio
from datetime import timedelta
from typing import Annotated, Any, Final, Literal

from fastapi import FastAPI, Request, Response
from msgspec import Meta, Struct

from curbstone.messages.codec import Reader
from curbstone.messages.values import Time
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import OPERATOR
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.rest.openapi import described
from curbstone.rulebook.hours import NEW_YORK, day_of
from curbstone.rulebook.moments import read_moment
from curbstone.runtime.clock import Clock
from curbstone.runtime.playback.market_clock import SPEED_MAX, MarketClock
from curbstone.runtime.web.problems import Problem, json_response

_AHEAD_MAX: Final = timedelta(days=366)


class ClockView(Struct, omit_defaults=True):
    """The exchange's time, and how many of its seconds pass in one of the wall clock's.

    Only a `controllable` clock can be run. A replay has `ended` once its files have, and `error` says if one was bad.
    """

    time: Time
    speed: float
    controllable: bool
    ended: bool
    error: str | None = None


class ClockChange(Struct, forbid_unknown_fields=True):
    """A new speed, where 0 pauses and `max` is full speed.

    With `until`, the clock runs to that time, at full speed by default, and pauses.
    """

    speed: Annotated[float, Meta(ge=0, le=SPEED_MAX)] | Literal["max"] | None = None
    until: Annotated[str, Meta(max_length=64, description="RFC 3339, or 10:15 in New York today")] | None = None


_read_change: Final = Reader[ClockChange](ClockChange).read


def _view(clock: Clock) -> ClockView:
    now = clock().astimezone(NEW_YORK)
    if not isinstance(clock, MarketClock):
        return ClockView(now, 1, controllable=False, ended=False)
    return ClockView(now, clock.speed, True, clock.script.ended, clock.script.error)


def _start(clock: MarketClock, change: ClockChange) -> "asyncio.Future[bool] | None":
    speed = SPEED_MAX if isinstance(change.speed, str) else change.speed
    if change.until is None:
        if speed is None:
            raise Problem(422, "invalid_request", "Give a speed, or a time to run until.")
        if speed == 0:
            return clock.run_until(clock.now)
        clock.run_at(speed)
        return None
    try:
        target = read_moment(change.until, lambda: day_of(clock.now))
    except ValueError as error:
        raise Problem(422, "invalid_request", f"`until`: {error}.") from None
    if not clock.now <= target <= clock.now + _AHEAD_MAX:
        now = clock.now.astimezone(NEW_YORK).isoformat()
        raise Problem(422, "invalid_time", f"It is {now}. The clock cannot go back, or more than a year ahead.")
    return clock.run_until(target, speed or SPEED_MAX)


async def _wait(draining: asyncio.Event, clock: MarketClock, arrival: "asyncio.Future[bool]") -> None:
    stopping = asyncio.ensure_future(draining.wait())
    try:
        either: list[asyncio.Future[Any]] = [arrival, stopping]
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
    finally:
        stopping.cancel()
    if not arrival.done():
        raise Problem(503, "not_ready", "The exchange stopped before the clock got there; send this again.")
    if not arrival.result():
        cause = clock.script.error or "Another request changed the clock"
        raise Problem(409, "clock_changed", f"{cause}, before it got there.")


def add_clock_routes(app: FastAPI, guard: Guard, gateway: Gateway, clock: Clock, draining: asyncio.Event) -> None:
    the_clock = {200: ("The clock", ClockView)}

    @app.get("/v1/clock", **described("Market data", the_clock, public=True))
    async def read_clock(request: Request) -> Response:
        await guard.anyone(request)
        return json_response(_view(clock))

    @app.post("/v1/admin/clock", **described("Operator", the_clock, 409, body=ClockChange, example={"speed": 10}))
    async def run_clock(request: Request) -> Response:
        """In a replayed or demo market. A pause, or `until`, answers once all that is due by then has been stored."""
        await guard.operator(request)
        change = _read_change(await guard.body(request))
        if not isinstance(clock, MarketClock):
            raise Problem(409, "no_market_clock", "This exchange keeps the wall clock; serve a replay or the demo.")
        gateway.check_ready()
        arrival = _start(clock, change)
        speed = None if change.speed is None else str(change.speed)
        # The record also wakes matching.
        await gateway.put_on_record(OPERATOR, "run_clock", speed=speed, until=change.until)
        if arrival is not None:
            await _wait(draining, clock, arrival)
        return json_response(_view(clock))
