"""The saved view of orders, which can always be rebuilt from the events."""

from sqlalchemy import BigInteger, LargeBinary, MetaData, SmallInteger, Table

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

metadata = MetaData()


# `number` is the order id's number, and `time` is when it was accepted, in microseconds. `batches` lists the first
# batches that hold the order's events. `state` is empty for a finished order that those batches describe in full.
orders = Table(
    "view_orders",
    metadata,
    *keys(symbol=ORDERED_TEXT, number=BigInteger),
    *required(time=BigInteger, status=SmallInteger, member=ORDERED_TEXT, client_order_id=ORDERED_TEXT),
    *required(batches=LargeBinary, state=LargeBinary),
    info={"constant": ("time", "member", "client_order_id"), "grows": "batches"},
)


# These are the batches of an order that did not fit in its own row.
later_batches = Table("view_later_batches", metadata, *keys(symbol=ORDERED_TEXT, number=BigInteger, batch=BigInteger))


# These are the batches in which a command that named a client order id was refused.
refusals = Table(
    "view_refusals",
    metadata,
    *keys(symbol=ORDERED_TEXT, client_order_id=ORDERED_TEXT, member=ORDERED_TEXT, batch=BigInteger),
)
