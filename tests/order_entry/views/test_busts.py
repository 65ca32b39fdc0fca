"""After a bust, every view is what it would be if the trade had never been."""

import csv
import io
import random
from decimal import Decimal

from curbstone.formats.market_data.itch_layouts import LENGTHS
from curbstone.messages.prices import format_amount, parse_price
from curbstone.order_entry.views.accounts.position import Position
from tests.support.api import problem, stream, until
from tests.support.cluster import insist, start
from tests.support.floor import rulebook_file
from tests.support.processes import Client, curbstone


def trade_and_bust(operator, members, readers, rounds, between=int):
    """Each sale has one trade. After each bust, every reader must agree with the trades that stand."""
    chance, standing = random.Random(rounds), []
    for number in range(rounds):
        buyer, seller = chance.sample(list(members), 2)
        price, shares = f"{20 + chance.randint(-9, 9) / 100:.2f}", chance.choice((50, 100, 100))
        members[buyer].order(f"b{number}", "buy", shares, price).raise_for_status()
        (fill,) = members[seller].order(f"s{number}", "sell", shares, price).json()["fills"]
        standing.append((fill["trade_id"], buyer, seller, price, shares, number))
        if number % 3 == 2:
            between()
            trade_id, buyer, _, _, shares, entered = standing.pop(chance.randrange(len(standing)))
            operator.command("bust", trade_id=trade_id).raise_for_status()
            for url in readers():
                check_views({name: Client(url, member.key) for name, member in members.items()}, standing)
                order = Client(url, members[buyer].key).get(f"/v1/orders/XYZ/b{entered}").json()
                shown = [order[name] for name in ("status", "filled_quantity", "cancelled_quantity", "fills")]
                assert shown == ["cancelled", 0, shares, []]
    return standing


def check_views(members, standing):
    for name, member in members.items():
        own = [trade for trade in standing if name in trade[1:3]]
        assert [fill["trade_id"] for fill in member.get("/v1/fills").json()["fills"]] == [trade[0] for trade in own]
        assert len(member.get("/v1/fills?limit=1").json()["fills"]) == min(1, len(own))
        position = Position(name, "XYZ")
        for _, buyer, _, price, shares, _ in own:
            position.trade(shares if name == buyer else -shares, parse_price(price))
        for shown in member.get("/v1/positions").json():
            assert (shown["quantity"], shown["realized_pnl"]) == (position.quantity, format_amount(position.realized))
    sales = [trade[3:5] for trade in standing]
    assert [(sale["price"], sale["quantity"]) for sale in member.get("/v1/trades/XYZ").json()["trades"]] == sales
    round_lots = [price for price, shares in sales if shares >= 100]
    assert member.get("/v1/symbols").json()[0]["last_sale"] == (round_lots[-1] if round_lots else None)
    for interval in ("1s", "1m", "30m", "1d"):
        bars = member.get(f"/v1/bars/XYZ?interval={interval}").json()["bars"]
        assert (bars[0]["open"], bars[-1]["close"]) == (sales[0][0], sales[-1][0])
        assert (min(bar["low"] for bar in bars), max(bar["high"] for bar in bars)) == (min(sales)[0], max(sales)[0])
        assert sum(bar["volume"] for bar in bars) == sum(shares for _, shares in sales)


def test_busts_reach_every_view_and_export_across_kills(start_server, tmp_path):
    def restart_now_and_then():
        if next(restarts):
            servers[-1].kill()
            servers.append(start_server())
            for client in (operator, *members.values()):
                client.base_url = servers[-1].url

    servers, restarts = [start_server()], iter([False, True, False, False, True, False, False])
    operator = servers[0].operator
    operator.list()
    members = {name: operator.member(name) for name in "ABC"}
    standing = trade_and_bust(operator, members, lambda: [servers[-1].url], 21, restart_now_and_then)
    trail = operator.member("WATCH", "compliance").get("/v1/compliance/audit/XYZ?format=csv")
    assert [row["event"] for row in csv.DictReader(io.StringIO(trail.text))].count("busted") == 14
    servers[-1].stop()
    data = servers[0].data
    assert "by hash alone" not in curbstone("verify", "--data", data).stdout

    assert "left out: 7" in curbstone("export", "--data", data, "--to", tmp_path / "out", "--format", "csv").stdout
    tables = {path.stem: list(csv.DictReader(path.open())) for path in (tmp_path / "out").iterdir()}
    assert [row["trade_id"] for row in tables["trades"]] == [trade[0] for trade in standing]
    shares = sum(trade[4] for trade in standing)
    for table, column, times in (("bars", "volume", 1), ("fills", "quantity", 2), ("orders", "filled_quantity", 2)):
        assert sum(int(row[column]) for row in tables[table]) == times * shares

    curbstone("export", "--data", data, "--to", tmp_path / "day.itch", "--format", "itch")
    day, executed = (tmp_path / "day.itch").read_bytes(), {}
    while day:
        message, day = day[2 : 2 + LENGTHS[day[2:3]]], day[2 + LENGTHS[day[2:3]] :]
        if message[:1] == b"E":
            executed[message[23:31]] = int.from_bytes(message[19:23])
        elif message[:1] == b"B":
            del executed[message[11:19]]
    assert sum(executed.values()) == shares


def test_an_instance_that_does_not_keep_the_symbol_answers_the_same(cluster):
    operator = start(cluster, "order-entry", "order-entry", "matching")
    insist(lambda: operator.command("list", previous_close="20.00", phase="continuous"))
    members = {name: operator.member(name) for name in "AB"}
    assert len(trade_and_bust(operator, members, lambda: [service.url for service in cluster.services[:2]], 12)) == 8


def test_a_member_hears_of_its_own_side_and_a_bust_is_refused_twice_or_too_late(start_server, tmp_path):
    server = start_server("--rulebook", rulebook_file(tmp_path, '[fees.customer]\nadded = "-0.001"\nremoved = "0.003"'))
    server.operator.list()
    buyer, seller = server.operator.member("BUYER"), server.operator.member("SELLER")
    buyer.order("b", "buy", 300, "20.00")
    first, second = (seller.order(name, "sell", 100, "20.00").json()["fills"][0]["trade_id"] for name in "st")
    with stream(server, "symbols=XYZ", buyer) as reader:
        server.operator.command("bust", trade_id=first).raise_for_status()
        heard = until(reader, "busted")[-1]
    assert (Decimal(heard["buy_fee"]), heard["buy_open_quantity"]) == (Decimal("-0.1"), 100)
    assert not [name for name in heard if name.startswith("sell_")]
    order = buyer.get("/v1/orders/XYZ/b").json()
    assert [order[name] for name in ("quantity", "filled_quantity", "open_quantity")] == [200, 100, 100]
    assert buyer.order("b", "buy", 300, "20.00").status_code == 200
    assert problem(server.operator.command("bust", trade_id=first)) == (422, "already_busted")
    assert problem(server.operator.command("bust", trade_id="XYZ-T1")) == (422, "unknown_trade")
    server.operator.command("halt")
    server.operator.command("corporate_action", shares_after=2, shares_before=1).raise_for_status()
    assert problem(server.operator.command("bust", trade_id=second)) == (422, "unknown_trade")
