"""The prices at which one may quote: Rule 62.10, nickels in the tick pilot (Rule 67), and half cents.

A security's `step` is its increment at $1.00 and above. Below that it is $0.0001, except in the tick pilot.
"""

from typing import Final

from curbstone.messages.prices import DOLLAR

HALF_CENT: Final = 5_000
CENT: Final = 10_000
NICKEL: Final = 50_000
SUB_DOLLAR: Final = 100


def quoting_step(pilot_group: int, half_cent: bool) -> int:
    return NICKEL if pilot_group else HALF_CENT if half_cent else CENT


def trading_step(pilot_group: int, half_cent: bool) -> int:
    """Test Group One quotes in nickels, and still trades in cents."""
    return CENT if pilot_group == 1 else quoting_step(pilot_group, half_cent)


def increment(price: int, step: int) -> int:
    return step if price >= DOLLAR or step == NICKEL else SUB_DOLLAR


def round_down(price: int, step: int) -> int:
    return price - price % increment(price, step)


def round_up(price: int, step: int) -> int:
    return price + -price % increment(price, step)


def round_nearest(price: int, step: int) -> int:
    down, up = round_down(price, step), round_up(price, step)
    return down if price - down < up - price else up


def below(price: int, step: int) -> int:
    """Returns the next price down, or 0 if there is none."""
    return round_down(price - 1, step)


def above(price: int, step: int) -> int:
    return round_up(price + 1, step)
