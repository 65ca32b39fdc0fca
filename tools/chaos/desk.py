"""What the operator does in a chaos run. Whatever is not answered is sent again."""

import time

import httpx

from tools.chaos.load import CLOSING, SYMBOLS


def post(cluster, path, body, key=None):
    url = next(service.url for service in cluster.services if service.name == "order-entry")
    headers = {"Authorization": f"Bearer {key or cluster.settings['operator_key']}"}
    for _ in range(120):
        response = httpx.post(url + path, json=body, headers=headers, trust_env=False, timeout=30)
        if response.status_code != 503:
            return response.json()
        time.sleep(0.5)
    raise RuntimeError(f"{path} never answered")


def command(cluster, kind, symbol, **fields):
    return post(cluster, "/v1/admin/commands", {"type": kind, "symbol": symbol, **fields})


def issue_key(cluster, member, role):
    return post(cluster, "/v1/admin/members", {"member": member, "role": role})["api_key"]


def list_symbols(cluster):
    """Those that will close get a pair of MOC orders, so that their auctions print."""
    for symbol in (*SYMBOLS, *CLOSING.values()):
        command(cluster, "list", symbol, previous_close="20.00", phase="continuous")
    for side in ("buy", "sell"):
        key = issue_key(cluster, side.upper(), "customer")
        for symbol in CLOSING.values():
            order = {"symbol": symbol, "client_order_id": "moc", "side": side, "quantity": 500, "order_type": "moc"}
            post(cluster, "/v1/orders", order, key)
