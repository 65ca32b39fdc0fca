"""QuickFIX/J trades every order in docs/fix.md, and finds nothing to reject in what it is sent."""

import json
import re
import shutil
from contextlib import ExitStack, closing
from typing import get_args, get_type_hints

import pytest

from curbstone.messages.commands import NewOrder
from curbstone.testing import start_exchange
from deploy.local.children import free_port
from tests.order_entry.fix.engines import PAGE, Initiator, quickfixj
from tests.support.fix import told
from tests.support.processes import Client, Server, eventually
from tools.fix_dictionaries import FOLDER

each_dialect = pytest.mark.parametrize(
    ("minor", "stock"), [(2, False), (4, False), (2, True), (4, True)], ids=["42", "44", "stock 42", "stock 44"]
)
TERMS = NewOrder.__struct_fields__[NewOrder.__struct_fields__.index("side") :]
DEFAULTS = dict(zip(NewOrder.__struct_fields__[::-1], NewOrder.__struct_defaults__[::-1], strict=False))


def documented_orders():
    """Yields each row of the page's table as its title, tags, terms, role and rulebook."""
    for row in re.search(r"\| Order \| Tags .*?\n.*?\n(.*?)\n\n", PAGE, re.DOTALL)[1].splitlines():
        title, tags, terms, needs = (cell.strip(" `") for cell in row.split("|")[1:-1])
        tags = dict(each.split("=") for each in f"54=1 38=500 40=2 44=20.02 {tags}".split())
        terms = {"side": "buy", "quantity": 500, "price": "20.02"} | json.loads(f"{{{terms}}}")
        if tags["40"] in "135":
            del tags["44"], terms["price"]
        role = "floor_broker" if "Floor broker" in needs else "dmm" if "DMM" in needs else "customer"
        fields = "|".join(f"{tag}={value}" for tag, value in tags.items())
        yield title, fields, terms | {"role": role}, role, "legacy" if "legacy" in needs else "amended"


@pytest.fixture(scope="module")
def jvm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quickfixj")
    shutil.copytree(FOLDER, folder / "dictionaries")
    with closing(quickfixj(folder)) as jvm:
        yield jvm


@pytest.fixture
def connect(jvm):
    with ExitStack() as stack:

        def connect(port, key, minor, stock=False, **options):
            # A stock engine must be able to trade as it comes. Our own dictionary has the extended session's tags.
            options.setdefault("target", "EXCHANGE" if stock else "CURBSTONE")
            return stack.enter_context(closing(Initiator(jvm, port, key, minor, stock, **options)))

        yield connect


def fills_of(reports):
    return sorted((r[55], r[11], r[17][:-2], r[31], int(r[32]), r[58]) for r in reports if 32 in r)


def fills_over_rest(client):
    fills, page = [], {"next": ""}
    while page["next"] is not None:
        page = client.get("/v1/fills", params={"after": page["next"], "limit": 1000}).raise_for_status().json()
        fills += page["fills"]
    names = ("symbol", "client_order_id", "trade_id", "price", "quantity", "rule")
    return sorted(tuple(fill[name] for name in names) for fill in fills)


def test_the_page_has_every_term_and_value_that_rest_takes():
    orders = [DEFAULTS | terms for _, _, terms, _, _ in documented_orders()]
    for name, kind in get_type_hints(NewOrder).items():
        if name in TERMS and name not in ("quantity", "role"):
            used = {order[name] for order in orders}
            values = {value for each in get_args(kind) for value in get_args(each) or [each]}
            assert len(used) > 1, name
            assert {value for value in values if isinstance(value, str | int)} <= used, name


def trade_against(exchange, other, symbol, terms, enter):
    """Has `enter` send an order for 500 shares at the right moment for some of them to trade."""
    kind, is_buy = terms.get("order_type", "limit"), terms["side"] == "buy"
    side, through = ("sell", "20.00") if is_buy else ("buy", "20.04")
    # A buy minus or a sell plus order can trade only on its own side of the last sale.
    last_sale = "20.03" if is_buy else "20.01"
    exchange.list(symbol, last_sale, dmm="DMM", phase="pre_open" if kind in ("moo", "loo") else "continuous")
    other.order(symbol, "buy", 100, "20.00")
    other.order(symbol, "sell", 100, "20.04")
    if "retail" in terms:
        other.order(symbol, side, 300, "20.019", order_type="rpi")
    elif terms.get("time_in_force") == "fok":
        other.order(symbol, side, 500, "20.02")
    elif terms.get("time_in_force") == "ioc" or kind in ("market", "stop", "stop_limit"):
        other.order(symbol, side, 300, "20.02", display_quantity=0 if kind == "mpl" else None)
    enter()
    if kind in ("stop", "stop_limit"):
        other.order(symbol, "buy", 100, "20.02")
    elif kind in ("moc", "loc", "closing_offset"):
        other.order(symbol, side, 300, order_type="moc")
        exchange.command("close", symbol=symbol)
    elif kind == "rpi":
        other.order(symbol, side, 300, through, retail=1)
    elif "facility" in terms:
        other.order(symbol, side, 300, through, facility="nybx")
    else:
        other.order(symbol, side, 300, through)
    if kind in ("moo", "loo"):
        exchange.command("open", symbol=symbol)


