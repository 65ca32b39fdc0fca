"""Made-up market data in each format, and ways to replay it in this process."""

import io
import struct
from datetime import date, datetime
from decimal import Decimal
from types import SimpleNamespace

import databento_dbn as dbn
from typer.testing import CliRunner

from curbstone.cli.main import app
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.opening import open_sources
from curbstone.formats.replaying.timeline import Timeline
from curbstone.messages.events import Depth, Trade
from curbstone.messages.prices import parse_price
from curbstone.rulebook.settings import Rulebook
from curbstone.studies.flows import Player
from curbstone.studies.replay import replay
from curbstone.studies.replay_report import warnings
from tests.support.processes import json_lines

DAILY_QUOTES = """\
Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition
093000000001000|P|AAA|20.00|3|20.05|1|R
093002000000000|Z|AAA|20.01|2|20.06|1|R
093001000000000|P|BBB PRA|25.00|1|25.10|4|R
END|20200302|3|||||
"""
DAILY_TRADES = """\
Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Correction Indicator
093000000001000|P|AAA|@|100|20.02|00
093001000000000|P|AAA|@|200|2.00|08
093002000000000|D|AAA|@ I|0.25|20.03|00
END|20200302|3||||
"""
WRDS_QUOTES = """\
DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,SYM_ROOT,SYM_SUFFIX
2020-03-02,9:30:00.000000001,P,200.00,3,200.05,1,R,AAA,A
2020-03-02,9:30:01.5,P,20.00,2,20.05,1,R,AAA,B
"""
# Order 1 is cut to 200, keeps its place, and has 50 filled. Order 3 moves to 20.04.
MBO = """\
ts_event,publisher_id,instrument_id,action,side,price,size,order_id,symbol
2020-03-02T14:30:00.000000000Z,2,7,R,N,,0,0,AAA
2020-03-02T14:30:01.000000000Z,2,7,A,B,20.000000000,300,1,AAA
2020-03-02T14:30:02.000000000Z,2,7,A,B,20.000000000,100,2,AAA
2020-03-02T14:30:03.000000000Z,2,7,A,A,20.050000000,400,3,AAA
2020-03-02T14:30:04.000000000Z,2,7,M,B,20.000000000,200,1,AAA
2020-03-02T14:30:05.000000000Z,2,7,M,A,20.040000000,400,3,AAA
2020-03-02T14:30:06.000000000Z,2,7,T,A,20.000000000,50,0,AAA
2020-03-02T14:30:06.000000000Z,2,7,F,B,20.000000000,50,1,AAA
2020-03-02T14:30:06.000000000Z,2,7,C,B,20.000000000,50,1,AAA
2020-03-02T14:30:07.000000000Z,2,7,C,A,20.040000000,100,3,AAA
"""
# The second row changes no best quote, and the third is a trade with the quote from before it.
MBP = """\
ts_event,publisher_id,action,side,price,size,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol
2020-03-02T14:30:00Z,2,A,B,20.00,300,20.00,,300,0,AAA
2020-03-02T14:30:01Z,2,A,B,19.99,100,20.00,,300,0,AAA
2020-03-02T14:30:02Z,2,T,B,20.05,40,20.00,20.05,300,100,AAA
"""


def _raw_rows(text):
    for line in text.splitlines()[1:]:
        row = line.split(",")
        row[0] = str(int(datetime.fromisoformat(row[0]).timestamp()) * 10**9)
        row[5] = str(int(Decimal(row[5]) * 10**9) if row[5] else 2**63 - 1)
        yield row


def as_raw(text):
    """Writes Databento's CSV in its other style, with nanoseconds and billionths."""
    return "\n".join([text.splitlines()[0], *map(",".join, _raw_rows(text))]) + "\n"


