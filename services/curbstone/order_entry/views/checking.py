"""Checks the saved views of orders, accounts and markets, by making them again from the events."""

import hashlib
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.messages.events import Sale
from curbstone.order_entry.views.accounts.view import AccountFill
from curbstone.order_entry.views.checkpoints import Checkpoint
from curbstone.order_entry.views.market_data.tables import markets
from curbstone.order_entry.views.market_data.view import Market, Notices
from curbstone.order_entry.views.orders.stored_form import as_view, read_saved
from curbstone.order_entry.views.orders.tables import orders
from curbstone.order_entry.views.packing import unpacker
from curbstone.order_entry.views.saved import CONSUMER, TABLES
from curbstone.order_entry.views.trading import TradingViews
from curbstone.store.derived.views import sound_positions
from curbstone.store.errors import StoreDamaged
from curbstone.store.log.current import CurrentBatches
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database
from curbstone.store.sql.folder import own_folder

_ROWS_AT_A_TIME: Final = 1_000


async def check_views(store: StoreReader) -> int:
    """Returns how many rows it has checked, or raises StoreDamaged. It needs room on disk for a second set of views."""
    positions, saved = _digests(store.database)
    if not positions:
        return 0
    with tempfile.TemporaryDirectory() as folder, own_folder(Path(folder)) as scratch:
        await _build(store, positions, scratch)
        rebuilt = _digests(scratch)[1]
    if wrong := [table.name for table in TABLES if saved[table.name] != rebuilt[table.name]]:
        raise StoreDamaged(f"{', '.join(wrong)} does not agree with the events; run curbstone rebuild")
    return saved["rows"]


async def _build(store: StoreReader, positions: Mapping[Log, int], scratch: Database) -> None:
    views = TradingViews(scratch, store=store)
    await views.load()
    for log, last in positions.items():
        for batch in CurrentBatches(store, log).all_up_to(last):
            views.apply(batch)
            if views.urgent or batch.number % _ROWS_AT_A_TIME == 0:
                await views.save(False)
    await views.save(True)


def _digests(database: Database) -> tuple[dict[Log, int], Counter[str]]:
    """Returns the positions, and for each table a sum that does not depend on the order or the encoding of its rows."""
    sums, unpack = Counter[str](), unpacker()
    with database.read() as connection:
        positions = sound_positions(connection, CONSUMER, TABLES)
        tables = TABLES if positions and all(_is_current(connection, table) for table in TABLES) else ()
        saved_to: dict[str, int] = {}
        for table in sorted(tables, key=lambda table: table is not markets):
            for row in connection.execute(sa.select(table).execution_options(yield_per=_ROWS_AT_A_TIME)):
                # A new order's row may have been saved ahead of the position.
                if table is orders and row.symbol in saved_to and row.number > saved_to[row.symbol]:
                    continue
                try:
                    cells = [_meaning(table.name, *cell, unpack) for cell in zip(row._fields, row, strict=True)]
                except Exception as error:
                    raise StoreDamaged(f"a row of {table.name} cannot be read; run curbstone rebuild") from error
                if table is markets:
                    saved_to[row.symbol] = cells[-1].book_sequence
                text = msgspec.json.encode(msgspec.to_builtins(cells, str_keys=True), order="sorted")
                sums[table.name] += int.from_bytes(hashlib.sha256(text).digest())
                sums["rows"] += 1
    return positions if tables else {}, sums


def _is_current(connection: sa.Connection, table: sa.Table) -> bool:
    """A store that has yet to be migrated may lack a table, or some of its columns."""
    schema = sa.inspect(connection)
    return schema.has_table(table.name) and len(schema.get_columns(table.name)) == len(table.columns)


def _meaning(table: str, column: str, cell: Any, unpack: Any) -> Any:
    """Earlier releases left fields out of the same rows, so each is read as the queries would read it."""
    if not isinstance(cell, bytes) or not cell or column == "batches":
        return cell
    match table:
        case "view_orders":
            return _without_waiting(as_view(read_saved(cell, unpack)))
        case "view_markets":
            return _without_standing_halt(msgspec.json.decode(cell, type=Market))
        case "view_notices":
            return msgspec.json.decode(cell, type=Notices)
        case "view_sales":
            return msgspec.json.decode(unpack(cell), type=list[Sale])
        case "view_fills":
            time, entries, *_ = msgspec.json.decode(unpack(cell))
            return [(entry[0], AccountFill("", time, *entry[1:])) for entry in entries]
    checkpoint = msgspec.json.decode(unpack(cell), type=Checkpoint)
    open_orders = sorted(map(_without_waiting, checkpoint.orders), key=lambda order: order.order_id)
    return _without_standing_halt(checkpoint.market), open_orders


def _without_standing_halt(market: Market) -> Market:
    """Release 0.2.0 did not keep this."""
    market.halt_stands = False
    return market


def _without_waiting(order: Any) -> Any:
    """Release 0.2.0 did not keep this."""
    order.waiting = False
    return order
