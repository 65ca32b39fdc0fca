"""Creates the table that holds a large snapshot in parts."""

from alembic import op
from sqlalchemy import BigInteger, Integer, LargeBinary, Text

from curbstone.store.sql.columns import keys, required

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "snapshot_parts",
        *keys(service=Text, partition=Integer, number=BigInteger, part=Integer),
        *required(state=LargeBinary),
    )
