"""Finds the rulebook that a user named."""

import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import msgspec

from curbstone.files.errors import InputError
from curbstone.files.toml import read_toml
from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.rulebook.settings import EDITIONS, Rulebook

# This is an edition's name, the path of a TOML file, or the settings that such a file would hold.
RulebookChoice = str | os.PathLike[str] | Mapping[str, Any]


def load_rulebook(choice: RulebookChoice) -> Rulebook:
    """Returns the named edition, or applies some settings to the edition that they name."""
    if isinstance(choice, Mapping):
        return _with_settings(choice, "the rulebook")
    if isinstance(choice, str) and choice in EDITIONS:
        return EDITIONS[choice]
    path = Path(choice)
    if not path.exists():
        raise InputError(f"rulebook '{choice}' is not {', '.join(EDITIONS)} or an existing TOML file")
    return _with_settings(read_toml(path), str(path))


def _with_settings(settings: Mapping[str, Any], source: str) -> Rulebook:
    for unknown in sorted(map(str, settings.keys() - set(Rulebook.__struct_fields__))):
        if near := get_close_matches(unknown, Rulebook.__struct_fields__, 1):
            raise InputError(f"{source}: Unknown field `{unknown}`; did you mean `{near[0]}`?")
    edition = EDITIONS.get(str(settings.get("edition")), EDITIONS["amended"])
    try:
        return Reader[Rulebook](Rulebook).convert(msgspec.to_builtins(edition) | dict(settings))
    except InvalidMessage as error:
        raise InputError(f"{source}: {error}") from None
