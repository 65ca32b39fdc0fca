"""Seeded random order flow, crowded onto a few prices so that features meet."""

import random
from datetime import datetime, timedelta

ROLES = {"A": "customer", "B": "customer", "SLP": "slp", "FB1": "floor_broker", "FB2": "floor_broker", "DMM": "dmm"}
LISTING = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous", "dmm": "DMM"}
OPEN = {"type": "open", "symbol": "XYZ"}
SIZES = (1, 30, 50, 99, 100, 100, 150, 200, 300, 500, 1000, 2550)


def dollars(cents):
    return f"{cents // 100}.{cents % 100:02}"


class Flow:
    """Limit, market, IOC, reserve and undisplayed orders, with cancels and replaces."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.named = []

    def commands(self, count):
        yield LISTING
        for _ in range(count):
            yield {"symbol": "XYZ"} | self.command()

    def price(self, side="buy"):
        return dollars(2000 + self.chance.randint(-3, 1) * (1 if side == "buy" else -1))

    def command(self):
        draw = self.chance.random()
        if draw < 0.7 or not self.named:
            return self.order()
        member, name, side = self.chance.choice(self.named[-25:])
        named = {"member": member, "client_order_id": name}
        if draw < 0.85:
            return {"type": "cancel", **named}
        change = self.chance.choice([("price",), ("quantity",), ("price", "quantity")])
        values = {"price": self.price(side), "quantity": self.chance.choice(SIZES)}
        return {"type": "replace", **named, **{field: values[field] for field in change}}

    def order(self):
        chance = self.chance
        member, side = chance.choice(list(ROLES)), chance.choice(("buy", "sell"))
        self.named.append((member, f"o{len(self.named)}", side))
        order = {"type": "order", "member": member, "role": ROLES[member], "client_order_id": self.named[-1][1]}
        order |= {"side": side, "quantity": chance.choice(SIZES)}
        if chance.random() < 0.06:
            return order | {"order_type": "market"}
        order["price"] = self.price(side)
        if chance.random() < 0.1:
            order["time_in_force"] = "ioc"
        if chance.random() < 0.3:
            order["display_quantity"] = chance.choice((0, 0, 100, 100, 200, 50))
        return order


class Everything(Flow):
    """Every order type in combination, with away markets, bands, halts and auctions, over several days."""

    def __init__(self, seed):
        super().__init__(seed)
        chance = self.chance
        self.legacy = seed % 2 == 1
        self.pilot_group = chance.choice((None, None, None, 1, 2, 3, 3))
        self.step = 5 if self.pilot_group else 1
        # A flow leans on a few features, so that they meet often.
        self.terms = chance.sample(sorted(self._terms("buy", "FB1")), chance.randint(2, 7))
        self.rare = chance.sample(sorted(self._rare()), chance.randint(3, 8))
        self.away_share = chance.choice((0, 0.1, 0.25))
        self.listing = LISTING | {"pilot_group": self.pilot_group, "slps": ["SLP"]}
        self.listing |= {"previous_close": chance.choice(("20.00", "20.00", "22.20"))}

    def days(self, days, count):
        """With times, for `run`."""
        for day in range(days):
            now = datetime.fromisoformat(f"2026-03-0{2 + day}T09:29:00-05:00")
            if day == 0:
                yield self.listing | {"phase": "pre_open", "time": now.isoformat()}
            elif self.chance.random() < 0.5:
                action = self.chance.choice(({"cash_dividend": "0.03"}, {"shares_after": 401, "shares_before": 400}))
                yield {"type": "corporate_action", "symbol": "XYZ", "time": now.isoformat(), **action}
            for number in range(count):
                now += timedelta(seconds=self.chance.choice((0, 0, 0, 0.3, 1, 4)))
                if number == count * 3 // 4:
                    now = max(now, now.replace(hour=15, minute=43, second=30))
                if number == count * 7 // 8:
                    now = max(now, now.replace(hour=15, minute=49, second=50))
                if number == count // 8 and day:
                    # A halt from an earlier day stands until it is lifted.
                    yield {"type": "resume", "symbol": "XYZ", "time": now.isoformat()}
                yield (OPEN if number == count // 8 else self.command()) | {"time": now.isoformat()}
            # Now and then it stays halted overnight.
            last = "halt" if day + 1 < days and self.chance.random() < 0.1 else "close"
            yield {"type": last, "symbol": "XYZ", "time": max(now, now.replace(hour=16, minute=0)).isoformat()}

    def price(self, side="buy"):
        return dollars(2000 + self.step * self.chance.randint(-4, 2) * (1 if side == "buy" else -1))

    def command(self):
        draw = self.chance.random()
        if draw < self.away_share:
            return {"symbol": "XYZ"} | self._away_quote()
        if draw > 0.9:
            return self._rare()[self.chance.choice(self.rare)]
        return {"symbol": "XYZ"} | super().command()

    def order(self):
        order = super().order()
        if order["side"] == "sell" and self.chance.random() < 0.3:
            order["side"] = self.chance.choice(("sell_short", "sell_short", "sell_short_exempt"))
        terms = self._terms("buy" if order["side"] == "buy" else "sell", order["member"])
        for name in self.chance.sample(self.terms, self.chance.choice((0, 1, 1, 1, 2))):
            order |= terms[name]
        return {name: value for name, value in order.items() if value is not None}

    def _terms(self, side, member):
        chance, other = self.chance, "sell" if side == "buy" else "buy"
        ioc, plain = {"time_in_force": "ioc"}, {"display_quantity": None, "time_in_force": None}
        floor = plain | {"time_in_force": None} if member in ("FB1", "FB2") else None
        offset = chance.choice((None, None, dollars(self.step), "-" + dollars(self.step)))
        terms = {
            "do_not_ship": {"routable": False},
            "iso": {"iso": "iso", **chance.choice(({}, ioc))},
            "trade_at_iso": {"iso": "trade_at", **ioc},
            "minimum": {"minimum_quantity": chance.choice((30, 100, 200)), **ioc},
            "stp": {"stp": chance.choice(("cancel_newest", "cancel_oldest"))},
            "mpl": plain
            | {"order_type": "mpl", "price": self.price(other), "minimum_quantity": chance.choice((None, None, 100))},
            "peg": {"peg": "primary", "peg_offset": offset, "time_in_force": None} if floor or member == "DMM" else {},
            "d_quote": {"discretion_price": self.price(other)} if floor else {},
            "g_quote": {"yielding": True} if floor else {},
            "tick": {"tick_sensitive": True},
            "alo": {"add_liquidity_only": True, "price": self.price(other)},
            "retail": plain | {"retail": chance.randint(1, 3), "price": self.price(other)},
            "rpi": plain | {"order_type": "rpi", "price": self.price(side) + "5"},
            "opening": plain | chance.choice(({"order_type": "moo", "price": None}, {"order_type": "loo"})),
            "closing": plain
            | chance.choice(
                ({"order_type": "moc", "price": None}, {"order_type": "loc"}, {"order_type": "closing_offset"})
            ),
        }
        stop = chance.choice(({"order_type": "stop", "price": None}, {"order_type": "stop_limit"}))
        facility = chance.choice(
            ({}, ioc, {"minimum_quantity": 100}, {"peg": chance.choice(("primary", "midpoint", "market"))})
        )
        deleted = {
            "stop": plain | stop | {"stop_price": self.price(other)},
            "gtc": {"time_in_force": "gtc"},
            "nybx": plain | {"facility": "nybx", "price": self.price(chance.choice((side, other)))} | facility,
        }
        return terms | (deleted if self.legacy else {})

    def _away_quote(self):
        chance, quote = self.chance, {"type": "away_quote", "venue": self.chance.choice(("ARCA", "IEX"))}
        bid = 2000 + self.step * chance.randint(-4, 1)
        for side, cents in (("bid", bid), ("offer", bid + self.step * chance.randint(1, 5))):
            if chance.random() < 0.85:
                quote |= {f"{side}_price": dollars(cents), f"{side}_size": chance.choice((100, 200, 500))}
        return quote

    def _rare(self):
        chance, side, name = self.chance, self.chance.choice(("buy", "sell")), f"r{self.chance.randrange(10**9)}"
        venue, broker = chance.choice(("ARCA", "IEX")), {"member": "FB1", "client_order_id": name}
        levels = {
            self.price(side): {"quantity": chance.choice((100, 500)), "partial": chance.random() < 0.5}
            for _ in range(3)
        }
        improver = {"member": "FB2", "client_order_id": name, "side": side, "price": self.price(), "quantity": 700}
        width = chance.choice((1, 2, 3, 50))
        in_symbol = {
            "bands": {
                "type": "price_bands",
                "lower": dollars(2000 - width * self.step),
                "upper": dollars(2000 + chance.choice((1, width)) * self.step),
            },
            "phase": {"type": chance.choice(("halt", "resume", "resume", "resume", "pause"))},
            "away_trade": {"type": "away_trade", "venue": venue, "price": self.price(), "quantity": 100},
            "commitment": {
                "type": "capital_commitment",
                "member": "DMM",
                "client_order_id": "ccs",
                "side": side,
                "levels": [{"price": price, **terms} for price, terms in levels.items()],
            },
            "cross": chance.choice(
                (
                    {
                        "type": "cross",
                        "member": "FB1",
                        "client_order_id": f"x{len(self.named) // 12}",
                        "price": self.price(),
                        "quantity": 900,
                    },
                    {"type": "print_cross", "member": "FB1", "client_order_id": f"x{len(self.named) // 12}"},
                )
            ),
            "block": {
                "type": "cross",
                **broker,
                "price": self.price(),
                "quantity": 10_000,
                "block": True,
                "improvement": chance.choice((None, improver)),
            },
            "manual": chance.choice(
                (
                    {"type": "report_block"},
                    *[
                        {
                            "type": "manual_trade",
                            **broker,
                            "side": side,
                            "price": self.price(),
                            "quantity": 900,
                            "dmm_quantity": 300,
                        }
                    ]
                    * 3,
                )
            ),
            "proposal": {"type": "propose_price", "member": "DMM", "price": self.price()},
        }
        market_wide = {
            "venue": {"type": "simulate_venue", "venue": venue, "responds": chance.choice(("fill", "return", "never"))},
            "self_help": {"type": "self_help", "venue": venue, "active": chance.random() < 0.3},
            "withdraw": {"type": "withdraw_quotes", "venue": venue},
            "kill": {"type": "kill_switch", "member": chance.choice(list(ROLES)), "active": chance.random() < 0.15},
            "alarm": chance.choice(
                (
                    {"type": "emergency"},
                    {"type": "index_level", "level": "92", "previous_close": "100"},
                    *[{"type": "resume", "symbol": "XYZ"}] * 12,
                )
            ),
        }
        return {name: {"symbol": "XYZ"} | command for name, command in in_symbol.items()} | market_wide
