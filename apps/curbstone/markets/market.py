"""What a backtest needs of a market."""

from abc import ABC, abstractmethod
from datetime import datetime

from curbstone.matching.stage import Script
from curbstone.rulebook.settings import Rulebook


class Market(ABC):
    """The base of a recording and a simulated market. Only `symbols` is public."""

    symbols: list[str]
    # A report gives these as they are.
    description: str
    assumptions: list[str]
    warnings: list[str]
    # Whether its prices move when a strategy trades.
    reacts = False

    @abstractmethod
    def script(self, rulebook: Rulebook, seed: int) -> tuple[Script, datetime]:
        """Returns a script that plays the market once, and the time at which it begins."""
