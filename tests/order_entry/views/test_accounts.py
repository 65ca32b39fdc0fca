"""Over dense flows, positions and fills equal an independent ledger's, and bars equal the export's."""

import asyncio
import json
import random
from datetime import UTC, datetime, timedelta
from functools import cache
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from curbstone.exchange import Exchange
from curbstone.export.tables import Busts, rows_of
from curbstone.messages import events
from curbstone.messages.bars import INTERVALS, Bar
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import encode, encode_lines
from curbstone.order_entry.fix.sessions import tables as fix_tables
from curbstone.order_entry.views import queries as queries_module
from curbstone.order_entry.views.accounts.view import FillSelection
from curbstone.order_entry.views.market_data.bars import BarSelection
from curbstone.order_entry.views.queries import Queries
from curbstone.rulebook.settings import EDITIONS
from curbstone.runtime.web.problems import Problem
from curbstone.store.log.compression import compress
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs
from curbstone.store.schema import migrate
from tests.order_entry.views.ledger import check_positions, fills_of
from tests.order_entry.views.test_trading import follow
from tools.audit.flows import dense_flow
from tools.simulate.checks import dump_views

SYMBOLS = ("S0", "S1", "S2")


def partition_of(symbol):
    return int(symbol == "S1")


def as_json(value):
    return json.loads(encode(value))


@cache
def history():
    flow = dense_flow(2, securities=len(SYMBOLS))
    found = Exchange(flow.edition).send_all(flow.commands)
    return [each for each in found if each.symbol in SYMBOLS and each.stream in ("book", "market_data")]


@cache
def plain():
    return sorted(as_json(history()), key=lambda event: (datetime.fromisoformat(event["time"]), event["symbol"]))


@cache
def members():
    return sorted({event["buy_member"] for event in plain() if event["type"] == "trade"})


@cache
def exported(symbol, seconds):
    rows = rows_of((each for each in history() if type(each) is events.Sale), seconds, lambda time: True, Busts())
    return [Bar(row[0], *row[2:]) for _, row in rows if row[1] == symbol]


def write(database, start, end):
    """Stores the part of each log between two fractions of it, in batches that begin and end anywhere."""
    create_logs(database, MATCHING, 2)
    for partition in range(2):
        own = [each for each in history() if partition_of(each.symbol) == partition]
        chance, pieces, at = random.Random(partition), [], 0
        while at < len(own):
            pieces.append(encode_lines(own[at : (at := at + chance.choice((1, 2, 8, 30, 200)))]))
        first, *rest = pieces[int(start * len(pieces)) : int(end * len(pieces))]
        writer = LogWriter(database, Log(MATCHING, partition))
        writer.append(b"", first, 1, EDITIONS["amended"], "", 0, overflow=[compress(each) for each in rest])


def queries(database, leased):
    return Queries(StoreReader(database), SimpleNamespace(partitions=2, partition_of=partition_of), leased)


async def check_accounts(views):
    for member in (*members(), "NOBODY"):
        check_positions(as_json(await views.positions(member)), plain(), member)
    for member in ("DMM", members()[0]):
        everything = await views.fill_page(FillSelection(member), 10_000)
        assert as_json([fill for _, fill in everything]) == fills_of(plain(), member)
        for at in random.Random(0).sample(range(len(everything)), 4):
            for newest, beyond in ((False, everything[at + 1 :]), (True, everything[:at][::-1])):
                for symbol in (None, "S1", "S2"):
                    page = await views.fill_page(FillSelection(member, symbol, everything[at][0], newest), 5)
                    assert page == [each for each in beyond if symbol in (None, each[1].symbol)][:5]


async def check_bars(views):
    for symbol in SYMBOLS[:2]:
        for seconds in INTERVALS.values():
            bars = exported(symbol, seconds)
            assert encode(await views.bars(BarSelection(symbol, seconds, 1_000))) == encode(bars)
            assert await views.bars(BarSelection(symbol, seconds, 2)) == bars[-2:]
            at = len(bars) // 2
            start, just_after = bars[at].time, bars[at].time + timedelta(microseconds=1)
            assert await views.bars(BarSelection(symbol, seconds, 1, start)) == [bars[at]]
            assert await views.bars(BarSelection(symbol, seconds, 1, None, just_after)) == [bars[at]]
            assert (
                await views.bars(BarSelection(symbol, seconds, 9, just_after, bars[-1].time)) == bars[at + 1 : -1][:9]
            )


def check(database, leased):
    asyncio.run(check_accounts(queries(database, leased)))
    asyncio.run(check_bars(queries(database, leased)))


def test_the_flow_has_every_kind_of_fill():
    fills = [fill for member in members() for fill in fills_of(plain(), member)]
    kinds = {(side, how) for side in ("buy", "sell") for how in ("added", "removed", "routed", "crossed")}
    assert {(fill["side"], fill["liquidity"]) for fill in fills} == kinds
    assert any(event["buy_member"] == event["sell_member"] for event in plain() if event["type"] == "trade")
    assert len(exported("S0", INTERVALS["1d"])) > 1


