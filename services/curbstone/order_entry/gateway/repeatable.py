"""Carries out a command that has the operator's own id at most once, and gives every repeat the same answer.

Matching remembers an id for a while only, and drops a repeat without a word. So the first use of an id is noted in
the database, with the batch that each log had reached, and the answer is always read from the logs.
"""

import asyncio
import hashlib
import re
from contextlib import suppress
from typing import Any, Final

from curbstone.messages.codec import encode
from curbstone.messages.commands import Clock, Command, Record
from curbstone.order_entry.gateway.errors import outcome_unknown
from curbstone.order_entry.gateway.first_uses import FirstUse, FirstUses
from curbstone.order_entry.gateway.gateway import Gateway, succeeded
from curbstone.order_entry.gateway.outcomes import Outcome, Submission
from curbstone.runtime.web.problems import Problem
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader

_PLAIN_ID: Final = re.compile(r"[A-Za-z0-9_.:-]{1,100}")
_FIRST_LOOK_S: Final = 0.005
_LOOK_MAX_S: Final = 0.1


def bus_id(given: str) -> str:
    """Returns the id that the command has on the bus. No id that a service derives begins as these do."""
    return f"operator:{given}" if _PLAIN_ID.fullmatch(given) else f"operator#{_digest(given.encode())}"


def terms_of(command: Command) -> str:
    return _digest(encode(command))


def _digest(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()


class RepeatableCommands:
    """Sends commands whose ids were given, rather than made by the gateway."""

    def __init__(self, store: StoreReader, gateway: Gateway) -> None:
        self._database, self._first_uses, self._gateway = store.database, FirstUses(store), gateway

    async def carry_out(self, command: Any, terms: str, refusal: Problem | None) -> Outcome:
        """Does as `Gateway.carry_out` does. `terms` identifies the request, and `refusal` is order entry's own."""
        deadline = asyncio.get_running_loop().time() + self._gateway.timeout_s
        use = await self._send(FirstUse(terms, command, refusal.body if refusal else None))
        try:
            pause_s = _FIRST_LOOK_S
            while not use.answered():
                if asyncio.get_running_loop().time() > deadline:
                    raise outcome_unknown()
                await asyncio.sleep(pause_s)
                pause_s = min(2 * pause_s, _LOOK_MAX_S)
                await self._database.query(self._first_uses.search, use)
            return succeeded(await self._database.query(self._outcome, use))
        except StoreUnavailable:
            raise outcome_unknown() from None

    async def put_on_record(self, record: Record, command_id: str) -> None:
        """Records a command that has been carried out. If this fails, a repeat of the command makes up for it."""
        record.command_id = f"record:{command_id}"
        with suppress(Problem, StoreUnavailable):
            await self._send(FirstUse("", record))

    async def _send(self, wanted: FirstUse) -> FirstUse:
        """Returns the id's first use, once the command is on its way to each partition that has not had it."""
        self._gateway.check_ready()
        use = await self._database.ask(self._first_uses.make, wanted, self._gateway.partitions_of(wanted.command))
        if use.terms != wanted.terms:
            raise Problem(409, "duplicate_command_id", "A command with other terms has this command_id; use a new one.")
        if (refusal := use.refusal) is not None:
            raise Problem(refusal.status, refusal.reason, refusal.detail, refusal.rule)
        if use is not wanted:
            await self._database.query(self._first_uses.search, use)
            if use.not_received():
                # An earlier copy may be so far ahead in the queue that matching would forget its id before this one
                # came. A command that does nothing goes first, and once it is answered the logs show any such copy.
                if not (await self._gateway.submit([Clock()]))[0].known:
                    raise outcome_unknown()
                await self._database.query(self._first_uses.search, use)
        if use.not_received() and not await self._gateway.send([use.command], use.not_received()):
            raise outcome_unknown()
        return use

    def _outcome(self, use: FirstUse) -> Outcome:
        outcome = Outcome(use.command, Submission(0, lambda: None), 0)
        for event in self._first_uses.events(use):
            outcome.add(event)
        outcome.replies_due = 0
        return outcome