def as_dbn(text, schema=dbn.Schema.MBO):
    span = SimpleNamespace(start_date=date(2020, 3, 2), end_date=date(2020, 3, 3), symbol="7")
    metadata = dbn.Metadata(
        dataset="XNAS.ITCH",
        start=0,
        stype_in=dbn.SType.RAW_SYMBOL,
        stype_out=dbn.SType.INSTRUMENT_ID,
        schema=schema,
        mappings=[SimpleNamespace(raw_symbol="AAA", intervals=[span])],
    )
    messages = (
        dbn.MBOMsg(2, 7, int(now), int(order), int(price), int(size), dbn.Action(action), dbn.Side(side), int(now))
        for now, _, _, action, side, price, size, order, _ in _raw_rows(text)
    )
    return metadata.encode() + b"".join(map(bytes, messages))


def itch(kind, locate, second, layout, *fields):
    """Packs a message without the product's own layouts. `second` counts from 9:30."""
    time = ((34_200 + second) * 10**9).to_bytes(6, "big")
    body = kind + struct.pack(">HH", locate, 0) + time + struct.pack(f">{layout}", *fields)
    return struct.pack(">H", len(body)) + body


ITCH_DAY = b"".join(
    [
        itch(b"S", 0, 0, "c", b"O"),
        itch(b"R", 1, 0, "8sccI7sccIc", b"AAA     ", b"Q", b"N", 100, b"NCZ PNN", b"1", b"N", 0, b"N"),
        itch(b"R", 2, 0, "8sccI7sccIc", b"BBB     ", b"Q", b"N", 10, b"NCZ PNN", b"2", b"Y", 0, b"N"),
        itch(b"A", 1, 1, "QcI8sI", 1, b"B", 300, b"AAA     ", 200_000),
        itch(b"F", 1, 2, "QcI8sI4s", 2, b"S", 400, b"AAA     ", 200_500, b"FIRM"),
        itch(b"A", 2, 2, "QcI8sI", 3, b"B", 100, b"BBB     ", 90_000),
        itch(b"U", 1, 3, "QQII", 2, 4, 500, 200_400),
        itch(b"E", 1, 4, "QIQ", 4, 120, 1),
        itch(b"X", 1, 5, "QI", 1, 100),
        itch(b"P", 1, 6, "QcI8sIQ", 0, b"B", 70, b"AAA     ", 200_200, 2),
        itch(b"C", 1, 7, "QIQcI", 1, 50, 3, b"N", 200_000),
        itch(b"D", 2, 8, "Q", 3),
    ]
)


def saved_as(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [folder / name for name in files]


def in_process(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


class Replayed:
    """What came of replaying some files."""

    def __init__(self, *paths, allocation="price_time", keep_events=True, **choices):
        self.sources, out = open_sources(paths, Choices(**choices)), io.BytesIO()
        self.summary = replay(self.sources, Rulebook(allocation=allocation), None, out if keep_events else None)
        self.warnings = warnings(self.summary, self.sources)
        self._lines = out.getvalue()

    def events(self, kind):
        return [event for event in json_lines(self._lines.decode()) if event["type"] == kind]

    def trades(self):
        return [(event["price"], event["quantity"]) for event in self.events("trade")]

    def book(self):
        levels = {(event["side"], event["price"]): event["quantity"] for event in self.events("depth")}
        return {place: shares for place, shares in levels.items() if shares}

    def nbbo(self, symbol="AAA"):
        last = [event for event in self.events("nbbo") if event["symbol"] == symbol][-1]
        return tuple(last.get(field) for field in ("bid_size", "bid_price", "offer_price", "offer_size"))


def books_after_each_message(paths, levels):
    """Returns the exchange's best bids and offers after each of one source's messages, and the shares traded."""
    (source,) = open_sources(paths, Choices())
    player = Player(Rulebook(allocation="price_time"), recorded=True)
    sides, books, volume = {"buy": {}, "sell": {}}, [], 0

    def note_until(messages):
        if messages > len(books):
            top = [sorted(shares.items(), reverse=side == "buy")[:levels] for side, shares in sides.items()]
            books.extend([top] * (messages - len(books)))

    for step in Timeline([source]).steps():
        note_until(source.account.messages - 1)
        for event in player.play(step) or ():
            if type(event) is Trade:
                volume += event.quantity
            elif type(event) is Depth and event.quantity:
                sides[event.side][parse_price(event.price)] = event.quantity
            elif type(event) is Depth:
                del sides[event.side][parse_price(event.price)]
    note_until(source.account.messages)
    return books, volume
