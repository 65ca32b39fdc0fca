"""Answers questions about orders, accounts and markets, with every write that any instance has acknowledged.

A partition's latest changes come from memory if it is leased here and keeps pace, and otherwise from its tail.
"""

import asyncio
import heapq
from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import suppress
from typing import Final

from curbstone.bus.interface import Bus
from curbstone.messages import events
from curbstone.messages.bars import Bar
from curbstone.messages.order_view import OrderName, OrderView
from curbstone.messages.symbols import other_spellings
from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.accounts.view import AccountFill, AccountView, FillSelection, FillSortKey, PositionView
from curbstone.order_entry.views.market_data.bars import (
    MINUTE_S,
    RECENT_SALES_MAX,
    BarSelection,
    from_sales,
    from_saved,
)
from curbstone.order_entry.views.market_data.view import Security, SymbolState
from curbstone.order_entry.views.orders.saved import OrderRow, Selection
from curbstone.order_entry.views.orders.sort_keys import sort_key_of
from curbstone.order_entry.views.saved import SavedViews
from curbstone.order_entry.views.tails import Heads, Tails
from curbstone.order_entry.views.trading import TradingViews
from curbstone.runtime.web.problems import Problem
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader

# A committed batch is usually on its way, so the views get this long to apply it before the store is read instead.
_PATIENCE_S: Final = 0.1


def unknown_symbol(listed: str | None = None) -> Problem:
    advice = "see GET /v1/symbols" if listed is None else f"try {listed}"
    return Problem(404, "unknown_symbol", f"That symbol is not listed; {advice}.")


