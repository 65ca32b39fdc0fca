"""The prices at which one may quote: Rule 62.10, and nickels in the tick pilot (Rule 67)."""

from typing import Final

from curbstone.messages.prices import DOLLAR

CENT: Final = 10_000
NICKEL: Final = 50_000
SUB_DOLLAR: Final = 100


def increment(price: int, nickels: bool) -> int:
    if nickels:
        return NICKEL
    return CENT if price >= DOLLAR else SUB_DOLLAR


def round_down(price: int, nickels: bool) -> int:
    return price - price % increment(price, nickels)


def round_up(price: int, nickels: bool) -> int:
    return price + -price % increment(price, nickels)


def round_nearest(price: int, nickels: bool) -> int:
    down, up = round_down(price, nickels), round_up(price, nickels)
    return down if price - down < up - price else up


def below(price: int, nickels: bool) -> int:
    """Returns the next price down, or 0 if there is none."""
    return round_down(price - 1, nickels)


def above(price: int, nickels: bool) -> int:
    return round_up(price + 1, nickels)
