"""Creates order entry's views of auctions and of surveillance, and adds the device that a key is bound to."""

from alembic import op
from sqlalchemy import BigInteger, Column, LargeBinary, Text

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("api_keys", Column("device", Text))
    op.create_table("view_notices", *keys(symbol=Text, stream=Text), *required(state=LargeBinary))
    op.create_table(
        "view_alerts",
        *keys(case_id=Text),
        *required(place=ORDERED_TEXT, symbol=Text, kind=Text, member=Text, state=LargeBinary),
    )
    op.create_index("view_alerts_by_place", "view_alerts", ["place"])
    op.create_table(
        "view_reports",
        *keys(symbol=Text, sequence=BigInteger),
        *required(day=ORDERED_TEXT, member=Text, state=LargeBinary),
    )
    op.create_index("view_reports_by_day", "view_reports", ["day"])
    op.create_table(
        "view_actions", *keys(sequence=BigInteger), *required(action=Text, subject=Text, value=Text, state=LargeBinary)
    )
    op.create_index("view_actions_by_subject", "view_actions", ["subject", "sequence"])
