"""Keeps what members wrote from running as a formula when a CSV file is opened in a spreadsheet."""

from typing import Final

# The full-width forms start a formula too, and a leading apostrophe must be doubled to be seen.
_STARTS: Final = tuple("=+-@\uff1d\uff0b\uff0d\uff20'")


def inert(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_STARTS) else text
