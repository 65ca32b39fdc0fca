"""Reads a file of settings."""

import logging
import re
import tomllib
from pathlib import Path
from typing import Any, Final

from curbstone.files.errors import InputError
from curbstone.files.text import read_chunks

logger = logging.getLogger(__name__)

CHARACTERS_MAX: Final = 4 << 20
_UNDECODED: Final = re.compile("[\udc80-\udcff]")


def read_toml(path: Path) -> dict[str, Any]:
    text = ""
    for lines in read_chunks(path):
        text += "".join(f"{line}\n" for line in lines)
        if len(text) > CHARACTERS_MAX:
            raise InputError(f"{path}: a file of settings may have at most {CHARACTERS_MAX:,} characters")
    try:
        return tomllib.loads(_from_windows_1252(path, text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _from_windows_1252(path: Path, text: str) -> str:
    """Decodes the bytes that were not UTF-8. The file cannot say which code page they are in, so the user is told."""
    if (found := _UNDECODED.search(text)) is None:
        return text
    line = text.count("\n", 0, found.start()) + 1
    logger.warning("%s, line %d, is not UTF-8 and is read as Windows-1252; save it as UTF-8 to be sure", path, line)
    return _UNDECODED.sub(lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252"), text)
