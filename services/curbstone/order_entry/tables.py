"""Order entry's own tables. Those named view_ can always be rebuilt from the event store."""

from sqlalchemy import BigInteger, Boolean, Column, Integer, LargeBinary, MetaData, Table, Text

from curbstone.store.columns import ORDERED_TEXT, keys, required

metadata = MetaData()

api_keys = Table(
    "api_keys",
    metadata,
    *keys(key_id=Text),
    *required(hash=Text, member=Text, role=Text, created=Text, revoked=Boolean),
    Column("device", Text),
)
orders = Table(
    "view_orders",
    metadata,
    *keys(member=Text, place=ORDERED_TEXT),
    *required(symbol=Text, client_order_id=Text, status=Text, partition=Integer, state=LargeBinary),
)
markets = Table("view_markets", metadata, *keys(symbol=Text), *required(partition=Integer, state=LargeBinary))
sales = Table("view_sales", metadata, *keys(symbol=Text, sequence=BigInteger), *required(sale=LargeBinary))
notices = Table("view_notices", metadata, *keys(symbol=Text, stream=Text), *required(state=LargeBinary))

alerts = Table(
    "view_alerts",
    metadata,
    *keys(case_id=Text),
    *required(place=ORDERED_TEXT, symbol=Text, kind=Text, member=Text, state=LargeBinary),
)
reports = Table(
    "view_reports",
    metadata,
    *keys(symbol=Text, sequence=BigInteger),
    *required(day=ORDERED_TEXT, member=Text, state=LargeBinary),
)
actions = Table(
    "view_actions",
    metadata,
    *keys(sequence=BigInteger),
    *required(action=Text, subject=Text, value=Text, state=LargeBinary),
)
