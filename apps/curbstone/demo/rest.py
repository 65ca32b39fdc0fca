"""Plays the simulated market in any running exchange, through the REST API like anyone else."""

import logging
import secrets
import threading
from collections.abc import Collection
from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial

from curbstone.client import ApiError, Client
from curbstone.demo.invitation import VISITOR, invitation, lent_key
from curbstone.demo.rest_host import PATIENCE_S, RestHost
from curbstone.demo.scenarios import demo_members, venue_put_back
from curbstone.demo.script import opening
from curbstone.markets.crowd import Crowd
from curbstone.markets.members.cast import USUAL_PRICES, listing_of
from curbstone.markets.members.stock import TURN_S
from curbstone.messages.commands import Resume

logger = logging.getLogger(__name__)


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


class Demo:
    """Lists a few securities, and keeps simulated members and venues trading them."""

    def __init__(
        self,
        url: str,
        operator_key: str,
        stop: threading.Event,
        public_url: str | None = None,
        seed: int | None = None,
        scenarios: Collection[str] = (),
    ) -> None:
        """`public_url` is where a visitor reaches the exchange, if that is not at `url`."""
        self._stop, self._public_url = stop, public_url or url
        self._operator = Client(url, operator_key, PATIENCE_S)
        self._host = RestHost(url, self._operator)
        self._seed, self._cast = new_seed() if seed is None else seed, partial(demo_members, scenarios)
        self._crowd: Crowd | None = None
        self._has_invited = False

    def run(self) -> None:
        """Trades until told to stop, then ends any scenario and revokes the keys that it made."""
        with self._operator, ExitStack() as stack:
            stack.callback(self._end_scenarios)
            while not self._stop.is_set():
                try:
                    self._turn(stack)
                except ApiError as error:
                    logger.warning("The demo will try again: %s", error)
                    self._stop.wait(1)
                self._stop.wait(TURN_S)

    def _turn(self, stack: ExitStack) -> None:
        host = self._host
        host.admit(stack)
        host.flush()
        host.refresh()
        if self._crowd is not None:
            self._wake(self._crowd)
        elif unlisted := [symbol for symbol in USUAL_PRICES if symbol not in host.securities]:
            for symbol in unlisted:
                host.operate(listing_of(symbol))
        else:
            self._crowd = Crowd(
                host, self._now(), list(USUAL_PRICES), self._seed, self._cast, 1.0, f"{secrets.token_hex(4)}-"
            )
            self._wake(self._crowd)
            for command in venue_put_back() + [
                c for symbol in USUAL_PRICES for c in opening(symbol, host.look(symbol).phase)
            ]:
                host.operate(command)
        host.flush()
        if self._crowd is not None and not self._has_invited:
            key = stack.enter_context(lent_key(self._operator, VISITOR))
            print(invitation(self._operator, self._public_url, key, self._seed), flush=True)
            self._has_invited = True

    def _wake(self, crowd: Crowd) -> None:
        """Lets each member that is due act once. They wait while the exchange's clock is paused."""
        agenda = crowd.agenda
        agenda.now = max(agenda.now, self._now())
        while (due := agenda.next_time()) is not None and due <= agenda.now:
            agenda.wake_next()

    def _now(self) -> datetime:
        return datetime.fromisoformat(self._operator.clock()["time"])

    def _end_scenarios(self) -> None:
        for command in (*venue_put_back(), *(Resume(symbol=symbol) for symbol in self._host.halted)):
            self._host.operate(command)
        with suppress(ApiError):
            self._host.flush()
