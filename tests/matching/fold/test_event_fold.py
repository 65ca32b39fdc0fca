"""At any point of a simulated flow, the events alone give the book that is running."""

import random

import msgspec
import pytest

from curbstone.matching.core.engine import Engine
from curbstone.matching.core.fold import format_1
from curbstone.matching.core.fold.event_fold import EventFold
from curbstone.matching.core.snapshot import restore_snapshot, take_snapshot
from curbstone.messages.codec import (
    convert_command,
    decode_commands,
    decode_events,
    decode_internal_events,
    encode_lines,
)
from curbstone.rulebook.settings import EDITIONS
from tests.support.commits import commits, new_engine
from tests.support.seeds import SEEDS

ORDER_FIELDS = ("member", "client_order_id", "side", "role", "kind", "limit", "price", "stop", "quantity", "filled")


def order_facts(order, exact):
    terms = msgspec.to_builtins(order.terms)
    # A stop price is in `order.stop`, and the other two are not terms.
    terms = {name: value for name, value in terms.items() if name not in ("stop_price", "time", "command_id")}
    facts = {name: getattr(order, name) for name in (*ORDER_FIELDS, "open", "routed", "met_schedule")}
    facts |= {"terms": terms, "in_line": order.rests(), "ending": bool(order.cut or order.cancel_reason)}
    if exact:
        facts |= {"displayed": order.displayed_shares(), "reason": order.cancel_reason}
    return facts | {"swept_through": order.terms.iso and order.swept_through}


def book_facts(book, exact):
    """Without `exact`, it leaves out what format 1 never recorded."""
    orders = book.orders.open_orders()
    here = [order for order in orders if order.open]
    shown = [order for order in here if order.displayed_shares() and (exact or not order.is_reserve())]
    timers = {name: when for name, when in book.timers.items() if when > book.now() and name not in ("bands", "hold")}
    facts = {
        "orders": {order.order_id: order_facts(order, exact) for order in orders},
        "time order": [order.order_id for order in sorted(here, key=lambda order: order.entered_at)],
        "display order": [order.order_id for order in sorted(shown, key=lambda order: order.displayed_at)],
        "depth": [(each.price, each.displayed.shares, each.shares()) for each in book.bids.levels + book.offers.levels],
        "taken ids": {member: set(own) for member, own in book.orders.by_member.items()},
        "away": {
            venue: (each.sizes, each.protected, each.version, [each.sizes[n] and each.prices[n] for n in (0, 1)])
            for venue, each in book.away.quotes.items()
        },
        "sequences": (book.journal.book_sequence, book.journal.market_data_sequence),
        "listing": msgspec.structs.replace(
            book.listing, time=None, command_id=None, phase="pre_open", round_lot=book.round_lot
        ),
        "schedules": {name: [each.shares for each in own] for name, own in book.commitments.items()},
        "bands": (book.bands.state, book.bands.consolidated, book.bands.awaiting_sale),
        "timers": timers,
    }
    names = ("phase", "day", "hold", "routes", "previous_close", "last_sale", "tick", "short_sale_days")
    facts |= {name: getattr(book, name) for name in (*names, "lower_band", "upper_band", "published_nbbo")}
    if exact:
        return facts | {"reference": (book.bands.reference, book.bands.reference_at)}
    return facts | {"schedules": {name: sum(shares) for name, shares in facts["schedules"].items()}}


def engine_facts(engine, exact):
    state = engine.controls.state
    facts = {
        (symbol, name): value
        for symbol, book in engine.books.items()
        for name, value in book_facts(book, exact).items()
    }
    facts |= {name: getattr(state, name) for name in ("sequence", "session", "self_help", "limits", "killed")}
    facts |= {"emergency": state.emergency, "breaker_at": state.breaker_at}
    return facts | {"breaker": state.breaker_level, "ids": {*engine.command_ids.older, *engine.command_ids.newer}}


def fold_commits(engine, stored, with_internal_events):
    fold = EventFold(engine)
    for commands, events, internal_events in stored:
        if with_internal_events:
            fold.expect(decode_internal_events(internal_events))
            for event in decode_events(events):
                fold.take(event)
        else:
            format_1.take_batch(fold, decode_commands(commands), decode_events(events))
    return fold.finish()


@pytest.mark.parametrize("with_internal_events", [True, False], ids=["format 2", "format 1"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_folded_book_is_the_running_one(seed, with_internal_events):
    chance, engine = random.Random(seed), new_engine(seed)
    stored, snapshots = [], {0: take_snapshot(engine)}
    for commit in commits(seed, engine):
        stored.append(commit)
        if chance.random() < (0.5 if engine.books["XYZ"].hold else 0.1):
            start = chance.choice([0, *list(snapshots)[-3:]])
            folded = fold_commits(
                restore_snapshot(snapshots[start], engine.rulebook), stored[start:], with_internal_events
            )
            found, running = (engine_facts(each, with_internal_events) for each in (folded, engine))
            for name, value in running.items():
                assert found[name] == value, (name, start, len(stored))
            snapshots[len(stored)] = take_snapshot(engine)
    assert len(snapshots) > 5


def test_a_halt_overnight_a_split_of_routed_shares_and_a_listing_under_a_breaker_survive_a_fold_and_a_snapshot():
    gtc = {"member": "A", "side": "buy", "quantity": 500, "price": "20.00", "time_in_force": "gtc"}
    listing = {"type": "list", "previous_close": "20.00", "phase": "continuous"}
    flow = [
        listing | {"symbol": "XYZ"},
        {"type": "away_quote", "symbol": "XYZ", "venue": "ARCA", "offer_price": "20.00", "offer_size": 200},
        {"type": "order", "symbol": "XYZ", "client_order_id": "routed", **gtc},
        {"type": "close", "symbol": "XYZ"},
        {"type": "auction_price", "symbol": "XYZ", "price": None},
        {"type": "halt", "symbol": "XYZ"},
        {"type": "order", "symbol": "XYZ", "client_order_id": "today", "time": "2026-01-06T10:00:00-05:00", **gtc},
        {"type": "corporate_action", "symbol": "XYZ", "shares_after": 2, "shares_before": 1},
        {"type": "index_level", "level": "92", "previous_close": "100"},
        listing | {"symbol": "NEW", "time": "2026-01-06T10:05:00-05:00"},
        {"type": "resume", "symbol": "XYZ"},
    ]
    rulebook, stored = EDITIONS["legacy"], []
    engine = Engine(rulebook)
    for number, fields in enumerate(flow):
        call = {"call": engine.books["XYZ"].hold.sequence} if fields["type"] == "auction_price" else {}
        engine.buffer.internal_events = []
        events = engine.apply(convert_command(fields | call | {"command_id": f"c{number}"}))
        stored.append((b"", encode_lines(events), encode_lines(engine.buffer.internal_events)))
        for other in (fold_commits(Engine(rulebook), stored, True), restore_snapshot(take_snapshot(engine), rulebook)):
            assert engine_facts(other, True) == engine_facts(engine, True), fields
    assert [route.split_quantity for route in engine.books["XYZ"].routes.values()] == [400]
    assert [book.day.halt_cause for book in engine.books.values()] == ["circuit_breaker"] * 2
