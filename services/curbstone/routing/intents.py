"""Stores the routes that may have been sent.

A route is recorded here before it is sent, and only the instance that recorded it sends it.
"""

from typing import Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.events import Routed
from curbstone.routing.core.router import VenueState
from curbstone.store.derived.positions import advance_position, load_positions
from curbstone.store.log.writer import LogWriter
from curbstone.store.sql.columns import keys, required
from curbstone.store.sql.database import Database
from curbstone.store.sql.upsert import upsert

CONSUMER: Final = "routing"

metadata = sa.MetaData()
routes = sa.Table("open_routes", metadata, *keys(route_id=sa.Text), *required(route=sa.LargeBinary))
venues = sa.Table("routing_venues", metadata, *keys(id=sa.Integer), *required(state=sa.LargeBinary))

_record: Final = sa.text(f"INSERT INTO {routes.name} VALUES (:route_id, :route) ON CONFLICT DO NOTHING")


def load(database: Database, partition: int) -> tuple[int, list[Routed], VenueState]:
    """Returns the last batch that is accounted for, every partition's open routes, and what is known of the venues."""
    # Row 1 is partition 0's. It stands in for any other's in a store from before each had its own.
    own = sa.select(venues.c.state).where(venues.c.id.in_((1, partition + 1))).order_by(venues.c.id.desc()).limit(1)
    with database.read() as connection:
        open_routes = [msgspec.json.decode(row, type=Routed) for row in connection.scalars(sa.select(routes.c.route))]
        state = msgspec.json.decode(connection.scalar(own) or b"{}", type=VenueState)
        return load_positions(connection, CONSUMER).get(Log(MATCHING, partition), 0), open_routes, state


def save(
    database: Database, writer: LogWriter, span: tuple[int, int], opened: list[Routed], closed: list[str], state: bytes
) -> list[Routed]:
    """Saves what the batches in `span` did, and returns the routes that this call was the first to record."""
    partition, mine = writer.log.partition, []
    with database.write() as connection:
        writer.fence(connection)
        if advance_position(connection, CONSUMER, Log(MATCHING, partition), *span):
            for route in opened:
                if connection.execute(
                    _record, {"route_id": route.route_id, "route": msgspec.json.encode(route)}
                ).rowcount:
                    mine.append(route)
        for start in range(0, len(closed), 1_000):
            connection.execute(routes.delete().where(routes.c.route_id.in_(closed[start : start + 1_000])))
        upsert(connection, venues, [(partition + 1, state)])
    return mine
