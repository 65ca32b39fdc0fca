"""The table of the command ids that the operator has used. Unlike a view, it is not rebuilt from the events."""

from sqlalchemy import LargeBinary, MetaData, Table, Text

from curbstone.store.sql.columns import keys, required

metadata = MetaData()


first_uses = Table("operator_commands", metadata, *keys(command_id=Text), *required(claim=LargeBinary))
