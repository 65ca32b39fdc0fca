"""The stored form of an engine. Left uncompiled: mypyc cannot build msgspec structs.

A new field needs a default, so that older snapshots still load.
"""

from datetime import datetime
from typing import Final

from msgspec import Struct

from curbstone.messages.commands import ListSecurity, NewOrder
from curbstone.messages.values import Phase

SNAPSHOT_VERSION: Final = 1


class OrderState(Struct, array_like=True, gc=False):
    terms: NewOrder
    order_id: str
    price: int
    quantity: int
    open: int
    displayed: int
    entered_at: int
    displayed_at: int


class LevelState(Struct, array_like=True, gc=False):
    buys: bool
    price: int
    displayed_wheel: list[str]
    undisplayed_wheel: list[str]
    setter_order_id: str | None
    priority_shares: int


class BookState(Struct):
    listing: ListSecurity
    phase: Phase
    previous_close: int
    last_sale: int
    arrivals: int
    book_sequence: int
    market_data_sequence: int
    client_order_ids: dict[str, list[str]]
    orders: list[OrderState]
    levels: list[LevelState]


class EngineState(Struct):
    time: datetime | None
    books: list[BookState]
    deadlines: list[tuple[datetime, str]]
    older_command_ids: list[str]
    newer_command_ids: list[str]
