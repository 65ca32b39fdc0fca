"""Replaces order entry's views with narrow ones that index the batches. Order entry refills them from the events.

It also adds the table of the command ids that the operator has used.
"""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Integer, LargeBinary, SmallInteger, Text

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("DELETE FROM positions WHERE consumer IN ('order-entry', 'compliance')")
    for name in ("view_orders", "view_sales", "view_alerts", "view_reports"):
        op.execute(f"DROP TABLE IF EXISTS {name}")
    for name in ("view_markets", "view_notices", "view_actions"):
        op.execute(f"DELETE FROM {name}")
    op.create_table("view_tables_filled", *keys(consumer=Text), *required(names=Text))
    op.create_table("operator_commands", *keys(command_id=Text), *required(claim=LargeBinary))
    _create_orders()
    _create_market_data()
    _create_compliance()


def _create_orders() -> None:
    op.create_table(
        "view_orders",
        *keys(symbol=ORDERED_TEXT, number=BigInteger),
        *required(time=BigInteger, status=SmallInteger, member=ORDERED_TEXT, client_order_id=ORDERED_TEXT),
        *required(batches=LargeBinary, state=LargeBinary),
        sqlite_with_rowid=False,
    )
    # These two end at the time, which the orders of a batch share, because PostgreSQL stores equal keys only once.
    op.create_index("view_orders_by_member", "view_orders", ["member", "status", "time"])
    op.create_index("view_orders_by_symbol", "view_orders", ["member", "symbol", "status", "time"])
    op.create_index("view_orders_by_name", "view_orders", ["symbol", "client_order_id", "member", "number"])
    op.create_table(
        "view_later_batches", *keys(symbol=ORDERED_TEXT, number=BigInteger, batch=BigInteger), sqlite_with_rowid=False
    )
    op.create_table(
        "view_refusals",
        *keys(symbol=ORDERED_TEXT, client_order_id=ORDERED_TEXT, member=ORDERED_TEXT, batch=BigInteger),
        sqlite_with_rowid=False,
    )
    op.create_index("view_refusals_by_member", "view_refusals", ["symbol", "member", "batch"])


def _create_market_data() -> None:
    op.create_table(
        "view_sales",
        *keys(symbol=ORDERED_TEXT, sequence=BigInteger),
        *required(count=Integer, sales=LargeBinary),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "view_symbol_batches", *keys(symbol=ORDERED_TEXT, time=BigInteger, batch=BigInteger), sqlite_with_rowid=False
    )
    op.create_table(
        "view_checkpoints",
        *keys(symbol=ORDERED_TEXT, with_orders=Boolean, time=BigInteger, batch=BigInteger),
        *required(state=LargeBinary),
    )


def _create_compliance() -> None:
    op.create_table(
        "view_alerts",
        *keys(case_id=Text),
        *required(place=ORDERED_TEXT, symbol=Text, kind=Text, member=Text, state=LargeBinary, status=Text),
        Column("assignee", Text),
    )
    op.create_index("view_alerts_by_status", "view_alerts", ["status", "place"])
    for name in ("symbol", "kind", "member", "assignee"):
        op.create_index(f"view_alerts_by_{name}", "view_alerts", [name, "status", "place"])
    op.create_table(
        "view_reports",
        *keys(day=ORDERED_TEXT, symbol=Text, sequence=BigInteger),
        *required(member=Text, state=LargeBinary),
    )
