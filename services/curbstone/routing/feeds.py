"""Feeds other venues' quotes and trades to matching. One instance does this for the whole market."""

import asyncio
import logging
import secrets
from collections.abc import Sequence
from contextlib import aclosing, suppress
from typing import Final

from curbstone.bus.interface import Bus, BusUnavailable
from curbstone.messages.commands import Command, WithdrawQuotes
from curbstone.routing.venues import Venue, VenueUnavailable

logger = logging.getLogger(__name__)

RETRY_S: Final = 1.0
# With this many waiting, the feed is no longer read. Its quotes are stale by then, and the venue may drop it.
_WAITING_MAX: Final = 10_000


async def tell(bus: Bus, commands: Sequence[Command]) -> None:
    """Sends commands to matching, however many tries that takes."""
    while True:
        with suppress(BusUnavailable):
            return await bus.send(commands)
        await asyncio.sleep(RETRY_S)


async def withdraw_quotes(bus: Bus, venue: str, why: object) -> None:
    logger.warning("Withdrawing the quotes of %s: %s", venue, why)
    await tell(bus, [WithdrawQuotes(venue=venue, command_id=secrets.token_urlsafe(12))])


async def feed(bus: Bus, name: str, venue: Venue) -> None:
    """Sends together whatever has come since the last send, since a send takes far longer than a quote does."""
    lost = False
    while True:
        waiting: asyncio.Queue[Command | VenueUnavailable] = asyncio.Queue(_WAITING_MAX)
        async with asyncio.TaskGroup() as tasks:
            reading = tasks.create_task(_read(venue, waiting))
            try:
                while True:
                    taken = [await waiting.get(), *(waiting.get_nowait() for _ in range(waiting.qsize()))]
                    if commands := [each for each in taken if not isinstance(each, VenueUnavailable)]:
                        lost = False
                        await bus.send(commands)
                    if isinstance(taken[-1], VenueUnavailable):
                        raise taken[-1]
            except (VenueUnavailable, BusUnavailable) as error:
                reading.cancel()
                if not lost:
                    await withdraw_quotes(bus, name, error)
                lost = True
        await asyncio.sleep(RETRY_S)


async def _read(venue: Venue, waiting: asyncio.Queue[Command | VenueUnavailable]) -> None:
    """Queues the venue's quotes and trades, and last of all the error with which its feed was lost."""
    try:
        async with aclosing(venue.feed()) as commands:
            async for command in commands:
                command.command_id = secrets.token_urlsafe(12)
                await waiting.put(command)
    except VenueUnavailable as error:
        await waiting.put(error)
