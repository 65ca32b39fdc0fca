"""The exchange as a Python object."""

import os
from collections.abc import Mapping
from typing import Any

import msgspec

from curbstone.exchange.calendars import nyse_calendar
from curbstone.exchange.wiring import Wiring
from curbstone.files.text import InputError
from curbstone.messages.codec import InvalidMessage, convert_command, encode
from curbstone.rulebook.load import load_rulebook

__all__ = ["Exchange", "InputError", "InvalidMessage"]


class Exchange:
    """What `curbstone run` does, a command at a time: no store, no network and no clock.

    `rulebook` is `amended`, `legacy` or the path of a TOML file; InputError says why one cannot be used.
    With `calendar`, securities open and close by the NYSE calendar.
    """

    def __init__(self, rulebook: str | os.PathLike[str] = "amended", *, calendar: bool = False) -> None:
        self._wiring = Wiring(load_rulebook(rulebook), nyse_calendar() if calendar else None)

    def send(self, command: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Applies one command and returns its events, as `curbstone run` would print them.

        A command that the rules refuse gives a `rejected` event. One that is not valid raises
        InvalidMessage and changes nothing.
        """
        fields = dict(command) if isinstance(command, Mapping) else command
        events: list[dict[str, Any]] = msgspec.json.decode(encode(self._wiring.apply_all([convert_command(fields)])))
        return events
