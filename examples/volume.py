"""Counts each symbol's volume from the public topic, exactly once, however often it is stopped.

With CURBSTONE_KAFKA set:  python examples/volume.py volume.db
"""

import asyncio
import os
import sqlite3
import sys

from curbstone.consumer import Position, read_events


async def main(path):
    database = sqlite3.connect(path)
    database.executescript(
        "CREATE TABLE IF NOT EXISTS volume (symbol PRIMARY KEY, shares);"
        "CREATE TABLE IF NOT EXISTS position (id PRIMARY KEY, saved);"
    )
    position = Position(*database.execute("SELECT saved FROM position").fetchone() or ())

    async for event in read_events("market-data", position, database_url=os.environ.get("CURBSTONE_DATABASE_URL")):
        if event["type"] == "sale":
            with database:  # The effect and the position commit together.
                (shares,) = database.execute(
                    "INSERT INTO volume VALUES (:symbol, :quantity) "
                    "ON CONFLICT DO UPDATE SET shares = shares + :quantity RETURNING shares",
                    event,
                ).fetchone()
                database.execute("REPLACE INTO position VALUES (1, ?)", [position.dumps()])
            print(event["symbol"], shares, flush=True)


asyncio.run(main(sys.argv[1]))
