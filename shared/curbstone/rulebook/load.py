"""Finds the rulebook that a user named."""

import os
from difflib import get_close_matches
from pathlib import Path

import msgspec

from curbstone.files.errors import InputError
from curbstone.files.toml import read_toml
from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.rulebook.settings import EDITIONS, Rulebook


def load_rulebook(name: str | os.PathLike[str]) -> Rulebook:
    """Returns the named edition, or reads a TOML file and applies its overrides to the edition that it names."""
    if isinstance(name, str) and name in EDITIONS:
        return EDITIONS[name]
    path = Path(name)
    if not path.exists():
        raise InputError(f"rulebook '{name}' is not {', '.join(EDITIONS)} or an existing TOML file")
    overrides = read_toml(path)
    for unknown in sorted(overrides.keys() - set(Rulebook.__struct_fields__)):
        if near := get_close_matches(unknown, Rulebook.__struct_fields__, 1):
            raise InputError(f"{path}: Unknown field `{unknown}`; did you mean `{near[0]}`?")
    edition = EDITIONS.get(str(overrides.get("edition")), EDITIONS["amended"])
    try:
        return Reader[Rulebook](Rulebook).convert(msgspec.structs.asdict(edition) | overrides)
    except InvalidMessage as error:
        raise InputError(f"{path}: {error}") from None
