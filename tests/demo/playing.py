"""Plays the demo's script through the cores, with no store or clock."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from curbstone.demo.script import DemoScript
from curbstone.exchange.wiring import Wiring
from curbstone.launch.scripts.sessions import WithSessions
from curbstone.matching.conductor import Carryover, Conductor
from curbstone.messages.commands import Cancel, Clock
from curbstone.rulebook.load import load_rulebook
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.runtime.playback.script import Script

START = datetime.fromisoformat("2026-01-05T10:00:00-05:00")
DAY_S = 240


class Playing:
    def __init__(self, edition="amended", start=START):
        self.rulebook = replace(load_rulebook(edition), limit_price_protection=True)
        self.wiring, self.now, self.played, self.events = Wiring(self.rulebook), start, 0, []
        self.stage = Conductor(MarketClock(Script(), start, 0), self.wiring.engine, 0, Carryover())

    def run(self, seconds, seed=1, scenarios=(), schedule="demo"):
        """Each call is a new start of the exchange."""
        script, end = WithSessions(DemoScript(seed, scenarios), schedule, self.rulebook), timedelta(seconds=seconds)
        script.begin(self.now, self.played)
        end += self.now
        while (due := script.next_time()) <= end:
            self.now = due
            self.wiring.apply(Clock(time=due), self.events)
            for command in script.take(self.stage):
                command.time, self.played = due, self.played + 1
                if not isinstance(command, Cancel) or self.wiring.has_open_order(command):
                    self.wiring.apply(command, self.events)
        return self

    def of(self, kind, symbol=None):
        return [each for each in self.events if type(each) is kind and symbol in (None, each.symbol)]
