"""The saved views and their indexes give the same answers as a plain pass over every event."""

import asyncio
import heapq
import random
from collections import Counter
from datetime import date, timedelta
from functools import cache
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from curbstone.exchange.wiring import Wiring
from curbstone.messages import events, order_fold
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import convert_command, encode_lines
from curbstone.order_entry.views import trading
from curbstone.order_entry.views.compliance.audit_trail import trail
from curbstone.order_entry.views.compliance.explain import explain
from curbstone.order_entry.views.compliance.inquiries import audit_rows, explanation
from curbstone.order_entry.views.market_data.tables import checkpoints
from curbstone.order_entry.views.orders.projection import OrderProjection
from curbstone.order_entry.views.orders.saved import Selection
from curbstone.order_entry.views.orders.sort_keys import cursor_of, sort_key_at, sort_key_of
from curbstone.order_entry.views.orders.tables import later_batches, orders
from curbstone.order_entry.views.projection import Changes, TradingProjection
from curbstone.order_entry.views.queries import Queries
from curbstone.order_entry.views.saved import SavedViews
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.order_entry.views.trading import TradingViews
from curbstone.rulebook.hours import day_of
from curbstone.rulebook.settings import EDITIONS
from curbstone.runtime.following.follower import Follower
from curbstone.runtime.health import Health
from curbstone.store.derived.views import clear_rows, filled
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.compression import compress
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs
from tools.simulate.checks import dump_views
from tools.simulate.flows import ROLES, Everything

# The first two share a partition, and one's name begins the other's order ids.
SEEDS = {"XYZ": 3, "XYZ-1": 4, "ABC": 7}
PARTITIONS = (("XYZ", "XYZ-1"), ("ABC",))
DAYS = [date(2026, 3, day) for day in (1, 2, 3, 4, 5)]


@cache
def history_of(symbol):
    flow = Everything(SEEDS[symbol])
    commands = list(flow.days(3, 400))
    # This order is changed in more batches than its row can list, and under `legacy` it lives through every day.
    named = {"symbol": "XYZ", "member": "BUSY", "client_order_id": "busy"}
    terms = {"side": "buy", "quantity": 900, "price": "15.00", "time_in_force": "gtc" if flow.legacy else "day"}
    commands.insert(1, {"type": "order", **named, **terms})
    for number in range(60):
        commands.insert(2 + 18 * number, {"type": "replace", **named, "quantity": 800 - number})
    wiring = Wiring(EDITIONS["legacy" if flow.legacy else "amended"])
    found = wiring.apply_all(
        [convert_command(each | ({"symbol": symbol} if "symbol" in each else {})) for each in commands]
    )
    return [each for each in found if each.symbol == symbol and each.stream in ("book", "market_data")]


def fold(history):
    projection = TradingProjection(OrderProjection(), [])
    projection.take(history, Changes(0, 0))
    return projection


def orders_in(history):
    return order_fold.fold(history, {event.order_id for event in history if type(event) is events.Accepted}).values()


def write(database, start, end):
    """Stores the part of each log between two fractions of it, in batches that begin and end anywhere."""
    create_logs(database, MATCHING, len(PARTITIONS))
    for partition, symbols in enumerate(PARTITIONS):
        merged = list(heapq.merge(*map(history_of, symbols), key=lambda event: event.time))
        chance, pieces, at = random.Random(partition), [], 0
        while at < len(merged):
            size = chance.choice((1, 1, 2, 3, 5, 8, 30))
            pieces.append(encode_lines(merged[at : at + size]))
            at += size
        first, *rest = pieces[int(start * len(pieces)) : int(end * len(pieces))]
        writer = LogWriter(database, Log(MATCHING, partition))
        writer.append(b"", first, 1, EDITIONS["amended"], "", 0, overflow=[compress(each) for each in rest])


async def follow(database, save=True):
    leased = {partition: TradingViews(database, partition) for partition in range(len(PARTITIONS))}
    for partition, views in leased.items():
        follower = Follower(views, StoreReader(database), Health(), [partition])
        await follower.catch_up()
        if save:
            await follower.save()
    return leased