@each_dialect
@pytest.mark.parametrize("rulebook", ["amended", "legacy"])
def test_every_documented_order_has_its_terms_and_trades(connect, rulebook, minor, stock):
    orders = [order[:-1] for order in documented_orders() if order[-1] == rulebook]
    roles, untraded = {role for *_, role in orders}, []
    with start_exchange(rulebook=rulebook) as exchange, ExitStack() as stack:
        other, keys = exchange.member("OTHER"), {role: exchange.key(role[:3].upper(), role) for role in roles}
        desks = {role: connect(exchange.fix_port, key, minor, stock) for role, key in keys.items()}
        rest = {role: stack.enter_context(Client(exchange.url, key)) for role, key in keys.items()}
        for number, (title, fields, terms, role) in enumerate(orders):
            desk, symbol, reports = desks[role], f"S{chr(65 + number // 26)}{chr(65 + number % 26)}", []

            def enter(desk=desk, reports=reports, order=f"11=a|21=1|55={symbol}|{fields}"):
                reports += desk.ask("D", order)

            trade_against(exchange, other, symbol, terms, enter)
            reports += desk.news()
            assert reports[0][150] == "0", (title, reports[0][58])
            if reports[-1][151] != "0":
                reports += desk.ask("F", f"11=b|41=a|55={symbol}|54={reports[0][54]}")
            view = DEFAULTS | rest[role].get(f"/v1/orders/{symbol}/a").raise_for_status().json()
            assert {name: view[name] for name in TERMS} == {name: (DEFAULTS | terms)[name] for name in TERMS}, title
            assert told(reports[-1:], 14, 151) == [f"{view['filled_quantity']} {view['open_quantity']}"], title
            assert view["open_quantity"] == 0, title
            untraded += [] if view["filled_quantity"] else [title]
        assert untraded == []
        for role, desk in desks.items():
            assert fills_of(desk.received) == fills_over_rest(rest[role])
            assert desk.errors == []


@each_dialect
def test_every_other_request_and_answer_passes_validation(connect, exchange, minor, stock):
    key, other = exchange.key("ACME"), exchange.member("OTHER")
    desk = connect(exchange.fix_port, key, minor, stock)
    copy = connect(exchange.fix_port, key, minor, stock, target="DROPCOPY")
    copy.wait_for(lambda: copy.logons)
    bid, fill = "21=1|55=XYZ|54=1|40=2", "1" if minor == 2 else "F"

    def answers(kind, fields, *tags):
        return told(desk.ask(kind, fields), 35, *tags)

    assert answers("D", f"11=a|{bid}|38=200|44=20|1=FUND", 150, 1) == ["8 0 FUND"]
    assert answers("G", f"11=b|41=a|{bid}|38=300|44=20.01", 150, 38, 44) == ["8 5 300 20.01"]
    other.order("XYZ", "sell", 100, "20.01")
    assert answers("H", "11=b|55=XYZ|54=1", 150, 14) == [f"8 {fill} 100", f"8 {'1' if minor == 2 else 'I'} 100"]
    assert answers("F", "11=c|41=b|55=XYZ|54=1", 150, 41) == ["8 4 b"]

    exchange.command("simulate_venue", venue="ARCA", responds="never")
    exchange.command("away_quote", symbol="XYZ", venue="ARCA", offer_price="20.00", offer_size=100)
    (routed,) = desk.ask("D", f"11=r|{bid}|38=300|44=20")
    assert answers("G", f"11=s|41=r|{bid}|38=50|44=20", 150) == ["8 E"]
    assert answers("F", "11=t|41=r|55=XYZ|54=1", 150) == ["9 -", "8 6"]
    assert answers("F", "11=u|41=r|55=XYZ|54=1", 102) == ["9 3"]
    route = f"XYZ-R{int(routed[37].split('-')[1]) + 1}"
    exchange.command("settle_route", symbol="XYZ", route_id=route, fills=[{"price": "20.00", "quantity": 20}])
    assert told(desk.news(), 150, 30) == [f"{fill} ARCA", "4 -"]

    assert answers("D", f"11=d|{bid}|38=100|44=19", 150) == ["8 0"]
    assert answers("D", f"11=d|{bid}|38=100|44=19", 103) == ["8 6"]
    assert answers("D", f"11=e|{bid}|38=100|44=19.001", 150) == ["8 8"]
    with Client(exchange.url, key) as rest:
        rest.order("rest", "buy", 100, "19.00").raise_for_status()
    shared = [each[17] for each in desk.received if each[35] == "8" and each[17] != "0"]
    copy.wait_for(lambda: any(each.get(11) == "rest" for each in copy.received))
    assert [each[17] for each in copy.received if each[35] == "8"][:-1] == shared

    assert answers("D", f"11=f|{bid}|38=100|44=19|59=5", 150) == ["8 8"]
    assert answers("D", "11=f|21=1|55=NONE|54=1|40=1|38=100", 103) == ["8 1"]
    assert answers("F", "11=g|41=b|55=XYZ|54=1", 102, 434) == ["9 0 1"]
    assert answers("G", f"11=g|41=none|{bid}|38=100|44=19", 102, 434) == ["9 1 2"]
    assert answers("F", "11=d|41=d|55=XYZ|54=1", 102) == ["9 2" if minor == 2 else "9 6"]
    assert answers("D", f"11=h0|{bid}", 150) == ["8 8"]
    assert answers("D", f"11=h|{bid}|38=100|386=2", 371) == ["3 386"]
    copy.send("H", "11=a|55=XYZ|54=1")
    copy.wait_for(lambda: copy.received[-1][35] == "j")
    if minor == 4:
        assert answers("q", "11=i|530=3", 531, 532) == ["r 0 0"]
        assert answers("q", "11=i|530=1|55=NONE", 531, 532) == ["r 0 1"]
        assert sorted(answers("q", "11=i|530=7", 11, 533)) == ["8 d -", "r i 2"]
    assert desk.errors == copy.errors == []


