"""The saved view of orders, which can always be rebuilt from the events."""

from sqlalchemy import Integer, LargeBinary, MetaData, Table, Text

from curbstone.store.columns import ORDERED_TEXT, keys, required

metadata = MetaData()


orders = Table(
    "view_orders",
    metadata,
    *keys(member=Text, place=ORDERED_TEXT),
    *required(symbol=Text, client_order_id=Text, status=Text, partition=Integer, state=LargeBinary),
)
