"""The surveillance core on the shared runtime."""

from functools import partial

from curbstone.messages.batch import SURVEILLANCE
from curbstone.runtime.following.processor_service import ProcessorService
from curbstone.runtime.service import ServiceContext
from curbstone.surveillance.core.monitor import Monitor
from curbstone.telemetry.metrics import observe


class SurveillanceService(ProcessorService[Monitor]):
    """Runs a `Monitor` for each partition, and reports how the DMMs' quotes stand as metrics."""

    def __init__(self, context: ServiceContext) -> None:
        super().__init__(SURVEILLANCE, partial(Monitor, context.rulebook), context)
        observe("dmms", "Securities with a DMM, by how its quote stands now", "standing", self._standings)

    def _standings(self) -> dict[str, float]:
        watches = [watch for core in self.cores() for watch in core.watches.values() if watch.trading]
        dmms = [watch.facts.obligations[watch.facts.dmm] for watch in watches if watch.facts.dmm]
        return {
            "trading": len(dmms),
            "bid_at_inside": sum(each.at_inside[1] for each in dmms),
            "offer_at_inside": sum(each.at_inside[0] for each in dmms),
            **{kind: sum(kind in each.breaches for each in dmms) for kind in ("dmm_two_sided", "dmm_pricing")},
        }