@each_dialect
def test_an_error_is_corrected_after_the_freeze_and_an_order_is_restated(connect, minor, stock):
    with start_exchange(rulebook="legacy", schedule="calendar", at="15:30") as exchange:
        exchange.list("XYZ")
        desk = connect(exchange.fix_port, exchange.key("ACME"), minor, stock)
        desk.ask("D", "11=gtc|21=1|55=XYZ|54=1|38=100|40=2|44=19|59=1")
        desk.ask("D", "11=moc|21=1|55=XYZ|54=1|38=100|40=5")
        exchange.run_until("15:55")
        assert told(desk.ask("F", "11=a|41=moc|55=XYZ|54=1"), 35) == ["9"]
        assert told(desk.ask("F", "11=b|41=moc|55=XYZ|54=1|21004=Y"), 150) == ["4"]
        exchange.run_until("2026-01-06T08:00:00-05:00")
        exchange.command("corporate_action", symbol="XYZ", cash_dividend="0.25")
        exchange.run_until("2026-01-06T09:31:00-05:00")
        assert told(desk.news(), 150, 378, 44) == ["D 0 18.75"]


def test_the_documented_settings_ask_for_cancel_on_disconnect(jvm, exchange):
    key, settings = exchange.key("ACME"), "\n".join(re.findall(r"`(LogonTag[0-9]=.*?)`", PAGE))
    with closing(Initiator(jvm, exchange.fix_port, key, 4, more_settings=settings)) as desk:
        assert told(desk.ask("D", "11=a|55=XYZ|54=1|38=100|40=2|44=19"), 150) == ["0"]
    with Client(exchange.url, key) as rest:
        eventually(lambda: rest.get("/v1/orders/XYZ/a").json()["status"] == "cancelled")


def test_it_recovers_by_itself_from_a_kill_with_the_fills_that_rest_has(connect, tmp_path):
    port = free_port()
    with ExitStack() as stack:

        def serve():
            server = Server(tmp_path, "--fix-port", port)
            stack.callback(server.kill)
            return server.ready()

        def send(numbers):
            for number in numbers:
                for side, desk in enumerate(desks, 1):
                    desk.send("D", f"11={number}|21=1|55=XYZ|54={side}|38=100|40=2|44=20")

        server = serve()
        server.operator.list()
        keys = [server.operator.member(member).key for member in ("BUYER", "SELLER")]
        desks = [connect(port, key, minor) for key, minor in zip(keys, (2, 4), strict=True)]
        assert [desk.news() for desk in desks] == [[], []]
        send(range(300))
        desks[0].wait_for(lambda: fills_of(desks[0].received))
        server.kill()
        send(range(300, 400))
        server = serve()
        for desk in desks:
            desk.wait_for(
                lambda desk=desk: len(desk.logons) > 1 and sum(r.get(39) == "2" for r in desk.received) >= 400
            )
        for key, desk in zip(keys, desks, strict=True):
            reports = desk.news()
            assert any(each.get(43) == "Y" and each[35] == "D" for each in desk.sent)
            assert sorted(told(reports, 11, 39)) == sorted(f"{n} {status}" for n in range(400) for status in "02")
            assert fills_of(reports) == fills_over_rest(stack.enter_context(Client(server.url, key)))