def queries(database, leased):
    bus = SimpleNamespace(partitions=len(PARTITIONS), partition_of=lambda symbol: int(symbol in PARTITIONS[1]))
    return Queries(StoreReader(database), bus, leased)


def sample(items, count):
    return random.Random(0).sample(list(items), count)


async def check_queries(database, leased):
    views, markets = queries(database, leased), [fold(history_of(symbol)).markets[symbol] for symbol in sorted(SEEDS)]
    assert await views.securities() == [market.security() for market in markets]
    assert (await views.states([*SEEDS, "NONE", "\0"])).keys() == SEEDS.keys()
    for market in markets:
        state = await views.state(market.symbol)
        assert (state.market.book(1000), state.sequence("book")) == (market.book(1000), market.book_sequence)
    everything = sorted((o for symbol in SEEDS for o in orders_in(history_of(symbol))), key=sort_key_of)
    for member in ("A", "FB1", "DMM", "BUSY", "NOBODY"):
        for symbol, status, newest in (
            (None, None, False), (None, "cancelled", True), (None, "open", False),
            ("XYZ", None, True), ("XYZ-1", "filled", False),
        ):  # fmt: skip
            selection, found = Selection(member, symbol, status, None, newest), []
            while page := await views.order_page(selection, 70):
                found += page
                selection = selection._replace(after=sort_key_at(cursor_of(sort_key_of(page[-1]))))
            own = [o for o in everything if o.member == member and symbol in (None, o.symbol)]
            assert found == [o for o in own if status in (None, o.status)][:: -1 if newest else 1]
    latest = {(order.member, order.symbol, order.client_order_id): order for order in everything}
    for name in [*sample(latest, 40), ("BUSY", "XYZ", "busy")]:
        assert await views.order(*name) == latest[name]
    for symbol in SEEDS:
        sales = [event for event in history_of(symbol) if type(event) is events.Sale]
        for limit in (1, 7, 1000):
            assert await views.sales(symbol, None, limit) == sales[-limit:]
            for after in (0, *(sale.sequence for sale in sample(sales, 8))):
                assert await views.sales(symbol, after, limit) == [s for s in sales if s.sequence > after][:limit]


def check_history(database, symbol, samples):
    plain, stored = history_of(symbol), SymbolHistory(StoreReader(database), symbol)
    accepted = [event for event in plain if type(event) is events.Accepted]
    refused = [event for event in plain if type(event) is events.Rejected and event.client_order_id]
    names = [(event.member, event.client_order_id) for event in sample(accepted, samples) + sample(refused, 2)]
    names += [("BUSY", "busy"), ("A", "\0\ud800")]
    for member, order in (*names, *((None, event.order_id) for event in sample(accepted, samples))):
        assert explanation(stored, member, order) == list(explain(plain, member, order))

    for member, name in ((None, None), ("FB1", None), (None, names[0][1]), *names[-3:]):
        rows = list(trail(plain, member, name))
        assert list(audit_rows(stored, member, name, None)) == rows
        for day in DAYS:
            assert list(audit_rows(stored, member, name, day)) == [r for r in rows if r["time"][:10] == str(day)]

    assert stored.book_at(plain[0].time - timedelta(seconds=1), True) is None
    for time in (None, plain[-1].time, *(event.time for event in sample(plain, min(samples, 6)))):
        so_far = [event for event in plain if time is None or event.time <= time]
        then = fold(so_far)
        for with_orders in (False, True):
            state = stored.book_at(time, with_orders)
            assert state.market.book(1000) == then.markets[symbol].book(1000)
        still_open = [order for order in orders_in(so_far) if order.status == "open"]
        assert state.orders == sorted(still_open, key=sort_key_of)


def count(database, table, *conditions):
    with database.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table).where(*conditions))


