"""Keeps the open shares of every order from the private topic, with a Kafka client and nothing of Curbstone's.

python examples/open_orders.py 127.0.0.1:9092 [TOPIC]
"""

import asyncio
import json
import sys
from collections import Counter

from aiokafka import AIOKafkaConsumer


async def main(brokers: str, topic: str = "curbstone.events") -> None:
    open_shares: dict[str, int] = {}
    last_sequence: Counter[str] = Counter()
    async with AIOKafkaConsumer(topic, bootstrap_servers=brokers, auto_offset_reset="earliest") as records:
        async for record in records:
            event = json.loads(record.value)
            # A record may be repeated, and a symbol's sequence shows that.
            if event["stream"] != "book" or event["sequence"] <= last_sequence[event["symbol"]]:
                continue
            last_sequence[event["symbol"]] = event["sequence"]
            # Each event says what its order now is, and a trade says so for both of its orders.
            for side in ("buy_", "sell_") if event["type"] == "trade" else ("",):
                # Release 0.2.0's events do not say it, and can be told by their lack of this field.
                if f"{side}filled_quantity" in event:
                    order_id, shares = event[f"{side}order_id"], event[f"{side}open_quantity"]
                    open_shares[order_id] = shares
                    if not shares:
                        del open_shares[order_id]
                    print(f"{order_id} has {shares} open; {len(open_shares)} orders are open", flush=True)


asyncio.run(main(*sys.argv[1:]))
