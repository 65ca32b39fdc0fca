"""One customer's open orders, which the broker keeps in step with the exchange.

Nothing here depends on having seen a message. Each step reads what the exchange now has, and sends only what has been
stored, under an id that the exchange will not take twice. So after a kill the next step just goes on.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager
from datetime import datetime
from decimal import Decimal
from typing import Any, Final
from urllib.parse import quote

from curbstone.broker import credit
from curbstone.broker.line import Line
from curbstone.broker.orders import Ending, Order, id_of, text, utc
from curbstone.broker.store import Store
from curbstone.client import ApiError, AsyncClient
from curbstone.rulebook.hours import day_of

logger = logging.getLogger(__name__)

_CHECK_S: Final = 2.0
_LISTENS_FOR_S: Final = 60.0
_TAPE_PAGE: Final = 1_000
# A stop's place on the tape is saved this rarely, since reading the tape again gives the same result.
_TAPE_SAVED_EVERY: Final = 100_000
_REFUSED: Final = (403, 409, 422)

View = Any


class Account:
    """Call its methods inside `turn`, so that one thing at a time changes its orders."""

    def __init__(self, member: str, client: AsyncClient, key: str, store: Store) -> None:
        self.member, self.store, self.line = member, store, Line(client, key, self._hear)
        # A group is here until all of its orders have ended. An order that was replaced is left out.
        self.groups: dict[str, list[Order]] = {}
        self.listeners: set[Callable[[dict[str, Any]], None]] = set()
        self._lock, self._wake = asyncio.Lock(), asyncio.Event()
        self._unsaved: dict[str, Order] = {}
        self._saved_at = 0.0
        # Each placement that the stream has mentioned is here with that message's sequence.
        self._mentioned: dict[str, int] = {}
        self._may_have_missed = True
        self._watched: set[str] = set()
        self._last_used: dict[str, float] = {}
        # These are the positions as of the fills that have been reported, which the exchange may be ahead of.
        self._reported_shares: dict[str, int] = {}

    def open_orders(self) -> Iterator[Order]:
        return (order for group in self.groups.values() for order in group if not order.ended)

    @asynccontextmanager
    async def turn(self, up_to_date: bool = False) -> AsyncIterator[None]:
        async with self._lock:
            if up_to_date:
                await self.catch_up()
            try:
                yield
            finally:
                if self._unsaved:
                    self._wake.set()

    def restore(self, orders: list[Order]) -> None:
        for order in sorted(orders, key=lambda order: order.is_leg):
            if order.ended != "replaced":
                self.groups.setdefault(order.group, []).append(order)

    async def run(self) -> None:
        try:
            while True:
                try:
                    async with self._lock:
                        await self.step()
                except ApiError as error:
                    logger.warning("The broker cannot work the orders of %s just now: %s", self.member, error)
                    await asyncio.sleep(_CHECK_S)
                await self._wait()
        finally:
            self.line.listen_to(())

    async def _wait(self) -> None:
        try:
            async with asyncio.timeout(_CHECK_S if self.groups or self._last_used else None):
                await self._wake.wait()
        except TimeoutError:
            self._may_have_missed = True
        self._wake.clear()

    def _hear(self, message: dict[str, Any] | None) -> None:
        if message is None:
            self._may_have_missed = True
        elif message["stream"] == "book":
            for name in ("client_order_id", "buy_client_order_id", "sell_client_order_id"):
                if message.get(name):
                    self._mentioned[message[name]] = message["sequence"]
            if message["type"] in ("trade", "away_fill", "busted"):
                self.line.forget("ledger")
        elif message["type"] == "phase":
            self.line.forget(message["symbol"], "clock")
        elif message["type"] != "sale" or message["symbol"] not in self._watched:
            return
        self._wake.set()

    async def catch_up(self) -> None:
        """Returns once the orders are as the exchange and its tape now make them, and have been saved."""
        self._may_have_missed = True
        await self.step()

    async def step(self) -> None:
        mentioned, self._mentioned = self._mentioned, {}
        is_thorough, self._may_have_missed = self._may_have_missed, False
        try:
            if is_thorough:
                self.line.forget()
            await self._read_placements(mentioned, is_thorough)
            if is_thorough and self.groups:
                ledger = await self.line.ledger()
                self._reported_shares |= {
                    o.symbol: ledger.shares(o.symbol)
                    for o in self.open_orders()
                    if o.symbol not in self._reported_shares
                }
            await self._read_tapes()
            for group in list(self.groups.values()):
                while len(group) > 1 or not _is_at_rest(group[0]):
                    if not any([await self._advance(order, group) for order in group if not order.ended]):
                        break
            # Whatever is sent has been saved first. The rest can be read again from the exchange, so it can wait.
            if is_thorough or time.monotonic() > self._saved_at + _CHECK_S:
                await self.save()
        except BaseException:
            self._may_have_missed = True
            raise
        finally:
            self._listen()

    def _listen(self) -> None:
        now, open_orders = time.monotonic(), list(self.open_orders())
        self._last_used |= dict.fromkeys((order.symbol for order in open_orders), now)
        self._last_used = {symbol: used for symbol, used in self._last_used.items() if now - used < _LISTENS_FOR_S}
        self._watched = {order.symbol for order in open_orders if order.awaits_stop and not order.awaits_parent}
        self.line.listen_to(self._last_used)

    async def _read_placements(self, mentioned: dict[str, int], is_thorough: bool) -> None:
        placed = [
            (order, order.placement) for order in self.open_orders() if order.placement and order.placement.sequence
        ]
        views: dict[str, View] = {}
        if is_thorough and placed:
            views = {view["client_order_id"]: view async for view in self.line.client.orders("open")}
        for order, placement in placed:
            if is_thorough or mentioned.get(placement.name, 0) > placement.sequence:
                view = views.get(placement.name) or await self._view_of(order.symbol, placement.name)
                if view is None:
                    # The exchange has been restored from a backup, or is another one.
                    order.placement = None
                    await self.end(order, "canceled")
                elif view["sequence"] != placement.sequence:
                    await self.take_view(order, view)

    async def _view_of(self, symbol: str, name: str) -> View | None:
        try:
            return await self.line.client.get(symbol, name)
        except ApiError as error:
            if error.status != 404:
                raise
            return None

    async def _read_tapes(self) -> None:
        by_symbol: dict[str, list[Order]] = {}
        for order in self.open_orders():
            if order.tape_after is not None and order.awaits_stop:
                by_symbol.setdefault(order.symbol, []).append(order)
        for symbol, stops in by_symbol.items():
            while stops:
                after = min(stop.tape_after or 0 for stop in stops)
                path = f"/v1/trades/{quote(symbol, safe='')}?after={after}&limit={_TAPE_PAGE}"
                sales = (await self.line.client.request("GET", path))["trades"]
                for stop in stops:
                    self._show_sales(stop, sales)
                stops = [stop for stop in stops if stop.awaits_stop] if len(sales) == _TAPE_PAGE else []

    def _show_sales(self, stop: Order, sales: list[dict[str, Any]]) -> None:
        after, before = stop.tape_after or 0, stop.stop_price
        for sale in sales:
            # An odd lot is no last sale, so it elects no stop.
            if stop.awaits_stop and sale["sequence"] > after and not {"odd_lot", "nybx"} & set(sale["conditions"]):
                stop.see_sale(Decimal(sale["price"]))
        stop.tape_after = max(after, sales[-1]["sequence"]) if sales else after
        if (
            stop.is_triggered
            or stop.stop_price != before
            or stop.tape_after // _TAPE_SAVED_EVERY != after // _TAPE_SAVED_EVERY
        ):
            self._unsaved[stop.id] = stop

    async def _advance(self, order: Order, group: list[Order]) -> bool:
        """Takes the order's next step, and returns whether there was one."""
        others = [other for other in group if other is not order and other.is_leg | (order.order_class == "oco")]
        partner = others[0] if others and (order.is_leg or order.order_class == "oco") else None
        if partner is not None and partner.ended == "filled":
            order.ending = order.ending or "canceled"
        if order.placement is not None:
            if not order.placement.sequence:
                return await self._send_later(order)
            return order.ending is not None and await self.withdraw(order)
        if order.ending is not None:
            await self.end(order, order.ending)
            return True
        if order.awaits_parent:
            return await self._follow_parent(order, group[0])
        return await self._start(order, partner)

    async def _follow_parent(self, leg: Order, parent: Order) -> bool:
        if parent.ended == "filled":
            self.line.forget(leg.symbol)
            leg.awaits_parent, leg.day, self._unsaved[leg.id] = False, parent.day, leg
        elif parent.ended:
            await self.end(leg, "canceled")
        return parent.ended is not None

    async def _start(self, order: Order, partner: Order | None) -> bool:
        """Sends an order that the broker holds, if its time has come."""
        if not await self.is_due(order):
            return order.ended is not None
        if partner is not None and order.is_triggered:
            # The take-profit must be gone before the stop goes in, or both might fill.
            if not partner.ended:
                was_ending, partner.ending = partner.ending, partner.ending or "canceled"
                self._unsaved[partner.id] = partner
                return was_ending is None
            order.qty -= 0 if order.placements else partner.filled_qty
        await self.place(order)
        await self.save()
        return await self._send_later(order)

    async def is_due(self, order: Order) -> bool:
        """Says whether a held order should go to the exchange now. A day order whose day is over is ended."""
        book = await self.line.book(order.symbol)
        if order.awaits_stop and order.tape_after is None:
            order.tape_after, self._unsaved[order.id] = book["sequence"], order
        if order.day is not None and order.time_in_force != "gtc":
            if book["phase"] == "closed" or day_of(await self.line.now()) > order.day:
                await self.end(order, "expired")
                return False
        elif order.day is None and book["phase"] not in ("closed", "pre_open"):
            order.day, self._unsaved[order.id] = day_of(await self.line.now()), order
        return book["phase"] != "closed" and not order.awaits_stop

    async def place(self, order: Order) -> None:
        ledger, working = await self.line.ledger(), [other for other in self.open_orders() if other.placement]
        if not any(other.symbol == order.symbol for other in working):
            self._reported_shares[order.symbol] = ledger.shares(order.symbol)
        order.place(credit.is_short_sale(ledger, working, order))
        self._unsaved[order.id] = order

    async def _send_later(self, order: Order) -> bool:
        """Sends a placement that the exchange may have already, since its answer or the broker was lost."""
        assert order.placement is not None
        view = await self._view_of(order.symbol, order.placement.name)
        try:
            await (self.send(order) if view is None else self.take_view(order, view))
        except ApiError as error:
            if error.status not in _REFUSED:
                raise
            logger.warning("The exchange has refused the order %s of %s: %s", order.id, self.member, error)
            order.placement = None
            await self.end(order, "rejected")
        return True

    async def send(self, order: Order) -> None:
        assert order.placement is not None
        try:
            view = await self.line.client.order(client_order_id=order.placement.name, **order.placement.terms)
        except ApiError as error:
            if error.reason != "market_closed":
                raise
            self.line.forget(order.symbol)
            order.placement, self._unsaved[order.id] = None, order
        else:
            await self.take_view(order, view)

    async def withdraw(self, order: Order) -> bool:
        """Asks the exchange to cancel the order, and returns whether it has then left the exchange."""
        assert order.placement is not None
        try:
            view = await self.line.client.cancel(order.symbol, order.placement.name)
        except ApiError as error:
            if error.status not in _REFUSED:
                raise
            view = await self.line.client.get(order.symbol, order.placement.name)
            if view["status"] == "open" and error.reason != "order_not_open":
                order.ending = None
        await self.take_view(order, view)
        return order.placement is None

    async def take_view(self, order: Order, view: View) -> None:
        placement, self._unsaved[order.id] = order.placement, order
        assert placement is not None
        is_new, placement.sequence = not placement.sequence, view["sequence"]
        order.qty = placement.filled_before + view["quantity"]
        if is_new and order.placements == 1:
            order.updated_at = datetime.fromisoformat(view["accepted_at"])
            self.tell("new", order)
        for fill in view["fills"]:
            # A trade's id ends in the sequence of its event.
            if (number := int(fill["trade_id"].rpartition("T")[2])) > placement.last_fill:
                placement.last_fill = number
                self._take_fill(order, fill)
        # A bust takes a fill away again.
        order.filled_qty = placement.filled_before + view["filled_quantity"]
        order.filled_value = placement.value_before + sum(
            Decimal(fill["price"]) * fill["quantity"] for fill in view["fills"]
        )
        if view["status"] != "open":
            order.placement, has_expired = None, view.get("cancel_reason") == "expired"
            self.line.forget(*["ledger", order.symbol] if has_expired else ["ledger"])
            if not order.ended and (order.ending or not has_expired or order.time_in_force != "gtc"):
                await self.end(
                    order,
                    order.ending or ("expired" if has_expired else "canceled"),
                    datetime.fromisoformat(view["time"]),
                )

    def _take_fill(self, order: Order, fill: dict[str, Any]) -> None:
        shares = fill["quantity"]
        self.line.forget("ledger")
        order.filled_qty, order.filled_value = (
            order.filled_qty + shares,
            order.filled_value + shares * Decimal(fill["price"]),
        )
        order.updated_at, order.ended = datetime.fromisoformat(fill["time"]), None if order.left > 0 else "filled"
        held = self._reported_shares.get(order.symbol, 0) + (shares if order.side == "buy" else -shares)
        self._reported_shares[order.symbol] = held
        details = {"price": text(Decimal(fill["price"])), "qty": text(shares), "position_qty": text(held)}
        self.tell(
            "fill" if order.ended else "partial_fill",
            order,
            execution_id=id_of(fill["trade_id"], order.side),
            **details,
        )

    async def end(self, order: Order, ending: Ending, at: datetime | None = None) -> None:
        if at is None:
            self.line.forget("clock")
        order.updated_at = at or await self.line.now()
        order.ended, order.ending, self._unsaved[order.id] = ending, None, order
        self.tell(ending, order)

    def tell(self, event: str, order: Order, **details: Any) -> None:
        if self.listeners:
            legs = [] if order.is_leg else self.groups.get(order.group, [])[1:]
            update = {"event": event, "timestamp": utc(order.updated_at), "order": order.written(legs), **details}
            for listener in list(self.listeners):
                listener(update)

    async def save(self, *orders: Order, dropped: tuple[Order, ...] = ()) -> bool:
        """Saves these orders, and all others that have changed. Returns False if a client order id is taken."""
        changed = self._unsaved | {order.id: order for order in orders}
        if not (changed or dropped):
            return True
        key = self.line.key if any(self.open_orders()) else None
        if not await self.store.save(self.member, key, changed.values(), dropped):
            return False
        self._unsaved, self._saved_at = {}, time.monotonic()
        for name in {order.group for order in changed.values()}:
            if all(order.ended for order in self.groups.get(name, ())):
                self.groups.pop(name, None)
        return True

    def abandon(self, orders: list[Order]) -> None:
        """Forgets a group that was never accepted."""
        del self.groups[orders[0].group]
        for order in orders:
            self._unsaved.pop(order.id, None)

    def wake(self) -> None:
        self._wake.set()


def _is_at_rest(order: Order) -> bool:
    return order.ended is not None or (
        order.placement is not None and order.placement.sequence > 0 and not order.ending
    )
