"""Adds fees and dividends to each position. No earlier release had either, so they begin at zero."""

from alembic import op
from sqlalchemy import Column, Text

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for name in ("fees", "dividends"):
        op.add_column("view_positions", Column(name, Text, nullable=False, server_default="0"))
