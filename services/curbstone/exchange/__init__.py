"""The exchange as a Python object. `Exchange` and its two errors are Curbstone's whole Python interface."""

import os
from collections.abc import Mapping
from typing import Any

import msgspec

from curbstone.files.text import InputError
from curbstone.matching.core.engine import Engine
from curbstone.messages.codec import InvalidMessage, convert_command, encode
from curbstone.rulebook.load import load_rulebook

__all__ = ["Exchange", "InputError", "InvalidMessage"]


class Exchange:
    """What `curbstone run` does, a command at a time: no store, no network and no clock.

    `rulebook` is `amended`, `legacy` or the path of a TOML file; InputError says why one cannot be used.
    """

    def __init__(self, rulebook: str | os.PathLike[str] = "amended") -> None:
        self._engine = Engine(load_rulebook(rulebook))

    def send(self, command: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Applies one command and returns its events, as `curbstone run` would print them.

        A command that the rules refuse gives a `rejected` event. One that is not valid raises
        InvalidMessage and changes nothing.
        """
        fields = dict(command) if isinstance(command, Mapping) else command
        events: list[dict[str, Any]] = msgspec.json.decode(encode(self._engine.apply(convert_command(fields))))
        return events
