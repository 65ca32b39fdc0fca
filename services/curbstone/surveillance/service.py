"""The surveillance core on the shared runtime."""

from curbstone.bus.interface import Bus
from curbstone.messages.batch import SURVEILLANCE
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.clock import Clock, wall_clock
from curbstone.runtime.health import Health
from curbstone.runtime.reacting import ReactingService
from curbstone.runtime.settings import Settings
from curbstone.store.reader import StoreReader
from curbstone.surveillance.core.monitor import Monitor


class SurveillanceService(ReactingService[Monitor]):
    def __init__(
        self,
        store: StoreReader,
        bus: Bus,
        health: Health,
        settings: Settings,
        rulebook: Rulebook,
        clock: Clock = wall_clock,
    ) -> None:
        super().__init__(
            SURVEILLANCE, lambda saved: Monitor(rulebook, saved), store, bus, health, settings, rulebook, clock
        )
