"""The gauges that order entry reads from its views."""

from collections import Counter
from typing import get_args

from curbstone.messages.values import Phase
from curbstone.order_entry.views import TradingViews
from curbstone.telemetry.metrics import observe


def observe_markets(views: TradingViews) -> None:
    def phases() -> dict[str, float]:
        counts = Counter(market.phase for market in views.markets.values())
        return {phase: counts[phase] for phase in get_args(Phase)}

    def imbalances() -> dict[str, float]:
        shares = {"buy": 0.0, "sell": 0.0}
        for market in views.markets.values():
            latest = views.latest_notices(market, "auction").imbalance
            if latest is not None and latest.side is not None:
                shares[latest.side] += latest.imbalance_quantity
        return shares

    observe("symbols", "Securities in each phase", "phase", phases)
    observe("imbalance_shares", "Published imbalances, summed over securities", "side", imbalances)
    observe("orders", "Orders in memory", "state", lambda: {"open_or_unsaved": len(views.orders.by_id)})
