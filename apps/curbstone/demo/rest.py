"""Plays the simulated market in any running exchange, through the REST API like anyone else."""

import logging
import secrets
import threading
from collections.abc import Collection
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from itertools import count, groupby
from typing import Final

import msgspec

from curbstone.client import ApiError, Client
from curbstone.demo.invitation import VISITOR, invitation, lent_key
from curbstone.demo.look import Look
from curbstone.demo.market import TURN_S, Crowd
from curbstone.demo.scenarios import venue_put_back
from curbstone.demo.stock import ROLES
from curbstone.messages.commands import Command, Halt, MemberCommand, Resume, SessionTimes
from curbstone.messages.prices import price_or_zero

logger = logging.getLogger(__name__)

_PATIENCE_S: Final = 1.0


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
        self._url, self._stop, self._public_url = url, stop, public_url or url
        self._operator = Client(url, operator_key, _PATIENCE_S)
        self._seed, run = new_seed() if seed is None else seed, secrets.token_hex(4)
        self._market = Crowd(self._seed, scenarios, (f"{run}-{n}" for n in count(1)))
        self._members: dict[str, Client] = {}
        self._has_invited = False
        self._last_turn_at: datetime | None = None
        # The market gives a command only once, so those that a failure has kept back wait here.
        self._unsent: list[list[Command]] = []
        self._halted: set[str] = set()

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
        for member, role in ROLES.items():
            if member not in self._members:
                key = stack.enter_context(lent_key(self._operator, member, role))
                client = stack.enter_context(Client(self._url, key, _PATIENCE_S))
                client.cancel_all()
                self._members[member] = client
        now = self._now()
        # The members wait while the exchange's clock is paused.
        if not self._unsent and (now != self._last_turn_at or not self._market.is_ready):
            commands, self._last_turn_at = self._market.turn(self._look, now), now
            self._unsent = [list(group) for _, group in groupby(commands, _sender)]
        while self._unsent:
            self._send(self._unsent[0])
            del self._unsent[0]
        if self._market.is_ready and not self._has_invited:
            key = stack.enter_context(lent_key(self._operator, VISITOR))
            print(invitation(self._operator, self._public_url, key, self._seed), flush=True)
            self._has_invited = True

    def _now(self) -> datetime:
        """Returns the exchange's time. An exchange of an earlier release does not tell it, and keeps the wall clock."""
        try:
            return datetime.fromisoformat(self._operator.request("GET", "/v1/clock")["time"])
        except ApiError as error:
            if error.status != 404:
                raise
            return datetime.now(UTC)

    def _look(self, symbol: str) -> Look | None:
        listed = next((each for each in self._operator.request("GET", "/v1/symbols") if each["symbol"] == symbol), None)
        if listed is None or not listed.get("session"):
            return None
        book = self._operator.request("GET", f"/v1/book/{symbol}?depth=1")
        quote, bands = book.get("quote") or {}, book.get("price_bands") or {}
        return Look(
            listed["phase"],
            msgspec.convert(listed["session"], SessionTimes),
            price_or_zero(quote.get("bid_price")),
            quote.get("bid_size") or 0,
            price_or_zero(quote.get("offer_price")),
            quote.get("offer_size") or 0,
            price_or_zero(listed.get("last_sale")),
            price_or_zero(listed.get("previous_close")),
            price_or_zero(bands.get("lower")),
            price_or_zero(bands.get("upper")),
        )

    def _send(self, commands: list[Command]) -> None:
        """Sends one member's commands, or the operator's."""
        if member := _sender(commands[0]):
            self._members[member].batch(msgspec.to_builtins(commands))
            return
        for command in commands:
            if isinstance(command, Halt):
                self._halted.add(command.symbol)
            try:
                self._operator.request("POST", "/v1/admin/commands", msgspec.to_builtins(command))
            except ApiError as error:
                # A refusal is expected when the market has moved on, as when a security has opened by itself.
                if error.status not in (409, 422):
                    raise
            if isinstance(command, Resume):
                self._halted.discard(command.symbol)

    def _end_scenarios(self) -> None:
        with suppress(ApiError):
            self._send([*venue_put_back(), *(Resume(symbol=symbol) for symbol in self._halted)])


def _sender(command: Command) -> str | None:
    return command.member if isinstance(command, MemberCommand) else None
