"""One side's view of a trade, which is the same at every door."""

from typing import Final

from curbstone.messages.events import Trade
from curbstone.messages.values import Liquidity

AWAY_FILL_RULE: Final = "1000(e)(iii)(B)"
NO_FEE: Final = "0.00"


def liquidity_of(trade: Trade, side: str) -> Liquidity:
    aggressor = trade.aggressor
    if aggressor is None:
        return "crossed"
    return "removed" if aggressor == side else "added"


def fee_of(trade: Trade, side: str) -> str | None:
    return trade.buy_fee if side == "buy" else trade.sell_fee


def open_after(trade: Trade, order_id: str) -> int:
    return trade.buy_open_quantity if order_id == trade.buy_order_id else trade.sell_open_quantity


def filled_after(trade: Trade, order_id: str) -> int:
    return trade.buy_filled_quantity if order_id == trade.buy_order_id else trade.sell_filled_quantity
