"""The saved views of market data, which can always be rebuilt from the events."""

from sqlalchemy import BigInteger, Integer, LargeBinary, MetaData, Table, Text

from curbstone.store.columns import keys, required

metadata = MetaData()


markets = Table("view_markets", metadata, *keys(symbol=Text), *required(partition=Integer, state=LargeBinary))


sales = Table("view_sales", metadata, *keys(symbol=Text, sequence=BigInteger), *required(sale=LargeBinary))


notices = Table("view_notices", metadata, *keys(symbol=Text, stream=Text), *required(state=LargeBinary))
