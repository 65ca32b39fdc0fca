"""The saved compliance views, which can always be rebuilt from the events."""

from sqlalchemy import BigInteger, LargeBinary, MetaData, Table, Text

from curbstone.store.columns import ORDERED_TEXT, keys, required

metadata = MetaData()


alerts = Table(
    "view_alerts",
    metadata,
    *keys(case_id=Text),
    *required(place=ORDERED_TEXT, symbol=Text, kind=Text, member=Text, state=LargeBinary),
)


reports = Table(
    "view_reports",
    metadata,
    *keys(symbol=Text, sequence=BigInteger),
    *required(day=ORDERED_TEXT, member=Text, state=LargeBinary),
)


actions = Table(
    "view_actions",
    metadata,
    *keys(sequence=BigInteger),
    *required(action=Text, subject=Text, value=Text, state=LargeBinary),
)
