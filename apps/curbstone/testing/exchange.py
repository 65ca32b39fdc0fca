"""Runs a whole exchange in a thread of the test's own process, on a free port and a clock that the test moves."""

import asyncio
import os
import tempfile
import threading
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, ExitStack, nullcontext
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Final, Literal, Self

from pydantic import SecretStr

from curbstone.client import Client
from curbstone.formats.market_data.cells import DEFAULT_DAY
from curbstone.formats.market_data.choices import Choices
from curbstone.launch.embedded import embedded_services, serving
from curbstone.launch.scripts.replay import ServedReplay
from curbstone.launch.scripts.sessions import WithSessions
from curbstone.launch.services import SERVICES
from curbstone.matching.stage import Script
from curbstone.order_entry.access.keys import new_key
from curbstone.rulebook.hours import day_of
from curbstone.rulebook.load import RulebookChoice, load_rulebook
from curbstone.rulebook.moments import read_moment
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.http import listen, url_of
from curbstone.store.sql.folder import own_folder

# A test sends as fast as it can.
_REQUESTS_PER_SECOND: Final = 1_000_000


class ThrowawayExchange:
    """A running exchange, which `start_exchange` makes. Closing it stops it and deletes its data.

    It has the `url` for REST, and the `fix_port` on 127.0.0.1, where a member's key is the password. `operator` is the
    operator's client, and `operator_key` its key. With the broker, `alpaca_urls` has the `url_override` for each of
    alpaca-py's four classes, by its name.
    """

    def __init__(self, clock: MarketClock, start: datetime, rulebook: Rulebook, alpaca: bool = False) -> None:
        self.alpaca_urls: dict[str, str] = {}
        self._has_broker = alpaca
        self._stack, self.operator_key = ExitStack(), new_key()
        try:
            self._data = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="curbstone-")))
            # The defaults are taken as they are, so that no variable of the machine's can reach a test.
            settings = Settings.model_construct(
                data=self._data,
                fix_port=0,
                operator_key=SecretStr(self.operator_key),
                requests_per_second=_REQUESTS_PER_SECOND,
            )
            self.url = self._start(settings, clock, start, rulebook)
            self.operator = self._stack.enter_context(Client(self.url, self.operator_key))
        except BaseException:
            self._stack.close()
            raise

    def _start(self, settings: Settings, clock: MarketClock, start: datetime, rulebook: Rulebook) -> str:
        database = self._stack.enter_context(own_folder(settings.data))
        listener = self._stack.enter_context(listen("127.0.0.1", 0))
        started: Future[None] = Future()
        stop: Future[None] = Future()

        async def main() -> None:
            async with embedded_services(SERVICES, database, settings, rulebook, clock) as services:
                await clock.run_until(start)
                async with serving(services, settings, listener), self._broker(settings, url_of(listener)):
                    assert services.fix_address is not None
                    self.fix_port = services.fix_address[1]
                    started.set_result(None)
                    await asyncio.wrap_future(stop)

        def run() -> None:
            try:
                asyncio.run(main())
            except BaseException as error:
                if started.done():
                    raise
                started.set_exception(error)

        url, thread = url_of(listener), threading.Thread(target=run, name="curbstone", daemon=True)
        thread.start()
        self._stack.callback(thread.join)
        self._stack.callback(lambda: None if stop.done() else stop.set_result(None))
        started.result()
        return url

    def _broker(self, settings: Settings, url: str) -> AbstractAsyncContextManager[object]:
        if not self._has_broker:
            return nullcontext()
        from curbstone.broker.app import brokering, urls_of

        listener = listen("127.0.0.1", 0)
        self.alpaca_urls = urls_of(url_of(listener))
        return brokering(url, settings.data, settings, listener)

    def list(self, symbol: str, previous_close: str = "20.00", **terms: Any) -> None:
        """Lists a security, which trades at once unless `phase` is given. `terms` are those of the `list` command."""
        self.command("list", symbol=symbol, previous_close=previous_close, **{"phase": "continuous"} | terms)

    def command(self, kind: str, **fields: Any) -> Any:
        """Sends an operator's command, such as `halt` or `away_quote`, and returns its events."""
        return self.operator.request("POST", "/v1/admin/commands", {"type": kind, **fields})["events"]

    def key(self, member: str, role: str = "customer") -> str:
        """Admits a member, and returns its key for a client of your own."""
        return str(self.operator.request("POST", "/v1/admin/members", {"member": member, "role": role})["api_key"])

    def member(self, member: str, role: str = "customer") -> Client:
        """Admits a member, and returns its client, which closes with the exchange."""
        return self._stack.enter_context(Client(self.url, self.key(member, role)))

    def now(self) -> datetime:
        """Returns the exchange's time."""
        return datetime.fromisoformat(self.operator.clock()["time"])

    def advance(self, seconds: float | timedelta) -> None:
        """Moves the clock on, and returns once all that is due by then has happened."""
        self.run_until(self.now() + (seconds if isinstance(seconds, timedelta) else timedelta(seconds=seconds)))

    def run_until(self, time: datetime | str) -> None:
        """Moves the clock to a time, such as `"15:50"`, and returns once all that is due by then has happened."""
        self.operator.run_clock(until=time)

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def start_exchange(
    *,
    rulebook: RulebookChoice = "amended",
    schedule: Literal["manual", "calendar"] = "manual",
    at: datetime | str | None = None,
    replay: Iterable[str | os.PathLike[str]] = (),
    alpaca: bool = False,
) -> ThrowawayExchange:
    """Starts an exchange on a free port of loopback, with its clock paused `at` a time.

    By default that is 2026-01-05 10:00 in New York, or with `replay` the start of those market data files. `alpaca`
    starts the broker too.
    """
    if schedule not in ("manual", "calendar"):
        raise ValueError(f'give "manual" or "calendar" as the schedule, not {schedule!r}')
    rules, paths = load_rulebook(rulebook), [replay] if isinstance(replay, str | os.PathLike) else list(replay)
    recording = ServedReplay([Path(path) for path in paths], Choices()) if paths else None
    if recording is not None and at is None:
        start = recording.starts_at
    else:
        day = DEFAULT_DAY if recording is None else day_of(recording.starts_at)
        start = read_moment(at.isoformat() if isinstance(at, datetime) else at or "10:00", lambda: day)
    if recording is not None:
        return ThrowawayExchange(MarketClock(recording, recording.starts_at, 0), start, rules, alpaca)
    return ThrowawayExchange(MarketClock(WithSessions(Script(), schedule, rules), start, 0), start, rules, alpaca)
