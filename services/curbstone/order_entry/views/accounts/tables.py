"""The saved views of positions and fills, which can always be rebuilt from the events."""

from sqlalchemy import BigInteger, Integer, LargeBinary, MetaData, Table, Text

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

metadata = MetaData()


# The numbers are kept as text, because millionths of a dollar can outgrow 64 bits.
positions = Table(
    "view_positions",
    metadata,
    *keys(member=ORDERED_TEXT, symbol=ORDERED_TEXT),
    *required(partition=Integer, quantity=Text, cost=Text, realized=Text, fees=Text, dividends=Text),
)


# A row holds a `FillGroup`, under the sort key of its last fill.
fills = Table(
    "view_fills",
    metadata,
    *keys(member=ORDERED_TEXT, time=BigInteger, symbol=ORDERED_TEXT, number=BigInteger),
    *required(count=Integer, fills=LargeBinary),
)
