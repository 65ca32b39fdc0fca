"""The rulebook and the schedule that are in force in a cluster. An instance that has others does not trade."""

from typing import Any, Final

import msgspec

from curbstone.rulebook.settings import Rulebook
from curbstone.store.errors import StoreUnavailable
from curbstone.store.notes import note_once, write_notes
from curbstone.store.sql.database import Database

_RULEBOOK: Final = "rulebook_in_force"
_SCHEDULE: Final = "schedule_in_force"
_ADVICE: Final = "Give it the same, or stop the services and run curbstone migrate --change-rules"


class OtherTerms(StoreUnavailable):
    """This instance's rulebook or schedule is not the market's."""


def check_terms(database: Database, rulebook: Rulebook, schedule: str | None) -> None:
    """The first instance to start sets them. Only the auction service keeps a schedule, so the others give None."""
    in_force = msgspec.convert(note_once(database, _RULEBOOK, _as_json(rulebook)), Rulebook)
    ours, theirs = _as_json(rulebook), _as_json(in_force)
    differences = {
        name: (ours.get(name), theirs.get(name)) for name in ours | theirs if ours.get(name) != theirs.get(name)
    }
    if schedule is not None and (stored := note_once(database, _SCHEDULE, schedule)) != schedule:
        differences["schedule"] = (schedule, stored)
    if differences:
        told = "; ".join(
            f"{name} is {own!r} here, and {its!r} in the market" for name, (own, its) in differences.items()
        )
        raise OtherTerms(f"this instance's rules are not those in force: {told}. {_ADVICE}")


def change_terms(database: Database, rulebook: Rulebook, schedule: str) -> None:
    write_notes(database, {_RULEBOOK: _as_json(rulebook), _SCHEDULE: schedule})


def _as_json(rulebook: Rulebook) -> dict[str, Any]:
    return msgspec.json.decode(msgspec.json.encode(rulebook), type=dict[str, Any])
