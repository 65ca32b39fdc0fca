"""The table of API keys. Unlike a view, it cannot be rebuilt from the events."""

from sqlalchemy import Boolean, Column, MetaData, Table, Text

from curbstone.store.sql.columns import keys, required

metadata = MetaData()


api_keys = Table(
    "api_keys",
    metadata,
    *keys(key_id=Text),
    *required(hash=Text, member=Text, role=Text, created=Text, revoked=Boolean),
    Column("device", Text),
)
