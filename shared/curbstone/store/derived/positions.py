"""A consumer's position: the last batch of each log that it has saved, written in one transaction with its state."""

import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.store.errors import StoreUnavailable
from curbstone.store.tables import of_log, positions

_start = sa.text(f"INSERT INTO {positions.name} VALUES (:consumer, :service, :partition, 0) ON CONFLICT DO NOTHING")


class PositionLost(StoreUnavailable):
    """The saved state was reset under a running consumer, which must load it again."""


def load_positions(connection: sa.Connection, consumer: str) -> dict[Log, int]:
    rows = connection.execute(sa.select(positions).where(positions.c.consumer == consumer))
    return {Log(row.service, row.partition): row.number for row in rows}


def advance_position(connection: sa.Connection, consumer: str, log: Log, saved: int, number: int) -> bool:
    """Moves the position to `number`, or returns False if another instance has already saved that far.

    `saved` is where the caller last left the position. If the stored one is lower, this raises `PositionLost`.
    """
    own = (positions.c.consumer == consumer) & of_log(positions, log)
    connection.execute(_start, {"consumer": consumer, **log._asdict()})
    stored = connection.execute(sa.select(positions.c.number).where(own).with_for_update()).scalar_one()
    if stored < saved:
        raise PositionLost(f"the saved state of {consumer} for {log} was reset")
    if stored >= number:
        return False
    connection.execute(positions.update().where(own).values(number=number))
    return True


def clear_positions(connection: sa.Connection, consumer: str) -> None:
    connection.execute(positions.delete().where(positions.c.consumer == consumer))
