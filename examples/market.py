"""One stock, XYZ, that prints what happens. The examples in the docs use it."""

from curbstone.exchange import Exchange

BROKER = {"member": "BROKER", "role": "floor_broker"}
DMM = {"member": "DMM", "role": "dmm"}
LINES = {
    "trade": "{buy_client_order_id} buys {quantity} from {sell_client_order_id} at {price} [{rule}]",
    "routed": "{client_order_id} routes {quantity} to {venue} at {price}",
    "away_fill": "{venue} fills {quantity} at {price}",
    "repriced": "{client_order_id} works at {price}",
    "cancelled": "{client_order_id} loses {quantity}: {reason}",
    "rejected": "refused: {reason}",
    "auction": "{kind}: {quantity} at {price}",
    "cross_alert": "{client_order_id} may print",
}


class Market:
    """Trading has begun, with `bid` for 1,000 at 20.00 and `offer` of 1,000 at 20.05."""

    def __init__(self, rulebook="amended", **listing):
        self.exchange = Exchange(rulebook)
        self.send("list", **{"previous_close": "20.00", "phase": "continuous", "dmm": "DMM"} | listing)
        self.buy("bid", 1000, "20.00")
        self.sell("offer", 1000, "20.05")

    def send(self, kind, **fields):
        for event in self.exchange.send({"type": kind, "symbol": "XYZ", **fields}):
            if event["type"] in LINES:
                print(LINES[event["type"]].format_map(event))

    def order(self, side, name, quantity, price=None, **terms):
        usual = {"member": name.upper()} | ({"price": price} if price else {"order_type": "market"})
        self.send("order", client_order_id=name, side=side, quantity=quantity, **usual | terms)

    def buy(self, *order, **terms):
        self.order("buy", *order, **terms)

    def sell(self, *order, **terms):
        self.order("sell", *order, **terms)
