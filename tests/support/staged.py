"""Any release of Curbstone, with its clock and its auctions in a test's hands: staged.py FOLDER ARGUMENTS...

The clock stands at the time in FOLDER/time, so no timer fires until a test moves it. While FOLDER/no-auctions exists,
the auction service answers no call. Several commands may be joined by `+`, and then share one interpreter.
"""

import os
import sys
from datetime import UTC, datetime
from importlib import import_module
from itertools import groupby
from pathlib import Path

from curbstone.runtime import clock


def take_control():
    """Call this before the services are imported, since they copy the clock."""
    folder = Path(sys.argv.pop(1))
    # The test moves the clock by days at a time, and means to.
    os.environ["CURBSTONE_CLOCK_JUMP_MAX_S"] = str(10**10)
    clock.wall_clock = lambda: datetime.fromisoformat((folder / "time").read_text()).astimezone(UTC)
    auctioneer = import_module("curbstone.auction.core.auctioneer").Auctioneer
    unanswered = auctioneer.unanswered
    auctioneer.unanswered = lambda core: [] if (folder / "no-auctions").exists() else unanswered(core)
    return folder


def run():
    for joins, arguments in groupby(sys.argv[1:], lambda argument: argument == "+"):
        try:
            if not joins:
                import_module("curbstone.cli.main").app(list(arguments))
        except SystemExit as end:
            if end.code:
                raise


if __name__ == "__main__":
    take_control()
    run()
