"""Plays the demo's script through the cores, with no store or clock."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from curbstone.demo.script import DemoScript
from curbstone.exchange.wired_stage import WiredStage
from curbstone.exchange.wiring import Wiring
from curbstone.launch.scripts.sessions import WithSessions
from curbstone.matching.stage import Bookmark
from curbstone.rulebook.load import load_rulebook

START = datetime.fromisoformat("2026-01-05T10:00:00-05:00")
DAY_S = 240


class Playing:
    def __init__(self, edition="amended", start=START):
        self.rulebook = replace(load_rulebook(edition), limit_price_protection=True)
        self.wiring = Wiring(self.rulebook)
        self.stage = WiredStage(self.wiring, start)
        self.events, self.starts = self.stage.events, 0

    def run(self, seconds, seed=1, scenarios=(), schedule="demo"):
        """Each call is a new start of the exchange."""
        script = WithSessions(DemoScript(seed, scenarios), schedule, self.rulebook)
        script.begin(self.stage.now, Bookmark(self.starts * 1_000_000, None, None))
        self.starts += 1
        self.stage.run(script, self.stage.now + timedelta(seconds=seconds))
        return self

    def of(self, kind, symbol=None):
        return [each for each in self.events if type(each) is kind and symbol in (None, each.symbol)]
