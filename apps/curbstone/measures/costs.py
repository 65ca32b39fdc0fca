"""What some fills cost: as a row for each, and as means that are weighted by shares."""

from typing import Any, Final

from curbstone.measures.fills import HORIZONS, MeasuredFill
from curbstone.messages.prices import DOLLAR, format_amount

SPREADS: Final = ("effective_spread", *(f"realized_spread_{horizon}" for horizon in HORIZONS))
FILL_COLUMNS: Final = (
    *("time", "symbol", "sequence", "trade_id", "member", "role", "client_order_id", "order_id", "side", "price"),
    *("quantity", "liquidity", "rule", "venue", "fee", "seconds_in_queue", *SPREADS),
)


def row_of(fill: MeasuredFill) -> dict[str, Any]:
    """Returns a fill with its measures. Money is in dollars, as exact text, and a spread is for one share."""
    order, trade = fill.order, fill.trade
    spreads = (None if spread is None else format_amount(spread) for spread in _spreads(fill))
    return {
        "time": trade.time,
        "symbol": trade.symbol,
        "sequence": trade.sequence,
        "trade_id": trade.trade_id,
        "member": order.member,
        "role": order.role,
        "client_order_id": order.client_order_id,
        "order_id": order.order_id,
        "side": "buy" if fill.buys else "sell",
        "price": trade.price,
        "quantity": fill.quantity,
        "liquidity": fill.liquidity,
        "rule": fill.rule,
        "venue": fill.venue,
        "fee": format_amount(fill.fee),
        "seconds_in_queue": fill.seconds_in_queue(),
        **dict(zip(SPREADS, spreads, strict=True)),
    }


def _spreads(fill: MeasuredFill) -> list[int | None]:
    return [fill.effective_spread, *fill.realized_spreads]


class Costs:
    """The running sums of some fills. Each spread leaves out the fills for which it is not known."""

    def __init__(self) -> None:
        self.shares = self.fees = 0
        self._sums, self._shares = [0] * len(SPREADS), [0] * len(SPREADS)

    def add(self, fill: MeasuredFill) -> None:
        self.shares += fill.quantity
        self.fees += fill.fee
        for place, spread in enumerate(_spreads(fill)):
            if spread is not None:
                self._sums[place] += spread * fill.quantity
                self._shares[place] += fill.quantity

    def cents(self) -> dict[str, float | None]:
        """Returns the mean of each spread, in cents a share."""
        means = zip(SPREADS, self._sums, self._shares, strict=True)
        return {name: 100 * total / shares / DOLLAR if shares else None for name, total, shares in means}
