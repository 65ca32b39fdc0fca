"""Seeded random order flow, crowded onto a few prices so that features meet."""

import random

ROLES = {"A": "customer", "B": "customer", "SLP": "slp", "FB1": "floor_broker", "FB2": "floor_broker", "DMM": "dmm"}
LISTING = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous", "dmm": "DMM"}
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
