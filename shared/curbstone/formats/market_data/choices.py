"""What the user has said about some market data files."""

from dataclasses import dataclass
from datetime import date
from typing import Literal


@dataclass(frozen=True)
class Choices:
    """The symbols that are wanted, or none for all, and what the files may leave unsaid."""

    symbols: tuple[str, ...] = ()
    day: date | None = None
    quote_sizes: Literal["lots", "shares"] | None = None
