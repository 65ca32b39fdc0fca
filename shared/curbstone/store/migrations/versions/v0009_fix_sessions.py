"""Creates the tables of FIX sessions."""

from alembic import op
from sqlalchemy import BigInteger, Integer, LargeBinary, Text

from curbstone.store.sql.columns import keys, required

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "fix_sessions",
        *keys(member=Text, sender=Text, target=Text),
        *required(session_id=Text, epoch=BigInteger, beat=BigInteger, holder=Text),
        *required(cancel_on_disconnect=Integer, state=LargeBinary),
    )
    op.create_table("fix_orders", *keys(session_id=Text, order_id=Text), *required(state=LargeBinary))
    op.create_table(
        "fix_names", *keys(session_id=Text, symbol=Text, name=Text), *required(client_order_id=Text, order_id=Text)
    )
    op.create_table("fix_messages", *keys(session_id=Text, last=BigInteger), *required(frames=LargeBinary))
