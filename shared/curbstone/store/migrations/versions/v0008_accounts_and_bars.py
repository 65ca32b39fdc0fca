"""Adds the views of positions, fills and bars. Order entry's views are cleared, so that it fills them all alike."""

from alembic import op
from sqlalchemy import BigInteger, Integer, LargeBinary, Text

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

revision = "0008"
down_revision = "0007"

_CLEARED = ("orders", "later_batches", "refusals", "markets", "sales", "notices", "symbol_batches", "checkpoints")


def upgrade() -> None:
    op.execute("DELETE FROM positions WHERE consumer = 'order-entry'")
    op.execute("DELETE FROM view_tables_filled WHERE consumer = 'order-entry'")
    for name in _CLEARED:
        op.execute(f"DELETE FROM view_{name}")
    op.create_table(
        "view_positions",
        *keys(member=ORDERED_TEXT, symbol=ORDERED_TEXT),
        *required(partition=Integer, quantity=Text, cost=Text, realized=Text),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "view_fills",
        *keys(member=ORDERED_TEXT, time=BigInteger, symbol=ORDERED_TEXT, number=BigInteger),
        *required(count=Integer, fills=LargeBinary),
    )
    op.create_index("view_fills_by_symbol", "view_fills", ["member", "symbol", "time", "number"])
    op.create_table(
        "view_bars",
        *keys(symbol=ORDERED_TEXT, seconds=Integer, time=BigInteger),
        *required(sequence=BigInteger, open=Text, high=Text, low=Text, close=Text, volume=BigInteger),
        sqlite_with_rowid=False,
    )
