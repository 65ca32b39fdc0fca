"""The bounds that our own events keep to, and that a file of them must keep to before it is exported."""

import re
from functools import cache
from typing import Final

from curbstone.messages.events import UNSTATED, Event
from curbstone.messages.symbols import SYMBOL_PATTERN

_YEARS: Final = range(1900, 2300)
_SYMBOL: Final = re.compile(SYMBOL_PATTERN)
_PRICE: Final = re.compile(r"[0-9]{1,12}(\.[0-9]{1,6}0{0,14})?")
_NUMBERS: Final = {"round_lot": range(1, 2**32), "tier": range(1, 10)}
_SHARES: Final = range(10**18)


def out_of_bounds(event: Event) -> str | None:
    """Returns the name of a field whose value the exchange cannot have written, or None if there is none."""
    if event.time.year not in _YEARS:
        return "time"
    if event.stream not in ("book", "market_data") or not event.sequence:
        return None
    if not _SYMBOL.fullmatch(event.symbol):
        return "symbol"
    for name in _bounded_fields(type(event)):
        value = getattr(event, name)
        if type(value) is str and not _PRICE.fullmatch(value):
            return name
        is_unstated = value == UNSTATED and name.endswith(("open_quantity", "filled_quantity"))
        if type(value) is int and value not in _NUMBERS.get(name, _SHARES) and not is_unstated:
            return name
    return None


@cache
def _bounded_fields(kind: type[Event]) -> list[str]:
    return [name for name in kind.__struct_fields__ if name.endswith(("price", "quantity", "size", *_NUMBERS))]
