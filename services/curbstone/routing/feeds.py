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
    lost = False
    while True:
        try:
            async with aclosing(venue.feed()) as commands:
                async for command in commands:
                    lost = False
                    command.command_id = secrets.token_urlsafe(12)
                    await bus.send([command])
        except (VenueUnavailable, BusUnavailable) as error:
            if not lost:
                await withdraw_quotes(bus, name, error)
            lost = True
            await asyncio.sleep(RETRY_S)
