"""The gauges that order entry reads from its views. Each instance counts the partitions that are leased to it."""

from collections import Counter
from collections.abc import Mapping
from typing import get_args

from curbstone.messages.values import Phase
from curbstone.order_entry.views.trading import TradingViews
from curbstone.telemetry.metrics import observe


def observe_markets(leased: Mapping[int, TradingViews]) -> None:
    def phases() -> dict[str, float]:
        counts = Counter(market.phase for views in leased.values() for market in views.markets.values())
        return {phase: counts[phase] for phase in get_args(Phase)}

    def imbalances() -> dict[str, float]:
        shares = {"buy": 0.0, "sell": 0.0}
        for state in (views.state(symbol) for views in leased.values() for symbol in views.markets):
            latest = state.latest_notices("auction").imbalance
            if latest is not None and latest.side is not None:
                shares[latest.side] += latest.imbalance_quantity
        return shares

    def orders() -> dict[str, float]:
        return {"open_or_unsaved": sum(views.order_count() for views in leased.values())}

    observe("entry_partitions", "Partitions whose views are kept here", "how", lambda: {"held": len(leased)})
    observe("symbols", "Securities in each phase", "phase", phases)
    observe("imbalance_shares", "Published imbalances, summed over securities", "side", imbalances)
    observe("orders", "Orders in memory", "state", orders)
