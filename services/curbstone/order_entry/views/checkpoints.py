"""Checkpoints: copies of a symbol's state, from which its book at a past time is found without starting over.

They depend on the batches alone, so every instance and every rebuild makes the same ones.
"""

from typing import Final

from msgspec import Struct

from curbstone.messages.order_view import OrderView
from curbstone.order_entry.views.market_data.view import Market

# A checkpoint is made once reading on from the last one would cost as much as reading this many events.
READING_MAX: Final = 50_000
# Fetching a batch costs about as much as reading this many of its events.
READING_PER_BATCH: Final = 200
# The symbol must also have had this many events for each price or order in the copy, so that copies stay a small share
# of the store and of the time.
EVENTS_PER_ENTRY: Final = 8
# The rest of a market takes about as much room as this many prices.
MARKET_ENTRIES: Final = 16
# Trading waits while the orders are copied, so a larger book is copied without them.
ORDERS_MAX: Final = 50_000


class Checkpoint(Struct):
    """A symbol's market at the end of a batch and, in some checkpoints, its open orders."""

    market: Market
    orders: list[OrderView] = []