def test_saved_views_answer_as_a_plain_pass_does(database):
    write(database, 0, 1)
    asyncio.run(follow(database))
    assert count(database, later_batches)
    assert count(database, checkpoints, checkpoints.c.with_orders)
    assert count(database, orders, orders.c.state == b"") > 0.9 * count(database, orders)
    asyncio.run(check_queries(database, asyncio.run(follow(database))))
    for symbol in SEEDS:
        check_history(database, symbol, 12)


def test_views_that_lag_answer_the_same_and_then_equal_their_rebuild(database):
    write(database, 0, 0.55)
    asyncio.run(follow(database))
    write(database, 0.55, 1)
    asyncio.run(check_queries(database, asyncio.run(follow(database, save=False))))
    check_history(database, "XYZ", 2)

    asyncio.run(follow(database))
    resumed = dump_views(database)
    for tables in ([orders], [*TradingViews.tables, filled]):
        with database.write() as connection:
            for table in tables:
                connection.execute(table.delete())
        lines = explanation(SymbolHistory(StoreReader(database), "ABC"), "BUSY", "busy")
        assert lines == list(explain(history_of("ABC"), "BUSY", "busy"))
        asyncio.run(follow(database))
        assert dump_views(database) == resumed


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_save_that_dies_after_its_new_orders_leaves_views_that_answer_rightly_and_catch_up(database, monkeypatch):
    def die(*_):
        raise StoreUnavailable("killed")

    write(database, 0, 0.4)
    asyncio.run(follow(database))
    before = count(database, orders)
    write(database, 0.4, 1)
    with monkeypatch.context() as patch:
        patch.setattr(trading, "save_or_skip", die)
        with pytest.raises(StoreUnavailable):
            asyncio.run(follow(database))
    assert count(database, orders) > before + 100
    asyncio.run(check_queries(database, {}))
    check_history(database, "XYZ", 6)
    asyncio.run(follow(database))
    resumed = dump_views(database)
    clear_rows(database, TradingViews.name, TradingViews.tables)
    asyncio.run(follow(database))
    assert dump_views(database) == resumed


@pytest.mark.parametrize("partitions", [(), (1,)])
def test_an_instance_answers_the_same_for_partitions_that_it_does_not_hold(database, partitions):
    write(database, 0, 0.85)
    asyncio.run(follow(database))
    write(database, 0.85, 1)
    leased = asyncio.run(follow(database, save=False))
    assert [sorted(views.markets) for views in leased.values()] == [sorted(symbols) for symbols in PARTITIONS]
    asyncio.run(check_queries(database, {partition: leased[partition] for partition in partitions}))


def test_a_page_of_open_orders_is_full_though_the_saved_ones_have_finished(database):
    write(database, 0, 0.5)
    asyncio.run(follow(database))
    write(database, 0.5, 0.85)
    leased = asyncio.run(follow(database, save=False))
    symbols = [(views.orders, symbol) for views in leased.values() for symbol in views.markets]
    still_open = sorted((order for orders, symbol in symbols for order in orders.open_orders(symbol)), key=sort_key_of)
    assert still_open
    for member in ROLES:
        for views in (queries(database, leased), queries(database, {})):
            page = asyncio.run(views.order_page(Selection(member, status="open"), 2))
            assert page == [order for order in still_open if order.member == member][:2]


def test_a_page_of_orders_reads_its_many_batches_in_few_queries(database, monkeypatch):
    write(database, 0, 1)
    views, pages, page_of = queries(database, asyncio.run(follow(database))), [], StoreReader.page_of
    monkeypatch.setattr(StoreReader, "page_of", lambda *given: pages.append(found := page_of(*given)) or found)
    asyncio.run(views.order_page(Selection(next(iter(ROLES))), 1_000))
    assert sum(map(len, pages)) > 20 * len(pages) > 0


