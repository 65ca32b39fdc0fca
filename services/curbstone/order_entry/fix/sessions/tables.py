"""The stored state of FIX sessions. It is not a view: `rebuild` leaves it alone."""

from sqlalchemy import BigInteger, Integer, LargeBinary, MetaData, Table, Text

from curbstone.store.sql.columns import keys, required

metadata = MetaData()


# `holder` is the instance that has the session, or empty. It shows that it is alive by raising `beat`.
sessions = Table(
    "fix_sessions",
    metadata,
    *keys(member=Text, sender=Text, target=Text),
    *required(session_id=Text, epoch=BigInteger, beat=BigInteger, holder=Text),
    *required(cancel_on_disconnect=Integer, state=LargeBinary),
)


orders = Table("fix_orders", metadata, *keys(session_id=Text, order_id=Text), *required(state=LargeBinary))


# These are the ClOrdIDs of the cancels and replaces that took effect.
names = Table(
    "fix_names",
    metadata,
    *keys(session_id=Text, symbol=Text, name=Text),
    *required(client_order_id=Text, order_id=Text),
)


# A row holds the application messages that were sent between two checkpoints, under the number of the last.
messages = Table("fix_messages", metadata, *keys(session_id=Text, last=BigInteger), *required(frames=LargeBinary))
