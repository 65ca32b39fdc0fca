"""A backtest's `LocalBook`."""

from operator import attrgetter
from typing import Any

from curbstone.desks.inside import Inside
from curbstone.messages.local_book import LocalBook


def _of_the_inside(name: str) -> Any:
    """A strategy reads these at every look, and this way runs no Python code."""
    return property(attrgetter(f"_inside.{name}"))


class BookView(LocalBook):
    """The displayed depth as it is now. It keeps no copy, so it needs no messages."""

    sequence = _of_the_inside("sequence")
    phase = _of_the_inside("phase")
    bids = _of_the_inside("bids")
    offers = _of_the_inside("offers")
    best_bid = _of_the_inside("best_bid")
    best_offer = _of_the_inside("best_offer")

    def __init__(self, inside: Inside) -> None:
        self.symbol = inside.symbol
        self._inside = inside
