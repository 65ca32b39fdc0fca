"""The event store's tables. The migrations create them; a test keeps the two in step."""

from sqlalchemy import BigInteger, ColumnElement, Integer, LargeBinary, MetaData, Table, Text

from curbstone.messages.batch import Log
from curbstone.store.sql.columns import keys, required

metadata = MetaData()

heads = Table(
    "heads",
    metadata,
    *keys(service=Text, partition=Integer),
    *required(epoch=BigInteger, number=BigInteger, hash=Text),
    *required(source=Text, next_offset=BigInteger, published=BigInteger),
)
batches = Table(
    "batches",
    metadata,
    *keys(service=Text, partition=Integer, number=BigInteger),
    *required(format_version=Integer, rules_version=Integer, rulebook=Text, hash=Text),
    *required(commands=LargeBinary, events=LargeBinary),
)
rulebooks = Table("rulebooks", metadata, *keys(digest=Text), *required(settings=LargeBinary))
snapshots = Table(
    "snapshots",
    metadata,
    *keys(service=Text, partition=Integer, number=BigInteger),
    *required(snapshot_version=Integer, rules_version=Integer, state=LargeBinary),
)
# A large snapshot has its first part in `snapshots.state`, and the rest here.
snapshot_parts = Table(
    "snapshot_parts",
    metadata,
    *keys(service=Text, partition=Integer, number=BigInteger, part=Integer),
    *required(state=LargeBinary),
)
positions = Table(
    "positions", metadata, *keys(consumer=Text, service=Text, partition=Integer), *required(number=BigInteger)
)
# These are notes on what surrounds the store, such as the topics and the host's clock, each as JSON.
notes = Table("notes", metadata, *keys(name=Text), *required(value=Text))


def of_log(table: Table, log: Log) -> ColumnElement[bool]:
    return (table.c.service == log.service) & (table.c.partition == log.partition)
