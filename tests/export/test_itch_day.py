"""`curbstone export --format itch`, as two other projects' readers see it."""

import io
import itertools
import sys
from collections import Counter, defaultdict
from datetime import date, datetime
from decimal import Decimal

import pytest
from itch.parser import MessageParser
from meatpy.itch50 import ITCH50MarketProcessor, ITCH50MessageReader

from curbstone.exchange import Exchange
from curbstone.export.itch_day import write_day
from curbstone.export.tables import Busts
from curbstone.rulebook.hours import NEW_YORK
from tests.support.processes import json_lines
from tests.support.results import events_file, invoke, listing, order, recorded_store
from tools.audit.flows import dense_flow


def export(events, *flags, status=0):
    path = events.with_name("day.itch")
    return path, invoke("export", "--events", events, "--to", path, "--format", "itch", *flags, status=status)


def messages(path, kinds=None):
    with path.open("rb") as file:
        return [each for each in MessageParser().parse_file(file) if kinds is None or each.message_type in kinds]


def changes(books):
    """Keeps each instant's last book, if it differs from the one before."""
    kept, last = {}, {}
    for time, book in books.items():
        if book != last:
            kept[time] = last = book
    return kept


def meatpy_books(path, symbol, day):
    processor, books = ITCH50MarketProcessor(symbol, datetime.fromisoformat(day)), {}
    for message in ITCH50MessageReader().read_file(path):
        processor.process_message(message)
        if book := processor.current_lob:
            assert not book.execution_errors_buffer
            sides = (("buy", book.bid_levels), ("sell", book.ask_levels))
            books[message.timestamp // 1000] = {
                (side, level.price): level.volume for side, levels in sides for level in levels
            }
    return changes(books)


def our_books(events, symbol, day, first_microsecond):
    book, books = {}, {}
    for event in events:
        if (event["type"], event.get("symbol")) == ("depth", symbol):
            time = datetime.fromisoformat(event["time"]).astimezone(NEW_YORK).replace(tzinfo=None)
            since = time - datetime.fromisoformat(day)
            if since.days <= 0:
                book[event["side"], int(Decimal(event["price"]) * 10_000)] = event["quantity"]
                at = first_microsecond if since.days else since.seconds * 10**6 + since.microseconds
                books[at] = {place: shares for place, shares in book.items() if shares}
    return changes(books)


def volume(path):
    traded = (each for each in messages(path, b"ECPQ") if getattr(each, "printable", b"Y") == b"Y")
    return sum(each.executed_shares if each.message_type in b"EC" else each.shares for each in traded)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_meatpys_book_is_ours_throughout_a_dense_flow(tmp_path, seed):
    flow = dense_flow(seed, securities=2)
    source = events_file(tmp_path, flow.commands, flow.edition)
    events = json_lines(source.read_text())
    sales = Counter()
    for event in events:
        if event["type"] == "trade":
            sales[event["time"][:10]] += event["quantity"]
    for day in sales:
        path, _ = export(source, "--day", day)
        stamps = [each.timestamp for each in messages(path)]
        assert stamps == sorted(stamps)
        assert volume(path) == sales[day]
        for symbol in ("S0", "S1"):
            start = next(each.timestamp for each in messages(path, b"R")) // 1000
            assert meatpy_books(path, symbol, day) == our_books(events, symbol, day, start)
    assert sales


def test_a_parity_fill_out_of_turn_is_an_execution_with_a_price(tmp_path):
    flow = [
        listing(),
        order("10:00:00", "first", "buy", 1000, "20.05"),
        order("10:00:01", "second", "buy", 600, "20.05", member="FB", role="floor_broker"),
        order("10:00:02", "seller", "sell", 500, "20.05"),
    ]
    shares = defaultdict(int)
    for each in messages(export(events_file(tmp_path, flow))[0], b"ECP"):
        shares[each.message_type, each.order_reference_number] += each.executed_shares
    assert shares == {(b"E", 1): 300, (b"C", 2): 200}


def test_a_reserve_order_shows_only_its_display_and_refills_as_a_new_order(tmp_path):
    flow = [
        listing(),
        order("10:00:00", "reserve", "buy", 1000, "20.05", display_quantity=200),
        order("10:00:01", "seller", "sell", 300, "20.05"),
    ]
    path, _ = export(events_file(tmp_path, flow))
    assert [(each.message_type, each.shares) for each in messages(path, b"AP")] == [
        (b"A", 200),
        (b"P", 100),
        (b"A", 200),
    ]
    assert [each.event_code for each in messages(path, b"S")] == [b"O", b"S", b"Q", b"M", b"E", b"C"]


def test_a_gtc_order_of_an_earlier_day_opens_the_file_and_several_days_need_a_choice(tmp_path):
    flow = [
        listing(),
        order("10:00:00", "lasting", "buy", 500, "19.90", time_in_force="gtc"),
        order("10:00:01", "brief", "buy", 100, "19.80"),
        {"type": "close", "symbol": "XYZ", "time": "2026-03-02T16:00:00-05:00"},
        {"type": "open", "symbol": "XYZ", "time": "2026-03-03T09:30:00-05:00"},
        order("10:00:00", "seller", "sell", 200, "19.90", day="2026-03-03"),
    ]
    events = events_file(tmp_path, flow, "legacy")
    path, refused = export(events, status=2)
    assert ("--day, of 2026-03-02, 2026-03-03" in refused.stderr, path.exists()) == (True, False)
    export(events, "--day", "2026-03-03")
    books = meatpy_books(path, "XYZ", "2026-03-03")
    assert list(books.values()) == [{("buy", 199_000): 500}, {("buy", 199_000): 300}]


def test_a_store_is_written_in_time_order_with_all_its_symbols(tmp_path):
    data, events = recorded_store(tmp_path)
    invoke("export", "--data", data, "--to", tmp_path / "day", "--format", "itch", "--day", "2026-03-02")
    listed = sorted(each["symbol"] for each in events if each["type"] == "listed")
    assert sorted(each.stock.decode().strip() for each in messages(tmp_path / "day", b"R")) == listed
    monday = [each for each in events if each["type"] == "trade" and each["time"] > "2026-03"]
    assert volume(tmp_path / "day") == sum(each["quantity"] for each in monday)


def test_what_the_format_cannot_hold_is_left_out_with_a_notice(tmp_path):
    flow = [listing(previous_close="700000"), listing("LONGERNAME"), order("10:00:00", "a", "buy", 1, "700000")]
    path, done = export(events_file(tmp_path, flow))
    assert ("1 symbols of over 8" in done.stderr, "over $200,000" in done.stderr) == (True, True)
    assert messages(path, b"A") == []


def test_the_work_grows_in_step_with_a_level_of_partly_traded_reserve_orders():
    def lines_run(depth):
        terms = {"display_quantity": 300, "role": "floor_broker"}
        bids = [order("10:00:00", "b", "buy", 900, "20.00", member=f"FB{n}", **terms) for n in range(depth)]
        sweep = order("10:00:01", "s", "sell", 100 * depth, "20.00")
        later = [order("10:00:02", f"b{n}", "buy", 100, "20.00") for n in range(depth)]
        events = Exchange().send_all([listing(), *bids, sweep, *later])
        steps, earlier = itertools.count(), sys.gettrace()

        def count(*_):
            next(steps)
            return count

        sys.settrace(count)
        try:
            write_day(events, date(2026, 3, 2), io.BytesIO(), Busts())
        finally:
            sys.settrace(earlier)
        return next(steps)

    assert lines_run(400) < 4.2 * lines_run(100)