def test_the_orders_of_a_repeated_batch_are_read_together(database, monkeypatch):
    write(database, 0, 1)
    asyncio.run(follow(database))
    accepted = [event for event in history_of("XYZ") if type(event) is events.Accepted]
    latest = {(event.member, "XYZ", event.client_order_id): event.order_id for event in accepted}
    reads, read = [], database.read
    monkeypatch.setattr(database, "read", lambda: reads.append(1) or read())
    found = SavedViews(database).named([*latest, ("A", "XYZ", "never")])
    assert sorted(order.order_id for order in found) == sorted(latest.values())
    assert len(reads) < len(latest) / 20


def test_with_no_views_every_batch_is_read(database):
    write(database, 0, 1)
    check_history(database, "ABC", 1)
    assert not SymbolHistory(StoreReader(database), "NONE").is_listed()


def test_a_question_about_one_order_or_day_reads_only_its_batches(database, monkeypatch):
    write(database, 0, 1)
    asyncio.run(follow(database))
    store, read = StoreReader(database), []
    page = store.page_of
    monkeypatch.setattr(store, "page_of", lambda *arguments: read.extend(found := page(*arguments)) or found)
    history, total = SymbolHistory(store, "XYZ"), store.heads()[Log(MATCHING, 0)].number
    order = [event for event in history_of("XYZ") if type(event) is events.Accepted][-20]
    for question, most in (
        (lambda: explanation(history, None, order.order_id), 20),
        (lambda: list(audit_rows(history, None, order.client_order_id, None)), 20),
        (lambda: list(audit_rows(history, "BUSY", None, None)), 80),
        (lambda: list(audit_rows(history, None, None, day_of(order.time))), total / 2),
        (lambda: history.book_at(order.time, True), total / 2),
    ):
        read.clear()
        assert question()
        assert 0 < len(read) < most


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_no_query_steps_through_the_orders_that_it_does_not_want(database):
    write(database, 0, 1)
    asyncio.run(follow(database))
    steps, rows = Counter(), count(database, orders, orders.c.symbol == "XYZ")

    @sa.event.listens_for(database._engine, "checkout")
    def count_steps(connection, *_):
        connection.set_progress_handler(lambda: steps.update(all=1), 1)

    history, saved = SymbolHistory(StoreReader(database), "XYZ"), SavedViews(database)
    first = [event for event in history_of("XYZ") if type(event) is events.Accepted][1]
    for question in (
        lambda: saved.named([(first.member, "XYZ", first.client_order_id)]),
        lambda: saved.named([("A", "XYZ", "never"), ("A", "XYZ", "nor-this")]),
        lambda: explanation(history, "A", "never"),
        lambda: list(audit_rows(history, "NOBODY", None, None)),
        lambda: list(history._batches_naming(None, "never")),
        lambda: saved.orders(Selection("A", "XYZ", "cancelled", newest=True), 1, ()),
        lambda: saved.orders(Selection("A", None, "open"), 1, ()),
        lambda: saved.sales("XYZ", 0, 1),
    ):
        steps.clear()
        question()
        # SQLite takes several steps for each row that it passes.
        assert 0 < steps["all"] < 2 * rows


@pytest.mark.parametrize("symbol", SEEDS)
def test_the_trail_has_every_event_of_every_order_though_it_forgets_finished_ones(symbol):
    expected = Counter()
    for event in history_of(symbol):
        if type(event) is events.Trade:
            expected.update((event.buy_order_id, event.sell_order_id))
        elif isinstance(event, events.OrderEvent):
            expected[event.order_id] += 1
    assert Counter(row["order_id"] for row in trail(history_of(symbol), None, None) if row["order_id"]) == expected


@pytest.mark.parametrize(
    "cursor", ["0.0.A", "17.5.A", "20260302T1.5.A", "01772463600000000.1.A", "01772463600000000.000000000010.M"]
)
def test_any_cursor_sorts_among_places_as_its_text_does(cursor):
    times, numbers = (1772463599999999, 1772463600000000, 17 * 10**15), (9, 10, 10**11)
    for place in [(time, number, symbol) for time in times for number in numbers for symbol in "AMZ"]:
        assert (place > sort_key_at(cursor), place < sort_key_at(cursor)) == (
            cursor_of(place) > cursor,
            cursor_of(place) < cursor,
        )
