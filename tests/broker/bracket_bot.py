"""A bot that knows only alpaca-py. It keeps a bracket at work until its input ends, and prints its ledger."""

import json
import os
import sys
import threading
import time
from decimal import Decimal

from alpaca.common.exceptions import APIError
from alpaca.data.historical import StockHistoricalDataClient
from alpaca.data.requests import StockLatestQuoteRequest
from alpaca.trading import TradingClient
from alpaca.trading.requests import GetOrdersRequest, MarketOrderRequest
from requests import RequestException

symbol, keys = sys.argv[1], (os.environ["APCA_API_KEY_ID"], os.environ["APCA_API_SECRET_KEY"])
trading, data = TradingClient(*keys), StockHistoricalDataClient(*keys)
assert all(client._base_url.startswith("http://127.0.0.1:") for client in (trading, data))
stop = threading.Thread(target=sys.stdin.read)
stop.start()

while stop.is_alive():
    try:
        if not trading.get_orders():
            quote = data.get_stock_latest_quote(StockLatestQuoteRequest(symbol_or_symbols=symbol))[symbol]
            exits = {
                "take_profit": {"limit_price": round(quote.ask_price + 0.3, 2)},
                "stop_loss": {"stop_price": round(quote.bid_price - 0.3, 2)},
            }
            terms = {"symbol": symbol, "qty": 100, "side": "buy", "time_in_force": "day", "order_class": "bracket"}
            trading.submit_order(MarketOrderRequest(**terms, **exits))
            print("sent", flush=True)
    except (APIError, RequestException) as error:
        print("waiting:", type(error).__name__, flush=True)
    time.sleep(0.05)

cash, shares, exits = Decimal(100_000), 0, []
for order in trading.get_orders(GetOrdersRequest(status="all", limit=500)):
    bought = int(order.filled_qty) * (1 if order.side == "buy" else -1)
    cash, shares = cash - bought * Decimal(order.filled_avg_price or 0), shares + bought
    exits += [order.type.value] if bought < 0 else []
print(json.dumps({"cash": f"{cash:.2f}", "shares": shares, "exits": exits, "account": trading.get_account().cash}))
