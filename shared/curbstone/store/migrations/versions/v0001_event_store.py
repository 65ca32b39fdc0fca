"""Creates the event store's tables."""

from alembic import op
from sqlalchemy import BigInteger, Integer, LargeBinary, Text

from curbstone.store.migrations.guards import make_append_only
from curbstone.store.sql.columns import keys, required

revision = "0001"
down_revision = None


def upgrade() -> None:
    log = {"service": Text, "partition": Integer}
    op.create_table(
        "heads",
        *keys(**log),
        *required(epoch=BigInteger, number=BigInteger, hash=Text),
        *required(source=Text, next_offset=BigInteger, published=BigInteger),
    )
    op.create_table(
        "batches",
        *keys(**log, number=BigInteger),
        *required(format_version=Integer, rules_version=Integer, rulebook=Text, hash=Text),
        *required(commands=LargeBinary, events=LargeBinary),
    )
    op.create_table("rulebooks", *keys(digest=Text), *required(settings=LargeBinary))
    op.create_table(
        "snapshots",
        *keys(**log, number=BigInteger),
        *required(snapshot_version=Integer, rules_version=Integer, state=LargeBinary),
    )
    op.create_table("positions", *keys(consumer=Text, **log), *required(number=BigInteger))
    make_append_only("batches", "service", "partition", "number")
    make_append_only("rulebooks", "digest")
