"""The saved compliance views, which can always be rebuilt from the events."""

from sqlalchemy import BigInteger, Column, LargeBinary, MetaData, Table, Text

from curbstone.store.sql.columns import ORDERED_TEXT, keys, required

metadata = MetaData()


alerts = Table(
    "view_alerts",
    metadata,
    *keys(case_id=Text),
    *required(place=ORDERED_TEXT, symbol=Text, kind=Text, member=Text, state=LargeBinary),
    # These two repeat what the case's latest actions say, so that they can be indexed.
    *required(status=Text),
    Column("assignee", Text),
)


reports = Table(
    "view_reports",
    metadata,
    *keys(day=ORDERED_TEXT, symbol=Text, sequence=BigInteger),
    *required(member=Text, state=LargeBinary),
)


actions = Table(
    "view_actions",
    metadata,
    *keys(sequence=BigInteger),
    *required(action=Text, subject=Text, value=Text, state=LargeBinary),
)
