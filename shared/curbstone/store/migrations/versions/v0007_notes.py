"""Creates the table of notes on what surrounds the store."""

from alembic import op
from sqlalchemy import Text

from curbstone.store.sql.columns import keys, required

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table("notes", *keys(name=Text), *required(value=Text))
