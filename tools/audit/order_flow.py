"""Random orders in one security, in which a few terms dwell on a few prices."""

import random
from collections.abc import Callable

from tools.audit.orders import BUY, SELL, Message, dollars

ROLES = {"A": "customer", "B": "customer", "SLP": "slp", "FB1": "floor_broker", "FB2": "floor_broker", "DMM": "dmm"}
OFF_FLOOR = ("A", "A", "B", "SLP")
BROKERS = ("FB1", "FB2")
PUBLIC = (*OFF_FLOOR, *BROKERS)
EVERYONE = (*PUBLIC, "DMM", "DMM")
SMALL = (30, 70, 100, 100, 100, 100, 150, 200, 200, 300)
LARGE = (50, 200, 300, 400, 500, 500, 550, 600, 650, 700, 700, 1200)
IOC = {"time_in_force": "ioc"}

TERMS = (
    "market", "ioc", "minimum", "do_not_ship", "iso", "mpl", "peg", "d_quote", "g_quote", "tick", "add_only", "retail",
    "auction_only", "reserve", "stp",
)  # fmt: skip
LEGACY_TERMS = ("stop", "gtc", "nybx", "investment")


class OrderFlow:
    """Each method that is named in TERMS gives the terms of an order of that kind which the rules accept.

    `stage` is `opening` before an opening or a reopening, `trading` after it, and `frozen` in the closing freeze.
    """

    def __init__(self, chance: random.Random, centre: int, step: int, pilot_group: int, legacy: bool) -> None:
        self.chance = chance
        self.centre = centre
        self.step = step
        self.pilot_group = pilot_group
        self.terms = chance.sample(TERMS + LEGACY_TERMS * 2 * legacy, chance.randint(2, 6))
        self.short_share = 0.1
        self.stage = "opening"
        self.count = 0
        self.likely_open: list[Message] = []

    def name(self) -> str:
        self.count += 1
        return f"o{self.count}"

    def price(self, side: int, least: int = -3, most: int = 3) -> str:
        """Returns a price that is some steps from the centre, where more steps are more aggressive."""
        return dollars(self.centre + side * self.step * self.chance.randint(least, most))

    def side_name(self, side: int) -> str:
        if side == BUY:
            return "buy"
        short = self.chance.random() < self.short_share
        return self.chance.choice(("sell_short",) * 5 + ("sell_short_exempt",)) if short else "sell"

    def order(self) -> Message:
        chance = self.chance
        side, takes = chance.choice((BUY, SELL)), chance.random() < 0.25
        order: Message = {
            "type": "order",
            "member": chance.choice(EVERYONE),
            "client_order_id": self.name(),
            "side": self.side_name(side),
            "quantity": chance.choice(LARGE if takes else SMALL),
            "price": self.price(side, 1, 3) if takes else self.price(side, -2, 0),
        }
        if chance.random() < 0.5:
            kind: Callable[[int], Message] = getattr(self, chance.choice(self.terms))
            order |= kind(side)
        order = {name: value for name, value in order.items() if value is not None}
        order["role"] = ROLES[order["member"]]
        order["quantity"] = max(order["quantity"], order.get("minimum_quantity", 0), 100 * ("facility" in order))
        self._add_modifiers(order)
        if not takes and "price" in order and order.get("time_in_force") != "ioc" and "retail" not in order:
            self.likely_open = [*self.likely_open[-3:], order]
        return order

    def _add_modifiers(self, order: Message) -> None:
        chance, kind = self.chance, order.get("order_type", "limit")
        if "facility" in order:
            return
        rests = kind == "limit" and "time_in_force" not in order and "retail" not in order
        if "reserve" in self.terms and rests and chance.random() < 0.3:
            order |= self.reserve(BUY)
        barred = order["member"] == "DMM" or "discretion_price" in order or order.get("time_in_force") == "gtc"
        barred = barred or ("minimum_quantity" in order and "time_in_force" in order)
        if "stp" in self.terms and not barred and chance.random() < 0.6:
            order["stp"] = chance.choice(("cancel_newest", "cancel_oldest"))

    def change(self) -> Message:
        """Cancels or replaces a recent order that probably still rests."""
        if not self.likely_open:
            return self.order()
        chance, order = self.chance, self.likely_open.pop()
        named = {"member": order["member"], "client_order_id": order["client_order_id"]}
        if chance.random() < 0.3:
            return {"type": "cancel", **named}
        if chance.random() < 0.5 or "discretion_price" in order:
            return {"type": "replace", **named, "quantity": chance.choice(LARGE)}
        return {"type": "replace", **named, "price": self.price(BUY)}

    def _by(self, members: tuple[str, ...], **terms: object) -> Message:
        return {"member": self.chance.choice(members), **terms}

    def _maybe(self, *choices: Message) -> Message:
        return self.chance.choice(({}, *choices))

    def market(self, side: int) -> Message:
        return self._by(OFF_FLOOR, order_type="market", price=None) | self._maybe({}, IOC, {"routable": False})

    def ioc(self, side: int) -> Message:
        return IOC | {"price": self.price(side, 0)} | self._maybe({"routable": False})

    def minimum(self, side: int) -> Message:
        if self.stage == "opening":
            return {}
        return self.ioc(side) | {"minimum_quantity": self.chance.choice((100, 200, 400))}

    def do_not_ship(self, side: int) -> Message:
        return {"routable": False}

    def iso(self, side: int) -> Message:
        at_once = () if self.stage == "opening" else (IOC | {"iso": "trade_at"},)
        return self._by((*OFF_FLOOR, "DMM"), iso="iso") | self._maybe(IOC, {"display_quantity": 0}, *at_once)

    def mpl(self, side: int) -> Message:
        minimum = {"minimum_quantity": self.chance.choice((100, 200, 300))}
        at_once = () if self.stage == "opening" else (IOC,)
        terms = self._maybe({}, minimum, minimum, {"add_liquidity_only": True}, *at_once)
        return {"order_type": "mpl", "price": self.price(side, 0)} | terms

    def peg(self, side: int) -> Message:
        offset = self.chance.choice((None, None, dollars(self.step), "-" + dollars(self.step)))
        return self._by((*BROKERS, "DMM"), peg="primary", peg_offset=offset, price=self.price(side, -1))

    def d_quote(self, side: int) -> Message:
        return self._by(BROKERS, price=self.price(side, -3, -1), discretion_price=self.price(side, -1, 2))

    def g_quote(self, side: int) -> Message:
        return {} if self.pilot_group == 3 else self._by(BROKERS, yielding=True)

    def tick(self, side: int) -> Message:
        if self.pilot_group == 3 and side == BUY:
            return {}
        return self._by(PUBLIC, tick_sensitive=True) | self._maybe({}, {"price": self.price(side)}, self.market(side))

    def add_only(self, side: int) -> Message:
        return {"add_liquidity_only": True, "price": self.price(side)} | self._maybe({}, {"display_quantity": 0})

    def retail(self, side: int) -> Message:
        if self.stage != "opening" and self.chance.random() < 0.5:
            return self._by(PUBLIC, retail=self.chance.randint(1, 3), price=self.price(side, 0))
        fraction = 5_000 if self.pilot_group >= 2 else self.chance.choice((1_000, 5_000, 8_000))
        price = self.centre + side * (self.step * self.chance.randint(-2, 1) + fraction)
        return {"order_type": "rpi", "price": dollars(price)}

    def auction_only(self, side: int) -> Message:
        kinds = {"opening": ("moo", "loo"), "trading": ("moc", "loc", "closing_offset"), "frozen": ("closing_offset",)}
        kind = self.chance.choice(kinds[self.stage])
        return self._by(PUBLIC, order_type=kind, price=None if kind in ("moo", "moc") else self.price(side))

    def reserve(self, side: int) -> Message:
        return {"display_quantity": self.chance.choice((0, 0, 100, 100, 200))}

    def stp(self, side: int) -> Message:
        return {"member": "A"}

    def stop(self, side: int) -> Message:
        kind = self.chance.choice(({"order_type": "stop", "price": None}, {"order_type": "stop_limit"}))
        return self._by(OFF_FLOOR, stop_price=self.price(side, -1, 2), price=self.price(side)) | kind

    def gtc(self, side: int) -> Message:
        return self._by(OFF_FLOOR, time_in_force="gtc") | self._maybe({"do_not_reduce": True}, self.stop(side))

    def nybx(self, side: int) -> Message:
        minimum = {"minimum_quantity": self.chance.choice((200, 500)), "minimum_here_only": self.chance.random() < 0.5}
        peg = {"peg": self.chance.choice(("primary", "midpoint", "market"))}
        at_once = () if self.stage == "opening" else (IOC,)
        return self._by(PUBLIC, facility="nybx") | self._maybe({}, minimum, peg, *at_once)

    def investment(self, side: int) -> Message:
        return {"member": "DMM", "investment_account": True}
