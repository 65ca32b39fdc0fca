"""Creates routing's tables: its open routes, and what it knows of the venues."""

from alembic import op
from sqlalchemy import Integer, LargeBinary, Text

from curbstone.store.sql.columns import keys, required

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table("open_routes", *keys(route_id=Text), *required(route=LargeBinary))
    op.create_table("routing_venues", *keys(id=Integer), *required(state=LargeBinary))
