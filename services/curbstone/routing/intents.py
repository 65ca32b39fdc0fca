"""Stores the routes that may have been sent.

A route is recorded here before it is sent, and only the instance that recorded it sends it.
"""

from typing import Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.messages.events import Routed
from curbstone.routing.core.router import VenueState
from curbstone.store.columns import keys, required
from curbstone.store.database import Database
from curbstone.store.positions import advance_position, load_positions
from curbstone.store.upsert import upsert

CONSUMER: Final = "routing"

metadata = sa.MetaData()
routes = sa.Table("open_routes", metadata, *keys(route_id=sa.Text), *required(route=sa.LargeBinary))
venues = sa.Table("routing_venues", metadata, *keys(id=sa.Integer), *required(state=sa.LargeBinary))

_record: Final = sa.text(f"INSERT INTO {routes.name} VALUES (:route_id, :route) ON CONFLICT DO NOTHING")


def load(database: Database) -> tuple[dict[Log, int], list[Routed], VenueState]:
    with database.read() as connection:
        open_routes = [msgspec.json.decode(row, type=Routed) for row in connection.scalars(sa.select(routes.c.route))]
        state = msgspec.json.decode(connection.scalar(sa.select(venues.c.state)) or b"{}", type=VenueState)
        return load_positions(connection, CONSUMER), open_routes, state


def save(
    database: Database,
    spans: dict[Log, tuple[int, int]],
    opened: list[tuple[Log, Routed]],
    closed: list[str],
    state: bytes,
) -> list[Routed]:
    """Saves the positions, routes and venues together, and returns the routes that this call was first to record."""
    with database.write() as connection:
        ahead = {log for log, span in sorted(spans.items()) if advance_position(connection, CONSUMER, log, *span)}
        mine = [
            route
            for log, route in opened
            if log in ahead
            and connection.execute(_record, {"route_id": route.route_id, "route": msgspec.json.encode(route)}).rowcount
        ]
        for start in range(0, len(closed), 1_000):
            connection.execute(routes.delete().where(routes.c.route_id.in_(closed[start : start + 1_000])))
        upsert(connection, venues, [(1, state)])
    return mine
