"""The round lot of a security whose listing names none."""

from typing import Final

from curbstone.messages.prices import DOLLAR

USUAL_ROUND_LOT: Final = 100

# Regulation NMS has set these since 2025-11-03. Each pair is a highest price and its lot; above them all it is 1.
_LOTS_BY_PRICE: Final = ((250 * DOLLAR, 100), (1_000 * DOLLAR, 40), (10_000 * DOLLAR, 10))


def round_lot_by_price(price: int) -> int:
    return next((lot for highest, lot in _LOTS_BY_PRICE if price <= highest), 1)
