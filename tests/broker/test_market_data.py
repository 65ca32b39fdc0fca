"""Reference data, market data and both streams, through alpaca-py as it comes."""

from datetime import date

from alpaca.data import requests as asks
from alpaca.data.live import StockDataStream
from alpaca.data.timeframe import TimeFrame
from alpaca.trading import TradingStream
from alpaca.trading.requests import GetCalendarRequest

from tests.broker.desk import refusal, running
from tests.support.processes import eventually

XYZ = {"symbol_or_symbols": ["XYZ", "NOPE"]}


def test_the_clock_is_the_markets(desk):
    clock = desk.trading.get_clock()
    assert (clock.timestamp, clock.is_open) == (desk.exchange.now(), True)
    assert [time.isoformat() for time in (clock.next_close, clock.next_open)] == [
        "2026-01-05T16:00:00-05:00",
        "2026-01-06T09:30:00-05:00",
    ]
    days = desk.trading.get_calendar(GetCalendarRequest(start=date(2026, 11, 25), end=date(2026, 11, 29)))
    assert [f"{day.close:%d %H:%M}" for day in days] == ["25 16:00", "27 13:00"]
    assert desk.trading.get_all_assets() == [desk.trading.get_asset("XYZ")]
    assert refusal(desk.trading.get_asset, "NOPE")[0] == 404


def test_bars_quotes_trades_and_snapshots(desk):
    start = desk.exchange.now()
    assert desk.data.get_stock_bars(asks.StockBarsRequest(**XYZ, timeframe=TimeFrame.Minute)).data == {}
    desk.print(20)
    desk.print(20.2, 300)
    desk.exchange.advance(60)
    desk.print(20.1)
    desk.other.order("XYZ", "buy", 200, "20.05")

    def bars(timeframe):
        found = desk.data.get_stock_bars(asks.StockBarsRequest(**XYZ, timeframe=timeframe, start=start.date()))["XYZ"]
        return [(bar.open, bar.high, bar.close, bar.volume, bar.trade_count, bar.vwap) for bar in found]

    assert bars(TimeFrame.Minute) == [(20, 20.2, 20.2, 400, 2, 20.15), (20.1, 20.1, 20.1, 100, 1, 20.1)]
    assert bars(TimeFrame.Day) == [(20, 20.2, 20.1, 500, 3, 20.14)]
    trades = desk.data.get_stock_trades(asks.StockTradesRequest(**XYZ, start=start, sort="desc"))["XYZ"]
    assert [(trade.price, trade.size) for trade in trades] == [(20.1, 100), (20.2, 300), (20, 100)]
    quotes = desk.data.get_stock_quotes(asks.StockQuotesRequest(**XYZ, start=start))["XYZ"]
    assert [quote.ask_price for quote in quotes if quote.ask_price] == [20, 20.2, 20.1]
    snapshot = desk.data.get_stock_snapshot(asks.StockSnapshotRequest(**XYZ))["XYZ"]
    assert (snapshot.latest_quote.bid_price, snapshot.latest_quote.bid_size) == (20.05, 200)
    assert snapshot.latest_trade == desk.data.get_stock_latest_trade(asks.StockLatestTradeRequest(**XYZ))["XYZ"]
    assert snapshot.latest_quote == desk.data.get_stock_latest_quote(asks.StockLatestQuoteRequest(**XYZ))["XYZ"]
    assert snapshot.minute_bar == desk.data.get_stock_latest_bar(asks.StockLatestBarRequest(**XYZ))["XYZ"]
    for kind, count in (("trades", 3), ("quotes", len(quotes)), ("bars", 2)):
        rows, page = [], {"next_page_token": None}
        while not rows or page["next_page_token"]:
            query = {"symbols": "XYZ", "timeframe": "1Min", "limit": 1, "page_token": page["next_page_token"]}
            page = desk.data.get(f"/stocks/{kind}", query)
            rows += page[kind].get("XYZ", [])
        assert len(rows) == count
    desk.exchange.command("bust", symbol="XYZ", trade_id=next(desk.other.fills())["trade_id"])
    assert bars(TimeFrame.Day) == [(20.2, 20.2, 20.1, 400, 2, 20.175)]


def test_the_order_stream_tells_each_change(desk):
    updates, stream = [], desk.client(TradingStream)

    async def hear(update):
        updates.append((update.event, update.qty, update.position_qty))

    stream.subscribe_trade_updates(hear)
    with running(stream):
        # The client does not wait to be told that it is listening.
        eventually(lambda: desk.order("buy", 1, 1, time_in_force="ioc") and updates)
        order = desk.order("buy", 300, 20)
        for _ in range(2):
            desk.other.order("XYZ", "sell", 100, "20.00")
        desk.trading.cancel_order_by_id(order.id)
        wanted = [("new", None, None), ("partial_fill", 100, 100), ("partial_fill", 100, 200), ("canceled", None, None)]
        eventually(lambda: updates[-4:] == wanted)


def test_the_data_stream_has_trades_quotes_bars_and_halts(desk):
    heard, stream = {}, desk.client(StockDataStream)

    async def hear(message):
        heard[type(message).__name__] = message

    for subscribe in (stream.subscribe_trades, stream.subscribe_quotes, stream.subscribe_bars):
        subscribe(hear, "XYZ")
    stream.subscribe_trading_statuses(hear, "*")
    with running(stream):
        eventually(lambda: desk.other.order("XYZ", "buy", 100, "19.00") and heard)
        minute = desk.exchange.now()
        desk.print(20.1, 200)
        desk.exchange.advance(60)
        desk.exchange.command("halt", symbol="XYZ")
        eventually(lambda: len(heard) == 4)
    assert (heard["Trade"].price, heard["Trade"].size, heard["Trade"].timestamp) == (20.1, 200, minute)
    assert (heard["Bar"].timestamp, heard["Bar"].volume, heard["TradingStatus"].status_code) == (minute, 200, "H")
