"""The outcome of a command whose events are very many, or come in several batches."""

from curbstone.exchange.wiring import Wiring
from curbstone.messages.commands import Cancel, KillSwitch, ListSecurity, NewOrder
from curbstone.order_entry.gateway.outcomes import EVENTS_MAX
from curbstone.order_entry.gateway.replies import Replies
from curbstone.rulebook.settings import Rulebook


def order(member, name, side, quantity=100):
    return NewOrder(symbol="XYZ", member=member, client_order_id=name, side=side, quantity=quantity, price="20.00")


def outcome_of(command, before, batch_size):
    engine, replies = Wiring(Rulebook()).engine, Replies()
    for earlier in (ListSecurity(symbol="XYZ", previous_close="20.00", phase="continuous"), *before):
        replies.take(engine.apply(earlier))
    (outcome,) = replies.expect([command], ("", ""), 1, lambda: None)
    events = engine.apply(command)
    for start in range(0, len(events), batch_size):
        replies.take(events[start : start + batch_size])
    assert outcome.known
    return outcome, [event for event in events if event.stream != "market_data" and event.command_id]


def test_a_kill_switch_counts_the_orders_whose_events_are_left_out():
    resting = [order("A", str(number), "buy") for number in range(EVENTS_MAX + 5)]
    outcome, events = outcome_of(KillSwitch(member="A"), [*resting, order("B", "other", "buy")], 10_000)
    assert outcome.events == events[:EVENTS_MAX]
    assert (outcome.events_left_out, len(outcome.killed)) == (len(events) - EVENTS_MAX, EVENTS_MAX + 5)


def test_an_order_is_answered_though_it_ended_before_its_commands_last_event():
    pegged = order("B", "peg", "buy")
    pegged.role, pegged.peg = "floor_broker", "primary"
    lower = order("C", "lower", "buy")
    lower.price = "19.99"
    outcome, events = outcome_of(
        Cancel(symbol="XYZ", member="A", client_order_id="best"), [lower, order("A", "best", "buy"), pegged], 1
    )
    assert events[-1].client_order_id == "peg"
    assert b'"status":"cancelled"' in outcome.order


def test_an_order_whose_trades_come_in_many_batches_is_answered_with_them_all():
    resting = [order("B", str(number), "sell") for number in range(100)]
    view = outcome_of(order("A", "sweep", "buy", 10_000), resting, 1)[0].history.view()
    assert (view.status, len(view.fills)) == ("filled", 100)
