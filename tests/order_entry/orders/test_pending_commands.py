"""The outcome of a command whose events are very many, or come in several batches."""

from curbstone.exchange.wiring import Wiring
from curbstone.messages.commands import Cancel, KillSwitch, ListSecurity, NewOrder
from curbstone.order_entry.orders.pending_commands import EVENTS_MAX, PendingCommands
from curbstone.order_entry.orders.projection import OrderProjection
from curbstone.order_entry.projection import Changes, TradingProjection
from curbstone.rulebook.settings import Rulebook


def order(member, name, side, quantity=100):
    return NewOrder(symbol="XYZ", member=member, client_order_id=name, side=side, quantity=quantity, price="20.00")


def outcome_of(command, before, batch_size):
    """Every batch of the command's events is followed by a save, which drops the finished orders from memory."""
    engine, projection, pending = Wiring(Rulebook()).engine, TradingProjection(OrderProjection(), []), PendingCommands()
    for each in (ListSecurity(symbol="XYZ", previous_close="20.00", phase="continuous"), *before):
        projection.take(engine.apply(each), Changes(0, 0), pending)
    (outcome,) = pending.expect([command], ("", ""), 1, lambda: None)
    events = engine.apply(command)
    for start in range(0, len(events), batch_size):
        changes = Changes(0, 0)
        projection.take(events[start : start + batch_size], changes, pending)
        projection.orders.forget(changes.orders, {})
    assert outcome.known
    return outcome, [event for event in events if event.stream != "market_data" and event.command_id]


def test_a_kill_switch_counts_the_orders_whose_events_are_left_out():
    resting = [order("A", str(number), "buy") for number in range(EVENTS_MAX + 5)]
    outcome, events = outcome_of(KillSwitch(member="A"), [*resting, order("B", "other", "buy")], 10_000)
    assert outcome.events == events[:EVENTS_MAX]
    assert (outcome.events_left_out, len(outcome.killed)) == (len(events) - EVENTS_MAX, EVENTS_MAX + 5)


def test_an_order_is_answered_though_it_was_saved_before_its_commands_last_event():
    pegged = order("B", "peg", "buy")
    pegged.role, pegged.peg = "floor_broker", "primary"
    lower = order("C", "lower", "buy")
    lower.price = "19.99"
    outcome, events = outcome_of(
        Cancel(symbol="XYZ", member="A", client_order_id="best"), [lower, order("A", "best", "buy"), pegged], 1
    )
    assert events[-1].client_order_id == "peg"
    assert b'"status":"cancelled"' in outcome.order


def test_an_order_that_went_dormant_before_its_first_trade_is_answered_with_its_fills():
    resting = [order("B", str(number), "sell") for number in range(2)]
    outcome, _ = outcome_of(order("A", "sweep", "buy", 200), resting, 1)
    assert (outcome.order_view.status, len(outcome.order_view.fills)) == ("filled", 2)
