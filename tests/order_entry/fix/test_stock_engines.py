"""QuickFIX/Go and QuickFIX/J, as they come, trade, keep a book, and come back the next day."""

import random
from contextlib import closing

import pytest

from tests.order_entry.fix.engines import Initiator, quickfixgo, quickfixj
from tests.support.fix import book_and_tape, book_over_rest, told


@pytest.fixture(scope="module", params=[quickfixgo, quickfixj])
def engine(request, tmp_path_factory):
    with closing(request.param(tmp_path_factory.mktemp("engine"))) as engine:
        yield engine


@pytest.mark.parametrize("minor", [2, 4])
def test_a_day_of_trading_and_the_next_morning(engine, exchange, minor):
    other, chance, sender = exchange.member("OTHER"), random.Random(minor), f"FIRM{minor}"
    desk = Initiator(engine, exchange.fix_port, exchange.key("ACME"), minor, stock=True, sender=sender)
    assert told(desk.ask("V", "262=md|263=1|264=0|265=1|269=0|269=1|269=2|55=XYZ"), 35) == ["W"]
    desk.ask("D", "11=first|21=1|55=XYZ|54=1|38=300|40=2|44=20.00|15=USD|48=123456789|22=1|77=O|1=FUND")
    trade_id = other.order("XYZ", "sell", 100, "20.00")["fills"][0]["trade_id"]
    for number in range(40):
        side, price = chance.choice("12"), f"{20 + chance.randint(-4, 4) / 100:.2f}"
        desk.send("D", f"11=o{number}|21=1|55=XYZ|54={side}|38={chance.randint(1, 5)}00|40=2|44={price}")
        other.order("XYZ", chance.choice(("buy", "sell")), 100, price)
    desk.ask("G", "11=r|41=o39|21=1|55=XYZ|54=1|38=900|40=2|44=19.00")
    desk.ask("F", "11=c|41=o38|55=XYZ|54=1|38=100")
    desk.ask("e", "324=status|55=XYZ|263=1")
    desk.ask("x" if minor == 4 else "c", "320=list|559=4" if minor == 4 else "320=list|321=3")
    desk.ask("AF", "584=all|585=7") if minor == 4 else None
    exchange.command("bust", symbol="XYZ", trade_id=trade_id)
    desk.news()

    sales = [(sale["price"], sale["quantity"]) for sale in other.request("GET", "/v1/trades/XYZ")["trades"]]
    expected = (book_over_rest(other.request("GET", "/v1/book/XYZ")), sales)
    desk.wait_for(lambda: book_and_tape(desk.received) == expected)
    exchange.command("halt", symbol="XYZ")
    desk.wait_for(lambda: any(message.get(326) == "2" for message in desk.received))
    fills = [(r[17][:-2], int(r[32])) for r in desk.received if 32 in r and 19 not in r and r[17][:-2] != trade_id]
    over_rest = exchange.member("ACME").request("GET", "/v1/fills?limit=1000")["fills"]
    assert sorted(fills) == sorted((fill["trade_id"], fill["quantity"]) for fill in over_rest) != []
    assert [report[19] for report in desk.received if 19 in report] == [f"{trade_id}-B"]
    assert not {"3", "j"} & {message[35] for message in desk.received}
    desk.close_and_wait()

    # At its start time an engine clears its store, and says nothing of that in its Logon.
    exchange.command("resume", symbol="XYZ")
    for path in engine.folder.glob(f"store/*{sender}*"):
        path.unlink()
    desk = Initiator(engine, exchange.fix_port, exchange.key("ACME"), minor, stock=True, sender=sender)
    assert told(desk.ask("D", "11=tomorrow|21=1|55=XYZ|54=1|38=100|40=2|44=19.00"), 11, 150) == ["tomorrow 0"]
    assert ([message.get(141) for message in desk.sent if message[35] == "A"], desk.received[0][34]) == ([None], "1")
    desk.close_and_wait()
