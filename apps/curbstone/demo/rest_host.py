"""A running exchange as the simulated members reach it: through the REST API, like anyone else."""

from contextlib import ExitStack
from datetime import timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any, Final

import msgspec

from curbstone.client import ApiError, Client
from curbstone.demo.invitation import lent_key
from curbstone.demo.scenarios import ROLES
from curbstone.desks.agenda import Agenda
from curbstone.desks.desk import Desk
from curbstone.markets.members.cast import USUAL_PRICES, Seat
from curbstone.markets.members.stock import Look
from curbstone.messages.commands import Command, Halt, MemberCommand, Resume, SessionTimes
from curbstone.messages.local_book import LocalBook
from curbstone.messages.prices import price_or_zero
from curbstone.order_entry.views.accounts.view import AccountFill
from curbstone.rulebook.increments import CENT

PATIENCE_S: Final = 1.0
_FILLS_ASKED: Final = 40


class RestHost:
    """`refresh` reads the market and the members' fills, and `flush` sends what they have decided since."""

    def __init__(self, url: str, operator: Client) -> None:
        self._url, self._operator = url, operator
        self._members: dict[str, Client] = {}
        self.securities: dict[str, dict[str, Any]] = {}
        self.books: dict[str, dict[str, Any]] = {}
        self.halted: set[str] = set()
        self._desks: dict[tuple[str, str], Desk] = {}
        # Members give a command only once, so those that a failure has kept back wait here.
        self._unsent: list[Command] = []
        self._fills_seen: dict[str, list[dict[str, Any]]] = {}
        self._may_have_fills = set(ROLES)

    def admit(self, stack: ExitStack) -> None:
        """Gives each member a key until the stack closes, and withdraws the orders of an earlier run."""
        for member, role in ROLES.items():
            if member not in self._members:
                client = stack.enter_context(
                    Client(self._url, stack.enter_context(lent_key(self._operator, member, role)), PATIENCE_S)
                )
                client.cancel_all()
                self._members[member] = client

    def refresh(self) -> None:
        self.securities = {row["symbol"]: row for row in self._operator.request("GET", "/v1/symbols")}
        for symbol in USUAL_PRICES.keys() & self.securities.keys():
            self.books[symbol] = self._operator.book(symbol, depth=20) | {"type": "book"}
        for member in sorted(self._may_have_fills):
            self._read_fills(member)
        # The others rest no orders, and so are asked only after they have sent one.
        self._may_have_fills = {
            "DEMODMM",
            "DEMOSLP",
            "DEMOFB1",
            "DEMOFB2",
            "DEMOA",
            "DEMOB",
            "DEMOBUY",
            "DEMOSELL",
            "DEMOFUND",
        }

    def _read_fills(self, member: str) -> None:
        latest = self._members[member].request("GET", f"/v1/fills?newest=true&limit={_FILLS_ASKED}")["fills"]
        seen, self._fills_seen[member] = self._fills_seen.get(member, latest), latest
        for fill in reversed(latest):
            if fill not in seen and (member, fill["symbol"]) in self._desks:
                self._desks[member, fill["symbol"]].blotter.take_fill(msgspec.convert(fill, AccountFill))

    def look(self, symbol: str) -> Look:
        listed, bands = self.securities[symbol], self.books[symbol].get("price_bands") or {}
        prices = (listed.get("last_sale"), listed.get("previous_close"), bands.get("upper"))
        return Look(
            listed["phase"], msgspec.convert(listed["session"], SessionTimes), CENT, *map(price_or_zero, prices)
        )

    def desk(self, agenda: Agenda, place: Seat, symbol: str) -> Desk:
        self._desks[place.member, symbol] = _RestDesk(self, agenda, place, symbol)
        return self._desks[place.member, symbol]

    def operate(self, command: Command) -> None:
        self._unsent.append(command)

    def flush(self) -> None:
        while self._unsent:
            member, commands = next((sender, list(some)) for sender, some in groupby(self._unsent, _sender))
            if member is None:
                commands = commands[:1]
                self._send_as_operator(commands[0])
            else:
                self._members[member].batch(msgspec.to_builtins(commands))
                self._may_have_fills.add(member)
            del self._unsent[: len(commands)]

    def _send_as_operator(self, command: Command) -> None:
        if isinstance(command, Halt):
            self.halted.add(command.symbol)
        try:
            self._operator.request("POST", "/v1/admin/commands", msgspec.to_builtins(command))
        except ApiError as error:
            # A refusal is expected when the market has moved on, as when a security has opened by itself.
            if error.status not in (409, 422):
                raise
        if isinstance(command, Resume):
            self.halted.discard(command.symbol)


def _sender(command: Command) -> str | None:
    return command.member if isinstance(command, MemberCommand) else None


class _RestDesk(Desk):
    """Answers from the host's last reading."""

    def __init__(self, host: RestHost, agenda: Agenda, place: Seat, symbol: str) -> None:
        super().__init__(agenda, place.member, place.role, timedelta(), [symbol])
        self._host = host

    def send(self, command: MemberCommand) -> None:
        self._host.operate(command)

    def book(self, symbol: Any) -> LocalBook:
        book = LocalBook(symbol)
        book.apply(self._host.books[symbol])
        return book

    def nbbo(self, symbol: Any) -> tuple[Decimal | None, Decimal | None]:
        nbbo = self._host.books[symbol].get("nbbo") or {}
        bid, offer = nbbo.get("bid_price"), nbbo.get("offer_price")
        return bid and Decimal(bid), offer and Decimal(offer)
