"""Writes a made-up morning with Floor brokers and a DMM, to compare under the two allocations.

python examples/parity_against_price_time.py > morning.jsonl
curbstone compare morning.jsonl --against examples/price-time.toml
"""

import json
import random
from datetime import datetime, timedelta

chance = random.Random(72)
now, fair, resting = datetime.fromisoformat("2026-03-02T09:30:00-05:00"), 2000, []
members = [("DMM", "dmm"), ("FB1", "floor_broker"), ("FB2", "floor_broker")] + [
    (f"C{n}", "customer") for n in range(12)
]


def send(kind, **fields):
    print(json.dumps({"type": kind, "symbol": "XYZ", "time": now.isoformat(), **fields}))


send("list", previous_close="20.00", phase="continuous", dmm="DMM")
for number in range(6000):
    now += timedelta(seconds=chance.expovariate(2))
    fair += chance.choices((-1, 0, 1), (1, 200, 1))[0]
    (member, role), (side, sign) = chance.choice(members), chance.choice((("buy", -1), ("sell", 1)))
    order = {"member": member, "role": role, "client_order_id": str(number), "side": side}
    if role == "customer" and chance.random() < 0.15:
        send(
            "order",
            **order,
            quantity=100 * chance.randint(1, 12),
            price=f"{(fair - sign) / 100:.2f}",
            time_in_force="ioc",
        )
    else:
        send(
            "order",
            **order,
            quantity=100 * chance.randint(2, 9),
            price=f"{(fair + sign * chance.randint(1, 3)) / 100:.2f}",
        )
        resting.append({"member": member, "client_order_id": str(number)})
    if len(resting) > 60:
        send("cancel", **resting.pop(0))
