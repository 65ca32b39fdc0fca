"""What every service is given, and what it must offer to whoever starts it."""

from dataclasses import dataclass
from typing import Protocol

from curbstone.bus.interface import Bus
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.clock import Clock, wall_clock
from curbstone.runtime.health import Health
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.runtime.settings import Settings
from curbstone.store.log.reader import StoreReader


@dataclass(frozen=True)
class ServiceContext:
    """The parts that all services in one process share."""

    store: StoreReader
    bus: Bus
    health: Health
    settings: Settings
    # With None, matching keeps the rulebook that it last used. Order entry needs none.
    chosen_rulebook: Rulebook | None = None
    clock: Clock = wall_clock

    @property
    def market_clock(self) -> MarketClock | None:
        """The clock, if it is the market's own rather than the wall's."""
        return self.clock if isinstance(self.clock, MarketClock) else None

    @property
    def rulebook(self) -> Rulebook:
        assert self.chosen_rulebook is not None, "this service cannot start without a rulebook"
        return self.chosen_rulebook


class Service(Protocol):
    """What each of the five services offers to the code that starts and stops it."""

    def __init__(self, context: ServiceContext) -> None: ...

    async def run(self) -> None:
        """Works until `stop`. The store's tables and the bus's topics exist by now."""

    def stop(self) -> None:
        """Makes `run` return, once the service has saved its state and given up its partitions."""
