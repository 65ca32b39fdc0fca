"""The rulebook's settings in the form that the core reads quickly, and the calculations that need only them."""

from typing import Final

from curbstone.messages.prices import format_amount, parse_price
from curbstone.messages.values import Liquidity, Role
from curbstone.rulebook.increments import increment, round_down
from curbstone.rulebook.settings import Rulebook

# Raise this whenever the same commands would give other events, or the same state another snapshot.
RULES_VERSION: Final = 4


class Rules:
    """A rulebook, with its most used settings copied into attributes and its collar prices already parsed."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.settings = rulebook
        self.parity = rulebook.allocation == "parity"
        self.limit_price_protection = rulebook.limit_price_protection
        self.setter_percent = rulebook.setter_percent
        self.short_sale_trigger_percent = rulebook.short_sale_trigger_percent
        self.automatic_execution_max = rulebook.automatic_execution_max
        self.order_size_max = rulebook.order_size_max
        self.floor_broker_order_size_max = rulebook.floor_broker_order_size_max
        self._fee_rates = rulebook.fees.rates()
        self.charges_fees = len(self._fee_rates) > 0
        self._collar_low_price_max = parse_price(rulebook.collar_low_price_max)
        self._collar_middle_price_max = parse_price(rulebook.collar_middle_price_max)
        self._collar_low_percent = rulebook.collar_low_percent
        self._collar_middle_percent = rulebook.collar_middle_percent
        self._collar_high_percent = rulebook.collar_high_percent

    def fee(self, role: Role, liquidity: Liquidity, shares: int) -> str | None:
        rate = self._fee_rates.get((role, liquidity))
        return None if rate is None else format_amount(rate * shares)

    def collar_percent(self, opposite_price: int) -> int:
        if opposite_price <= self._collar_low_price_max:
            return self._collar_low_percent
        return (
            self._collar_middle_percent
            if opposite_price <= self._collar_middle_price_max
            else self._collar_high_percent
        )

    def collar(self, buys: bool, opposite_price: int, step: int, in_pilot: bool) -> int:
        """Returns the trading collar of Rule 1000(c)(i), which is rounded down for buyers and sellers alike."""
        percent = self.collar_percent(opposite_price)
        collar = opposite_price * (100 + percent if buys else 100 - percent) // 100
        if in_pilot:
            # Rule 67(f)(2)(D): in every test group it moves to the nearest trading increment. A tie goes down.
            return round_down(collar + (increment(collar, step) - 1) // 2, step)
        return round_down(collar, step)
