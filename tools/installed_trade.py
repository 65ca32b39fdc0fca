"""Trades on an installed Curbstone, as its user would. Run it with that installation's Python, in an empty folder."""

import os
import re
import secrets
import subprocess
import sys
from pathlib import Path
from typing import Final

from curbstone.client import Client

CURBSTONE: Final = Path(sys.executable).with_name("curbstone")
LISTING: Final = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"}


def trade(url: str, operator_key: str) -> None:
    with Client(url, operator_key) as operator:
        operator.request("POST", "/v1/admin/commands", LISTING)
        buyer_key, seller_key = (
            operator.request("POST", "/v1/admin/members", {"member": member, "role": "customer"})["api_key"]
            for member in ("BUYER", "SELLER")
        )
    with Client(url, buyer_key) as buyer, Client(url, seller_key) as seller:
        buyer.order("XYZ", "buy", 300, "20.00")
        seller.order("XYZ", "sell", 100, "20.00")
        held = [each["quantity"] for each in buyer.positions()]
        shown = next(buyer.stream(["XYZ"], timeout=10))["bids"]
    if (held, shown) != ([100], [{"price": "20.00", "quantity": 200}]):
        sys.exit(f"The buyer holds {held}, and the book shows {shown}.")


def main() -> None:
    operator_key = secrets.token_hex(24)
    command = [str(CURBSTONE), "serve", "--port", "0", "--fix-port", "0", "--schedule", "manual"]
    env = os.environ | {"CURBSTONE_OPERATOR_KEY": operator_key}
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            printed = (re.search(r"is at (http://\S+)", line) for line in server.stdout or ())
            trade(next(filter(None, printed))[1], operator_key)
        finally:
            server.terminate()
    subprocess.run([CURBSTONE, "verify"], check=True)
    subprocess.run([CURBSTONE, "export", "--to", "tables", "--format", "parquet"], check=True)


if __name__ == "__main__":
    main()
