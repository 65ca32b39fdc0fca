"""The exchange as a Python object."""

from collections.abc import Iterable, Mapping
from typing import Any

from curbstone.exchange import events
from curbstone.exchange.calendars import nyse_calendar
from curbstone.exchange.commands import Commands, checked
from curbstone.exchange.wiring import Wiring
from curbstone.files.errors import InputError
from curbstone.messages.codec import InvalidMessage, as_json_values
from curbstone.rulebook.load import RulebookChoice, load_rulebook

__all__ = ["Commands", "Exchange", "InputError", "InvalidMessage", "events"]


class Exchange:
    """What `curbstone run` does, from Python: no store, no network and no clock.

    `rulebook` is `amended`, `legacy`, the path of a TOML file or a dictionary of settings; InputError says why one
    cannot be used. With `calendar`, securities open and close by the NYSE calendar. Without `surveillance` there are
    no alerts or reports, and every other event is the same.
    """

    def __init__(
        self, rulebook: RulebookChoice = "amended", *, calendar: bool = False, surveillance: bool = True
    ) -> None:
        self._wiring = Wiring(load_rulebook(rulebook), nyse_calendar() if calendar else None, surveillance)

    def send(self, command: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Applies one command and returns its events, as `curbstone run` would print them.

        A command that the rules refuse gives a `rejected` event. One that is not valid raises
        InvalidMessage and changes nothing.
        """
        return as_json_values(self._wiring.apply_all([checked(command)]))

    def send_all(self, commands: Commands | Iterable[Mapping[str, Any]]) -> list[events.Event]:
        """Applies the commands in order, and returns all their events as the objects of `curbstone.exchange.events`.

        If any command is not valid, it raises InvalidMessage and applies none.
        """
        return self._wiring.apply_all((commands if isinstance(commands, Commands) else Commands(commands))._checked)
