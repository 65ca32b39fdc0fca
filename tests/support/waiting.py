"""Waiting on an event loop. The caller sets the deadline."""

import asyncio


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.02)
