"""A small market that is generated from a seed: the demo's members, through the last twenty minutes of a day."""

from collections import deque
from datetime import datetime, time, timedelta
from typing import Final

from curbstone.demo.market import USUAL_CENTS, listing_of
from curbstone.demo.script import DemoScript
from curbstone.formats.market_data.cells import DEFAULT_DAY
from curbstone.markets.market import Market
from curbstone.matching.stage import Bookmark, Script, Stage
from curbstone.messages.commands import Close, Command
from curbstone.rulebook.hours import CLOSE, on
from curbstone.rulebook.settings import Rulebook

_OPENS_AT: Final = on(DEFAULT_DAY, time(15, 40))
_CLOSES_AT: Final = on(DEFAULT_DAY, CLOSE)
# A strategy has this long to send its orders for the opening auction.
_LISTED_AT: Final = _OPENS_AT - timedelta(minutes=1)


class SimulatedMarket(Market):
    """XYZ, CURB and STONE, from an opening auction at 15:40 to the closing one. It needs no files."""

    def __init__(self) -> None:
        self.symbols = list(USUAL_CENTS)
        self.description = "a simulated market"
        self.assumptions = ["The market is made up. Its members follow simple scripts, and are fitted to no real data."]
        self.warnings = []

    def script(self, rulebook: Rulebook, seed: int) -> tuple[Script, datetime]:
        return _ShortDay(seed), _LISTED_AT


class _ShortDay(Script):
    """Lists the securities, lets the demo's members trade them, and closes them."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self.ended = False
        self._members = DemoScript(int(seed))
        self._members.begin(_OPENS_AT, Bookmark(0, None, None))
        self._listings: deque[Command] = deque(map(listing_of, USUAL_CENTS))

    def next_time(self) -> datetime | None:
        if self.ended:
            return None
        return _LISTED_AT if self._listings else min(_CLOSES_AT, self._members.next_time() or _CLOSES_AT)

    def play(self, stage: Stage) -> None:
        if self._listings:
            stage.send(self._listings.popleft())
        elif stage.now < _CLOSES_AT:
            self._members.play(stage)
        else:
            self.ended = True
            for symbol in USUAL_CENTS:
                stage.send(Close(symbol=symbol))