@pytest.mark.parametrize("partitions", [(), (0, 1)], ids=["not leased", "leased"])
def test_views_that_lag_answer_in_full(database, partitions):
    write(database, 0, 0.8)
    asyncio.run(follow(database))
    write(database, 0.8, 1)
    leased = asyncio.run(follow(database, save=False))
    check(database, {partition: leased[partition] for partition in partitions})


def test_two_holders_that_save_overlapping_batches_count_each_fill_once(database):
    write(database, 0, 0.5)
    slow = asyncio.run(follow(database, save=False))
    asyncio.run(follow(database))
    write(database, 0.5, 1)
    ahead = asyncio.run(follow(database, save=False))
    asyncio.run(follow(database))
    saved = dump_views(database)
    # These still have in memory, as unsaved, what another holder has saved.
    check(database, ahead)
    for views in (*slow.values(), *ahead.values()):
        asyncio.run(views.save(False))
    assert dump_views(database) == saved


def test_an_away_fill_takes_its_side_from_an_order_that_is_saved(database):
    create_logs(database, MATCHING, 2)
    sold = next(
        fill for member in members() for fill in fills_of(plain(), member) if fill["venue"] and fill["side"] == "sell"
    )
    own = [each for each in history() if each.symbol == sold["symbol"]]
    at = next(at for at, each in enumerate(own) if getattr(each, "trade_id", None) == sold["trade_id"])
    writer = LogWriter(database, Log(MATCHING, partition_of(sold["symbol"])))
    writer.append(b"", encode_lines(own[:at]), 1, EDITIONS["amended"], "", 0)
    asyncio.run(follow(database))
    writer.append(b"", encode_lines([own[at]]), 1, EDITIONS["amended"], "", 0)
    ((_, fill),) = asyncio.run(queries(database, {}).fill_page(FillSelection(own[at].member, newest=True), 1))
    assert as_json(fill) == sold


def test_a_split_changes_a_saved_position_once_whoever_answers(database):
    exchange, symbol = Exchange("amended"), {"symbol": "S0"}
    order = symbol | {"type": "order", "client_order_id": "1", "quantity": 100, "price": "20.00"}
    trading = [
        symbol | {"type": "list", "previous_close": "20.00", "phase": "continuous"},
        order | {"member": "A", "side": "buy"},
        order | {"member": "B", "side": "sell"},
        symbol | {"type": "halt"},
    ]
    create_logs(database, MATCHING, 2)
    writer = LogWriter(database, Log(MATCHING, 0))
    for commands in (trading, [symbol | {"type": "corporate_action", "shares_after": 4, "shares_before": 1}]):
        asyncio.run(follow(database))
        found = [each for each in exchange.send_all(commands) if each.stream in ("book", "market_data")]
        writer.append(b"", encode_lines(found), 1, EDITIONS["amended"], "", 0)

    def answer(leased):
        (position,) = asyncio.run(queries(database, leased).positions("A"))
        return position.quantity, position.average_price, position.unrealized_pnl

    from_the_tail, from_memory = answer({}), answer(asyncio.run(follow(database, save=False)))
    asyncio.run(follow(database))
    assert from_the_tail == from_memory == answer({}) == (400, "5.00", "0.00")


def test_a_store_from_before_these_views_gets_them_whole(database):
    write(database, 0, 1)
    asyncio.run(follow(database))
    whole = dump_views(database)
    with database.write() as connection:
        for name in ("view_positions", "view_fills", "view_bars", *fix_tables.metadata.tables):
            connection.execute(sa.text(f"DROP TABLE {name}"))
        connection.execute(sa.text("UPDATE view_tables_filled SET names = 'view_markets'"))
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '0007'"))
    migrate(database)
    asyncio.run(follow(database))
    assert dump_views(database) == whole


def test_short_bars_reach_back_only_as_far_as_the_recent_sales(database, monkeypatch):
    monkeypatch.setattr(queries_module, "RECENT_SALES_MAX", 40)
    write(database, 0, 1)
    views, bars = queries(database, asyncio.run(follow(database))), exported("S0", 5)
    latest = asyncio.run(views.bars(BarSelection("S0", 5, 1_000)))
    assert 0 < len(latest) < len(bars)
    assert latest == bars[-len(latest) :] == asyncio.run(views.bars(BarSelection("S0", 5, 1_000, latest[0].time)))
    for span in ((bars[0].time, None), (None, bars[1].time)):
        with pytest.raises(Problem) as refusal:
            asyncio.run(views.bars(BarSelection("S0", 5, 1_000, *span)))
        assert refusal.value.body.reason == "interval_too_short"


@pytest.mark.parametrize(("day", "midnight"), [("2026-03-08", "2026-03-09T04:00"), ("2026-11-01", "2026-11-02T05:00")])
def test_a_day_on_which_the_clocks_change_ends_at_midnight(day, midnight):
    selection = BarSelection("S0", INTERVALS["1d"], 1, datetime.fromisoformat(f"{day}T12:00Z"))
    assert selection.span()[0] == datetime.fromisoformat(midnight).replace(tzinfo=UTC).timestamp() * 1_000_000
