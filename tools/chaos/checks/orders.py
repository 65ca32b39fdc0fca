"""Every acknowledged order and fill is in the store once, and the views agree with the store."""

from array import array
from collections.abc import Iterable, Iterator
from zlib import crc32

import httpx
import msgspec

from tools.chaos.checks.events import Event
from tools.chaos.load import Acknowledgements, Answer, fill_digest
from tools.chaos.report import Report

_NOT_VIEWED = -1


class _Page(msgspec.Struct):
    """One page of a member's orders."""

    orders: list[Answer]
    next: str | None


def viewed_orders(url: str, key: str) -> Iterator[Answer]:
    after: str | None = ""
    with httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, trust_env=False, timeout=60) as http:
        while after is not None:
            response = http.get("/v1/orders", params={"limit": 1000, "after": after}).raise_for_status()
            page = msgspec.json.decode(response.content, type=_Page)
            yield from page.orders
            after = page.next


class OrderCheck:
    """One member's orders, as it was told of them, as its view shows them, and as they are stored."""

    def __init__(self, member: str, told: Acknowledgements, report: Report) -> None:
        self._member, self._told, self._report = member, told, report
        count = len(told.order_ids)
        self._has_views = False
        self._viewed_shares = array("i", [_NOT_VIEWED]) * count
        self._order_ids, self._shares, self._fill_counts, self._fill_digests = (array("I", [0]) * count for _ in "1234")

    def take_views(self, orders: Iterable[Answer]) -> None:
        for order in orders:
            place = int(order.client_order_id)
            if self._viewed_shares[place] != _NOT_VIEWED or order.filled_quantity > order.quantity:
                self._report.fail("orders shown twice, or overfilled", (self._member, order))
            self._viewed_shares[place] = order.filled_quantity
        self._has_views = True

    def take_acceptance(self, event: Event) -> None:
        place = int(event.client_order_id or "")
        if self._order_ids[place]:
            self._report.fail("orders applied twice", (self._member, place, event.order_id))
        else:
            self._order_ids[place] = crc32((event.order_id or "").encode())

    def take_fill(self, client_order_id: str, event: Event) -> None:
        place, shares = int(client_order_id), event.quantity or 0
        self._shares[place] += shares
        # An answer holds the fills up to its time, which are the first ones in the store.
        if self._fill_counts[place] < self._told.fill_counts[place]:
            self._fill_counts[place] += 1
            earlier = self._fill_digests[place]
            self._fill_digests[place] = fill_digest(event.trade_id, event.price or "", shares, earlier)

    def finish(self) -> None:
        told, fail = self._told, self._report.fail
        for place, order_id in enumerate(told.order_ids):
            if order_id and order_id != self._order_ids[place]:
                fail("acknowledged orders lost", (self._member, place))
            elif told.fill_digests[place] != self._fill_digests[place]:
                fail("acknowledged fills lost", (self._member, place))
            shares = self._shares[place] if self._order_ids[place] else _NOT_VIEWED
            if self._has_views and self._viewed_shares[place] != shares:
                fail("orders that are missing or wrong in the views", (self._member, place))
