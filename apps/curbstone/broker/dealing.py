"""What a customer asks for: to enter, replace or cancel an order. Each is stored before it is answered."""

from decimal import Decimal
from typing import Final

from curbstone.broker import credit, tickets
from curbstone.broker.account import Account
from curbstone.broker.errors import Refusal, invalid
from curbstone.broker.orders import Order, text
from curbstone.client import ApiError

OPEN_GROUPS_MAX: Final = 2_000
_SYMBOLS_MAX: Final = 500
_TAKEN: Final = "client_order_id must be unique"


async def submit(account: Account, ticket: tickets.Ticket) -> list[Order]:
    """Returns the order and its legs."""
    group = tickets.orders_of(ticket, await account.line.now())
    first = group[0]
    await _price(account, group)
    await _check(account, first, None)
    account.groups[first.group] = group
    try:
        is_due = await account.is_due(first)
        for leg in group[1:]:
            if not leg.awaits_parent:
                await account.is_due(leg)
        if is_due:
            await account.place(first)
        if not await account.save(*group):
            raise invalid(_TAKEN)
    except BaseException:
        account.abandon(group)
        raise
    account.wake()
    if is_due:
        await _send(account, group)
    if not first.placements:
        account.tell(first.status, first)
    return group


async def _send(account: Account, group: list[Order]) -> None:
    try:
        await account.send(group[0])
    except ApiError as error:
        # After any other failure the order stands, and is sent again until the exchange answers.
        if error.status < 500 and error.status != 429:
            account.abandon(group)
            await account.save(dropped=tuple(group))
            raise


async def _price(account: Account, group: list[Order]) -> None:
    first, line = group[0], account.line
    if any(order.awaits_stop and not order.awaits_parent for order in group):
        # A stop looks only at the sales that follow it, so its place on the tape must be exact.
        line.forget(first.symbol, "clock")
    try:
        is_closed = (await line.book(first.symbol))["phase"] == "closed"
        if is_closed:
            line.forget(first.symbol)
    except ApiError as error:
        raise Refusal(422, f'asset "{first.symbol}" not found') if error.status == 404 else error from None
    if first.type == "trailing_stop" and (last := await line.last_price(first.symbol)) is not None:
        first.see_sale(last)
    price = first.limit_price or first.stop_price or await line.price(first.symbol, first.side)
    if price is None and not (await line.ledger()).shares(first.symbol):
        raise Refusal(403, f"{first.symbol} has no price yet, so buying power cannot be checked; give a limit_price")
    for order in group:
        order.reserved_price = order.limit_price or order.stop_price or price or Decimal(0)


async def _check(account: Account, order: Order, replaced: Order | None) -> None:
    async def check() -> None:
        others = [other for other in credit.acting(account.groups.values()) if other is not replaced]
        if len(others) >= OPEN_GROUPS_MAX or len({order.symbol, *(other.symbol for other in others)}) > _SYMBOLS_MAX:
            raise Refusal(403, f"an account may have {OPEN_GROUPS_MAX:,} open orders, in {_SYMBOLS_MAX} symbols")
        credit.check(await account.line.ledger(), others, order)

    try:
        await check()
    except Refusal:
        # A refusal must not rest on anything remembered.
        await account.catch_up()
        await check()


async def _open_order(account: Account, order_id: str) -> Order:
    order = next((order for order in account.open_orders() if order.id == order_id), None)
    if order is None:
        ended = await account.store.find(account.member, order_id)
        raise (
            Refusal(404, "order not found")
            if ended is None
            else Refusal(422, f'order is already in "{ended.status}" state')
        )
    return order


async def replace(account: Account, order_id: str, change: tickets.Change) -> Order:
    old = await _open_order(account, order_id)
    new = tickets.changed(old, change, await account.line.now())
    new.reserved_price = new.limit_price or new.stop_price or old.reserved_price
    if old.ending or (old.placement and not old.placement.sequence):
        raise Refusal(422, f'an order in "{old.status}" state cannot be replaced')
    if await account.store.find(account.member, new.client_order_id, is_client_id=True):
        raise invalid(_TAKEN)
    if not old.is_leg:
        await _check(account, new, old)
    await _open_order(account, order_id)
    view = None
    if old.placement is not None:
        shares = new.qty - old.placement.filled_before
        view = await account.line.client.replace(old.symbol, old.placement.name, text(new.limit_price), shares)
    for name in ("placement", "filled_qty", "filled_value", "is_triggered", "tape_after"):
        setattr(new, name, getattr(old, name))
    if new.hwm is not None and new.awaits_stop:
        new.see_sale(new.hwm)
    group = account.groups[old.group]
    group[group.index(old)], old.placement, old.replaced_by = new, None, new.id
    await account.end(old, "replaced", new.updated_at)
    account.tell("new", new)
    if view is not None:
        await account.take_view(new, view)
    await account.save(new)
    account.wake()
    return new


async def cancel(account: Account, order_ids: list[str]) -> list[bool]:
    """Cancels each order with the rest of its group, as Alpaca does. Returns whether each is ended or ending."""
    by_id = {order.id: order for order in account.open_orders()}
    named = [by_id.get(order_id) or await _open_order(account, order_id) for order_id in order_ids]
    ending = [
        order
        for name in dict.fromkeys(order.group for order in named)
        for order in account.groups[name]
        if not order.ended
    ]
    for order in ending:
        order.ending = "canceled"
    await account.save(*ending)
    await account.step()
    await account.save()
    return [order.ended == "canceled" or order.ending is not None for order in named]
