"""How much each member may ask of one instance of order entry, and the refusal when it asks for more."""

from collections.abc import Mapping
from typing import Any, Final

from msgspec import Struct
from msgspec.structs import replace

from curbstone.runtime.settings import Settings
from curbstone.runtime.web.problems import Problem
from curbstone.telemetry.metrics import meter

# A caller who has not signed in is counted under this name, which no member can have.
STRANGER: Final = "no key"

_throttled: Final = meter.create_counter("curbstone.throttled", description="Times that a caller met one of its limits")


class Allowance(Struct, frozen=True):
    """One member's limits. Each has the name of a setting, and of a field of `member_limits`."""

    requests_per_second: int
    commands_per_second: int
    events_per_second: int
    commands_waiting_max: int
    moving_orders_max: int
    member_connections_max: int


class Allowances:
    """The settings' limits, and those that the operator has given single members."""

    def __init__(self, settings: Settings) -> None:
        self._usual = Allowance(*(getattr(settings, name) for name in Allowance.__struct_fields__))
        self._by_member: dict[str, Allowance] = {}
        self._sequence = 0
        # Prometheus cannot see a counter rise from not existing.
        _throttled.add(0, {"member": STRANGER, "limit": "requests_per_second"})

    def of(self, member: str) -> Allowance:
        return self._by_member.get(member, self._usual)

    def take(self, sequence: int, limits: Mapping[str, Any]) -> None:
        """Takes the fields of a `member_limits` command, unless its receipt's sequence has been passed already."""
        if sequence > self._sequence and isinstance(member := limits.get("member"), str):
            given = limits.keys() & Allowance.__struct_fields__
            changes = {name: limits[name] or getattr(self._usual, name) for name in given}
            self._sequence, self._by_member[member] = sequence, replace(self.of(member), **changes)


def note_throttled(member: str, limit: str) -> None:
    _throttled.add(1, {"member": member, "limit": limit})


def over_limit(member: str, limit: str, reason: str, advice: str) -> Problem:
    """Counts a refusal, and returns it. It names the limit, so that the member can ask for that to be raised."""
    note_throttled(member, limit)
    return Problem(429, reason, f"{advice} The limit is `{limit}`.")
