"""Any of a day's trades can be busted, and the book and its snapshot stay sound."""

import random
from collections import Counter

import pytest

from curbstone.exchange import Exchange
from curbstone.exchange.wiring import Wiring
from curbstone.matching.core.snapshot import is_snapshot_of, restore_snapshot, take_snapshot
from curbstone.messages import events
from curbstone.messages.codec import convert_command
from curbstone.messages.order_fold import fold
from curbstone.rulebook.settings import EDITIONS
from tools.simulate.flows import Everything


@pytest.mark.parametrize("seed", range(6))
def test_busts_in_a_flow_of_everything(seed):
    flow, chance, history = Everything(seed), random.Random(seed), []
    wiring = Wiring(EDITIONS["legacy" if flow.legacy else "amended"])
    for command in flow.days(2, 1_500):
        history += wiring.apply_all([convert_command(command)])
        trades = [event for event in history[-300:] if type(event) is events.Trade]
        if trades and chance.random() < 0.1:
            trade = chance.choice(trades)
            bust = {"type": "bust", "symbol": trade.symbol, "trade_id": trade.trade_id}
            history += wiring.apply_all([convert_command(bust)])
    sales = Counter({(e.symbol, e.sequence): e.quantity for e in history if type(e) is events.Sale})
    busts = [event for event in history if type(event) is events.SaleBusted]
    for bust in busts:
        sales[bust.symbol, bust.sale_sequence] -= bust.quantity
        assert sales[bust.symbol, bust.sale_sequence] == bust.remaining_quantity >= 0
    assert len(busts) > 20
    views = fold(history, {event.order_id for event in history if type(event) is events.Accepted})
    assert all(view.filled_quantity == sum(fill.quantity for fill in view.fills) for view in views.values())
    snapshot = take_snapshot(wiring.engine)
    assert is_snapshot_of(snapshot, restore_snapshot(snapshot, wiring.engine.rulebook))


def test_an_auctions_trade_can_be_busted_after_the_close_but_not_the_next_day():
    exchange = Exchange()
    exchange.send({"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"})
    order = {"type": "order", "symbol": "XYZ", "quantity": 100, "price": "20.10", "order_type": "loc"}
    for number, side in enumerate(("buy", "sell") * 2):
        exchange.send(order | {"member": side.upper(), "client_order_id": str(number), "side": side})
    first, second = (e["trade_id"] for e in exchange.send({"type": "close", "symbol": "XYZ"}) if e["type"] == "trade")
    public = exchange.send({"type": "bust", "symbol": "XYZ", "trade_id": first})[1]
    assert (public["remaining_quantity"], public["last_sale"], public["day_bar"]["volume"]) == (100, "20.10", 100)
    late = exchange.send({"type": "bust", "symbol": "XYZ", "trade_id": second, "time": "2026-01-06T08:00:00-05:00"})
    assert late[-1]["reason"] == "unknown_trade"
