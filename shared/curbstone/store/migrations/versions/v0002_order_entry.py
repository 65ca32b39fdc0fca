"""Creates order entry's tables: API keys, and the views of orders, markets and sales."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Integer, LargeBinary, Text, text

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "api_keys",
        *keys(key_id=Text),
        *required(hash=Text, member=Text, role=Text, created=Text, revoked=Boolean),
    )
    op.create_index("api_keys_by_hash", "api_keys", ["hash"], unique=True)
    op.create_table(
        "view_orders",
        *keys(member=Text, place=ORDERED_TEXT),
        *required(symbol=Text, client_order_id=Text, status=Text, partition=Integer, state=LargeBinary),
    )
    op.create_index("view_orders_by_id", "view_orders", ["member", "symbol", "client_order_id", "place"])
    is_open = text("status = 'open'")
    op.create_index("view_orders_open", "view_orders", ["partition"], sqlite_where=is_open, postgresql_where=is_open)
    op.create_table("view_markets", *keys(symbol=Text), *required(partition=Integer, state=LargeBinary))
    op.create_table("view_sales", *keys(symbol=Text, sequence=BigInteger), *required(sale=LargeBinary))
