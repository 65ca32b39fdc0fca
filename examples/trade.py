"""Buys a lot in the demo, and hears of its fill on the stream, whether it comes here or at another venue.

python examples/trade.py http://127.0.0.1:8000 KEY
"""

import sys

from curbstone.client import Client

if len(sys.argv) != 3:
    sys.exit(__doc__)

with Client(sys.argv[1], sys.argv[2]) as client:
    stream = client.stream(["XYZ"], timeout=30)
    print("The best offer is", next(stream)["offers"][0]["price"])
    client.order("XYZ", "buy", 100, "21.00")
    fill = next(event for event in stream if event["type"] in ("trade", "away_fill"))
    print("Bought", fill["quantity"], "at", fill["price"], "on", fill.get("venue", "Curbstone"))
