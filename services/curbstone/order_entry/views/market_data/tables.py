"""The saved views of market data, which can always be rebuilt from the events."""

from sqlalchemy import BigInteger, Boolean, Integer, LargeBinary, MetaData, Table, Text

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

metadata = MetaData()


markets = Table("view_markets", metadata, *keys(symbol=Text), *required(partition=Integer, state=LargeBinary))


# A row holds one symbol's sales in one batch, under the sequence of the last.
sales = Table(
    "view_sales",
    metadata,
    *keys(symbol=ORDERED_TEXT, sequence=BigInteger),
    *required(count=Integer, sales=LargeBinary),
)


notices = Table("view_notices", metadata, *keys(symbol=Text, stream=Text), *required(state=LargeBinary))


# These are the batches that hold a symbol's events, each with the time of the last one, in microseconds. Time never
# goes back, so the key also puts the batches in order.
symbol_batches = Table("view_symbol_batches", metadata, *keys(symbol=ORDERED_TEXT, time=BigInteger, batch=BigInteger))


checkpoints = Table(
    "view_checkpoints",
    metadata,
    *keys(symbol=ORDERED_TEXT, with_orders=Boolean, time=BigInteger, batch=BigInteger),
    *required(state=LargeBinary),
)


# A row holds a `SavedBar`, under its start.
bars = Table(
    "view_bars",
    metadata,
    *keys(symbol=ORDERED_TEXT, seconds=Integer, time=BigInteger),
    *required(sequence=BigInteger, open=Text, high=Text, low=Text, close=Text, volume=BigInteger),
)
