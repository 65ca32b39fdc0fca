"""Over all members and venues, shares and cash add up to nothing but fees, and statements agree with accounts."""

import csv
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from curbstone.client import ApiError
from curbstone.testing import start_exchange
from tests.support.market_files import in_process
from tests.support.seeds import SEEDS

MEMBERS = ("A", "B", "C")
RULEBOOK = {"fees": {"customer": {"added": "-0.0012", "removed": "0.0030", "routed": "0.0035", "crossed": "0.001"}}}
SHARES, CENTS = st.integers(1, 400), st.integers(-3, 3)
STEPS = st.one_of(
    st.tuples(st.just("trade"), st.sampled_from(MEMBERS), st.sampled_from(MEMBERS), SHARES, CENTS),
    st.tuples(st.just("route"), st.sampled_from(MEMBERS), st.sampled_from(["buy", "sell"]), SHARES),
    st.tuples(st.just("bust"), st.integers(0, 9)),
    st.tuples(st.just("next_day"), st.sampled_from([(3, 2), (1, 3), (7, 5), "0.37"])),
)


class Market:
    def __init__(self, exchange):
        self.exchange, self.price = exchange, Decimal(20)
        self.members = {member: exchange.member(member) for member in MEMBERS}
        exchange.list("XYZ")

    def trade(self, buyer, seller, shares, cents):
        for member, side in ((buyer, "buy"), (seller, "sell")):
            self.members[member].order("XYZ", side, shares, str(self.price + Decimal(cents) / 100))

    def route(self, member, side, shares):
        quoted = "offer" if side == "buy" else "bid"
        self.exchange.command(
            "away_quote", symbol="XYZ", venue="EAST", **{f"{quoted}_price": str(self.price), f"{quoted}_size": 400}
        )
        self.members[member].order("XYZ", side, shares, str(self.price))
        self.exchange.advance(1)
        self.exchange.command("away_quote", symbol="XYZ", venue="EAST")

    def bust(self, place):
        if fills := list(self.members["A"].fills()):
            # A fill that is away, or of an earlier day, cannot be busted.
            with suppress(ApiError):
                self.exchange.command("bust", symbol="XYZ", trade_id=fills[-1 - place % len(fills)]["trade_id"])

    def next_day(self, action):
        self.exchange.command("close", symbol="XYZ")
        self.exchange.advance(86_400)
        is_split = isinstance(action, tuple)
        terms = {"shares_after": action[0], "shares_before": action[1]} if is_split else {"cash_dividend": action}
        self.exchange.command("corporate_action", symbol="XYZ", **terms)
        self.price = round(self.price * action[1] / action[0] if is_split else self.price - Decimal(action), 2)
        self.exchange.command("open", symbol="XYZ")
        self.exchange.advance(1)


@pytest.mark.service
@settings(max_examples=len(SEEDS) // 2 + 1)
@given(steps=st.lists(STEPS, min_size=4, max_size=12))
@example(
    steps=[
        *[("trade", "A", "B", 101, 1), ("trade", "C", "A", 250, 2), ("route", "B", "buy", 33), ("bust", 1)],
        *[("next_day", (3, 2)), ("trade", "A", "C", 7, 0), ("next_day", "0.37"), ("route", "C", "sell", 100)],
    ]
)
def test_shares_and_cash_add_up_to_nothing_but_fees(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("statements")
    with start_exchange(rulebook=RULEBOOK) as exchange:
        market = Market(exchange)
        for name, *terms in [("trade", "A", "B", 100, 0), *steps]:
            getattr(market, name)(*terms)
        accounts = {name: (member.account(), member.positions()) for name, member in market.members.items()}
        in_process("export", "--data", exchange._data, "--to", folder, "--format", "csv")
    by_day, by_member, closing = Counter(), Counter(), {}
    for row in csv.DictReader((folder / "statements.csv").read_text().splitlines()):
        by_day[row["time"], "shares"] += int(row["closing_quantity"])
        by_day[row["time"], "cash"] += Decimal(row["net_cash"]) + Decimal(row["fees"])
        assert int(row["opening_quantity"]) == closing.get(row["member"], 0)
        closing[row["member"]] = int(row["closing_quantity"])
        by_member.update({(row["member"], name): Decimal(row[name]) for name in ("net_cash", "fees", "dividends")})
    assert not any(by_day.values())
    for name, (account, positions) in accounts.items():
        stated = [by_member[name, column] for column in ("net_cash", "fees", "dividends")]
        assert [Decimal(account[field]) for field in ("cash", "fees", "dividends")] == stated
        assert sum(position["quantity"] for position in positions) == closing.get(name, 0)
        assert Decimal(account["equity"]) == Decimal(account["cash"]) + Decimal(account["market_value"])
