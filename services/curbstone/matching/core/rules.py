"""The rulebook's settings in the form that the core reads quickly, and the sums that need only them."""

from typing import Final

from curbstone.messages.prices import DOLLAR, parse_price
from curbstone.rulebook.settings import Rulebook

# Raise this whenever the same commands would give other events, or the same state another snapshot.
RULES_VERSION: Final = 1

_CENT: Final = 10_000
_SUB_DOLLAR_INCREMENT: Final = 100


def increment(price: int) -> int:
    """Rule 62.10: the minimum price variation."""
    return _CENT if price >= DOLLAR else _SUB_DOLLAR_INCREMENT


class Rules:
    def __init__(self, rulebook: Rulebook) -> None:
        self.parity = rulebook.allocation == "parity"
        self.setter_percent = rulebook.setter_percent
        self.automatic_execution_max = rulebook.automatic_execution_max
        self.order_size_max = rulebook.order_size_max
        self.floor_broker_order_size_max = rulebook.floor_broker_order_size_max
        self._collar_low_price_max = parse_price(rulebook.collar_low_price_max)
        self._collar_middle_price_max = parse_price(rulebook.collar_middle_price_max)
        self._collar_low_percent = rulebook.collar_low_percent
        self._collar_middle_percent = rulebook.collar_middle_percent
        self._collar_high_percent = rulebook.collar_high_percent

    def collar(self, buys: bool, opposite_price: int) -> int:
        """Rule 1000(c)(i). It is rounded down for buyers and sellers alike."""
        if opposite_price <= self._collar_low_price_max:
            percent = self._collar_low_percent
        elif opposite_price <= self._collar_middle_price_max:
            percent = self._collar_middle_percent
        else:
            percent = self._collar_high_percent
        collar = opposite_price * (100 + percent if buys else 100 - percent) // 100
        return collar - collar % increment(collar)