class Queries:
    """The reads that routes make. None of them waits for another instance."""

    def __init__(self, store: StoreReader, bus: Bus, leased: Mapping[int, TradingViews]) -> None:
        self._store, self._database, self._bus, self._leased = store, store.database, bus, leased
        self._saved, self._tails = SavedViews(store.database), Tails(store)

    def partition_of(self, symbol: str) -> int:
        return self._bus.partition_of(symbol)

    async def state(self, symbol: str) -> SymbolState:
        if (state := (await self.states([symbol])).get(symbol)) is None:
            raise unknown_symbol((await self.listed_spellings([symbol])).get(symbol))
        return state

    async def listed_spellings(self, symbols: Collection[str]) -> dict[str, str]:
        """Returns, for each symbol that is listed under another spelling, that spelling."""
        others = {symbol: other_spellings(symbol) for symbol in symbols}
        listed = await self.states({each for some in others.values() for each in some})
        return {symbol: each for symbol, some in others.items() for each in reversed(some) if each in listed}

    async def states(self, symbols: Collection[str]) -> dict[str, SymbolState]:
        """Returns the states of the symbols that are listed. They may change at the caller's next `await`."""
        partitions: dict[int, list[str]] = defaultdict(list)
        for symbol in symbols:
            if symbol.isascii() and symbol.isprintable():
                partitions[self._bus.partition_of(symbol)].append(symbol)
        heads = await self._heads()
        current = await self._current(partitions, heads)
        others = {partition: some for partition, some in partitions.items() if partition not in current}
        found = await self._database.query(self._tails.states, others, heads) if others else {}
        for partition, views in current.items():
            if not views.has_reached(heads):
                raise StoreUnavailable("the views are being rebuilt")
            found |= {symbol: views.state(symbol) for symbol in partitions[partition] if symbol in views.markets}
        return found

    async def securities(self) -> list[Security]:
        heads, partitions = await self._heads(), range(self._bus.partitions)
        current = await self._current(partitions, heads)
        found = [market.security() for views in current.values() for market in views.markets.values()]
        if others := [partition for partition in partitions if partition not in current]:
            found += await self._database.query(self._tails.securities, others, heads)
        return sorted(found, key=lambda security: security.symbol)

    async def order(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        name = (member, symbol, client_order_id)
        return (await self.orders([name], await self._heads())).get(name)

    async def orders(self, names: Collection[OrderName], heads: Heads) -> dict[OrderName, OrderView]:
        """Returns the latest order with each name that has one, as of the heads or later."""
        partitions: dict[int, set[OrderName]] = defaultdict(set)
        for name in names:
            partitions[self._bus.partition_of(name[1])].add(name)
        found: dict[OrderName, OrderView] = {}
        for partition, some in partitions.items():
            found |= await self._named(partition, some, heads)
        return found

    async def _named(self, partition: int, names: set[OrderName], heads: Heads) -> dict[OrderName, OrderView]:
        # A repeated batch can be a long read, which must not hold up the threads that single requests use.
        read = self._database.ask if len(names) == 1 else self._database.query
        views = (await self._current([partition], heads)).get(partition)
        if views is None:
            found = await read(self._tails.named, partition, names, heads)
        else:
            unsaved = {name: views.unsaved_order(name) for name in names}
            found = await self._as_views([order for order in unsaved.values() if order is not None])
            if others := [name for name, order in unsaved.items() if order is None]:
                found += await read(self._saved.named, others)
        return {(order.member, order.symbol, order.client_order_id): order for order in found}

    async def order_page(self, selection: Selection, limit: int) -> list[OrderView]:
        symbol, heads = selection.symbol, await self._heads()
        partitions = range(self._bus.partitions) if symbol is None else [self._bus.partition_of(symbol)]
        current = await self._current(partitions, heads)
        # The unsaved orders are collected first, because one may be saved and leave memory or the tail meanwhile.
        recent: dict[str, OrderView | OrderRow] = {}
        for views in current.values():
            recent |= views.unsaved_orders(selection)
        if others := [partition for partition in partitions if partition not in current]:
            recent |= await self._database.query(self._tails.changed_orders, others, selection, heads)
        # An order that was saved as open may have finished since, and must not take up room in a page of open ones.
        stale = recent if selection.status == "open" else {}
        saved = await self._database.query(self._saved.orders, selection, limit, stale)
        keyed = {
            order[:3] if isinstance(order, OrderRow) else sort_key_of(order): order
            for order in (*saved, *recent.values())
        }
        wanted = [sort_key for sort_key, order in keyed.items() if selection.includes(order, sort_key)]
        first = (heapq.nlargest if selection.newest else heapq.nsmallest)(limit, wanted)
        return await self._as_views([keyed[sort_key] for sort_key in first])

    async def _as_views(self, orders: list[OrderView | OrderRow]) -> list[OrderView]:
        rows = [order for order in orders if isinstance(order, OrderRow)]
        partitions = {row.symbol: self.partition_of(row.symbol) for row in rows}
        rebuilt = iter(await self._database.query(self._saved.order_rows.views, rows, partitions) if rows else ())
        return [next(rebuilt) if isinstance(order, OrderRow) else order for order in orders]

    async def open_orders(self, member: str, symbol: str | None, page_size: int) -> AsyncIterator[list[OrderView]]:
        """Yields pages of the member's open orders, oldest first, up to the one that was the newest at the call."""
        selection = Selection(member, symbol, "open")
        newest = [sort_key_of(order) for order in await self.order_page(selection._replace(newest=True), 1)]
        while newest and (page := await self.order_page(selection, page_size)):
            if older := [order for order in page if sort_key_of(order) <= newest[0]]:
                yield older
            if sort_key_of(page[-1]) >= newest[0]:
                return
            selection = selection._replace(after=sort_key_of(page[-1]))

    async def positions(self, member: str) -> list[PositionView]:
        found = [PositionView.of(position, mark) for position, mark, _ in await self._marked(member)]
        return sorted(found, key=lambda position: position.symbol)

    async def account(self, member: str) -> AccountView:
        return AccountView.of((position, value) for position, _, value in await self._marked(member))

    async def _marked(self, member: str) -> list[tuple[Position, str | None, int | None]]:
        """Returns each position with its mark, and with what a share is worth."""
        heads, partitions = await self._heads(), range(self._bus.partitions)
        current = await self._current(partitions, heads)
        found = [
            (position, views.markets[position.symbol].mark, views.markets[position.symbol].share_value())
            for views in current.values()
            for position in views.accounts.positions_of(member)
        ]
        if others := [partition for partition in partitions if partition not in current]:
            positions = await self._database.query(self._tails.positions, others, member, heads)
            markets = {
                symbol: state.market for symbol, state in (await self.states([p.symbol for p in positions])).items()
            }
            found += [(p, markets[p.symbol].mark, markets[p.symbol].share_value()) for p in positions]
        return found

    async def fill_page(self, selection: FillSelection, limit: int) -> list[tuple[FillSortKey, AccountFill]]:
        """Leaves out the fills that have been busted."""
        page = await self._fills(selection, limit)
        states = await self.states({fill.symbol for _, fill in page})
        busted = {trade_id for state in states.values() for trade_id in state.market.busted_trades}
        standing = [(sort_key, fill) for sort_key, fill in page if fill.trade_id not in busted]
        if len(standing) < len(page) == limit:
            further = await self.fill_page(selection._replace(after=page[-1][0]), limit)
            standing += further[: limit - len(standing)]
        return standing

    async def _fills(self, selection: FillSelection, limit: int) -> list[tuple[FillSortKey, AccountFill]]:
        symbol, heads = selection.symbol, await self._heads()
        partitions = range(self._bus.partitions) if symbol is None else [self._bus.partition_of(symbol)]
        current = await self._current(partitions, heads)
        # The unsaved fills are collected first, because they may be saved and leave memory or the tail meanwhile.
        recent = [group for views in current.values() for group in views.unsaved_fills(selection.member)]
        if others := [partition for partition in partitions if partition not in current]:
            recent += await self._database.query(self._tails.fills, others, selection.member, heads)
        keyed = await self._database.query(self._saved.fills, selection, limit)
        for group in recent:
            keyed |= selection.among(group.symbol, group.time, group.entries, limit)
        return [(sort_key, keyed[sort_key]) for sort_key in sorted(keyed, reverse=selection.newest)[:limit]]

    async def bars(self, selection: BarSelection) -> list[Bar]:
        if selection.seconds < MINUTE_S:
            return await self._short_bars(selection)
        busts = list((await self.state(selection.symbol)).market.busts)
        recent = await self._recent_sales(selection.symbol)
        return await self._database.query(lambda: from_saved(selection, self._saved.bars(selection), recent, busts))

    async def _short_bars(self, selection: BarSelection) -> list[Bar]:
        # A tenth of the sales is usually enough.
        for count in (RECENT_SALES_MAX // 10, RECENT_SALES_MAX):
            sales = await self.sales(selection.symbol, None, count)
            found, is_whole = await self._database.query(from_sales, selection, sales, len(sales) < count)
            if is_whole:
                return found
        if found and selection.start is None:
            return found
        raise Problem(
            422,
            "interval_too_short",
            f"Bars of under a minute cover only the latest {RECENT_SALES_MAX:,} sales; ask for later ones, or use 1m.",
        )

    async def _recent_sales(self, symbol: str) -> list[events.Sale]:
        """Returns the sales that follow the saved views. Read those afterwards, as these may be saved meanwhile."""
        partition, heads = self._bus.partition_of(symbol), await self._heads()
        if (views := (await self._current([partition], heads)).get(partition)) is not None:
            return views.unsaved_sales(symbol)
        return await self._database.query(self._tails.sales, partition, symbol, heads)

    async def sales(self, symbol: str, after: int | None, limit: int) -> list[events.Sale]:
        """Leaves out the shares that have been busted."""
        market, recent = (await self.state(symbol)).market, await self._recent_sales(symbol)
        saved = await self._database.query(self._saved.sales, symbol, after, limit + len(market.busts))
        by_sequence = {sale.sequence: sale for sale in saved + recent if sale.sequence > (after or 0)}
        ordered = market.standing([by_sequence[sequence] for sequence in sorted(by_sequence)])
        return ordered[-limit:] if after is None else ordered[:limit]

    async def _heads(self) -> Heads:
        return {log: head.number for log, head in (await self._database.ask(self._store.heads)).items()}

    async def _current(self, partitions: Collection[int], heads: Heads) -> dict[int, TradingViews]:
        """Returns the views in this instance that have reached the heads, by partition."""
        own = {partition: self._leased[partition] for partition in partitions if partition in self._leased}
        if behind := [views for views in own.values() if views.positions is not None and not views.has_reached(heads)]:
            with suppress(TimeoutError):
                async with asyncio.timeout(_PATIENCE_S):
                    for views in behind:
                        await views.reach(heads)
        return {partition: views for partition, views in own.items() if views.has_reached(heads)}
