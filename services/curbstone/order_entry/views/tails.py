"""Answers for a partition whose views are not in this instance's memory, from the saved views and its log's tail.

The tail is the batches that follow the saved position: half a second's worth while the partition is leased. Only its
lines that bear on the question are decoded.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Final

from curbstone.messages import events
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import encode
from curbstone.messages.order_fold import fold, orders_named
from curbstone.messages.order_view import OrderName, OrderView
from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.accounts.projection import AccountChanges, Accounts, FillGroup
from curbstone.order_entry.views.market_data.view import Market, Notices, Security, SymbolState
from curbstone.order_entry.views.orders.saved import Selection
from curbstone.order_entry.views.orders.sort_keys import sort_key_of
from curbstone.order_entry.views.projection import update_markets
from curbstone.order_entry.views.saved import SavedViews
from curbstone.order_entry.views.trading import logs_of
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.search import marked_events, member_mark, symbol_mark

# A tail is longer than this only while the views are rebuilt.
_TAIL_BATCHES_MAX: Final = 50_000
_KEPT_BYTES_MAX: Final = 4 << 20

Heads = Mapping[Log, int]


def _type_mark(kind: type[events.Event]) -> bytes:
    return b'{"type":%s,' % encode(kind.__struct_config__.tag)


# These are the events that change what `Market.security` shows.
_SECURITY_MARKS: Final = [
    _type_mark(kind)
    for kind in (
        events.Listed,
        events.PhaseEvent,
        events.Sale,
        events.SaleBusted,
        events.SessionSet,
        events.Adjusted,
        events.Frozen,
        events.PhaseChanged,
        events.Noted,
    )
]


class Tails:
    """Queries that are as recent as the `heads` that they are given, or more so. Each one blocks.

    A saved order may be newer than the position that was read before it. That does no harm, because an order takes
    only the events that follow its own sequence.
    """

    def __init__(self, store: StoreReader) -> None:
        self._store = store
        self._saved = SavedViews(store.database)
        # Each log's last tail is kept, by batch number. Threads share these, so one is replaced and never changed.
        self._kept: dict[Log, dict[int, bytes]] = {}

    def states(self, partitions: Mapping[int, Collection[str]], heads: Heads) -> dict[str, SymbolState]:
        """Returns the states of those that are listed among each partition's symbols."""
        found: dict[str, SymbolState] = {}
        for partition, symbols in partitions.items():
            positions, markets, notices = self._saved.of_symbols(symbols)
            marks, (matching, auction) = [symbol_mark(symbol) for symbol in symbols], logs_of(partition)
            update_markets(markets, self._events(matching, positions, heads, marks))
            for event in self._events(auction, positions, heads, marks):
                key = (event.symbol, event.stream)
                notices.setdefault(key, Notices(*key)).apply(event)
            reached = {log: max(positions.get(log, 0), heads.get(log, 0)) for log in (matching, auction)}
            found |= {each: SymbolState(markets[each], notices, reached) for each in symbols if each in markets}
        return found

    def securities(self, partitions: Collection[int], heads: Heads) -> list[Security]:
        positions, saved = self._saved.of_partitions(partitions)
        markets: dict[str, Market] = {market.symbol: market for market in saved}
        for partition in partitions:
            update_markets(markets, self._events(Log(MATCHING, partition), positions, heads, _SECURITY_MARKS))
        return [market.security() for market in markets.values()]

    def sales(self, partition: int, symbol: str, heads: Heads) -> list[events.Sale]:
        """Returns the symbol's sales in the tail."""
        marks = [_type_mark(events.Sale) + symbol_mark(symbol)]
        found = self._events(Log(MATCHING, partition), self._saved.positions(), heads, marks)
        return [event for event in found if type(event) is events.Sale]

    def named(self, partition: int, names: Collection[OrderName], heads: Heads) -> list[OrderView]:
        """Returns orders with these names, oldest first. The latest with each name is among them."""
        marks = [b'client_order_id":%s' % encode(name[2]) for name in names]
        tail = list(self._events(Log(MATCHING, partition), self._saved.positions(), heads, marks))
        accepted = (event for event in tail if type(event) is events.Accepted)
        new = {each.order_id for each in accepted if (each.member, each.symbol, each.client_order_id) in names}
        return sorted(fold(tail, new, self._saved.named(names)).values(), key=sort_key_of)

    def changed_orders(self, partitions: Collection[int], selection: Selection, heads: Heads) -> dict[str, OrderView]:
        """Returns, by id, the orders of the selection's member and symbol that have changed in the tails."""
        positions, marks = self._saved.positions(), [member_mark(selection.member)]
        tail = [
            event
            for partition in partitions
            for event in self._events(Log(MATCHING, partition), positions, heads, marks)
            if selection.symbol in (None, event.symbol)
        ]
        own = {named[2] for event in tail for named in orders_named(event) if named[0] == selection.member}
        new = {event.order_id for event in tail if type(event) is events.Accepted} & own
        return fold(tail, new, self._saved.views(self._saved.rows(own - new)))

    def positions(self, partitions: Collection[int], member: str, heads: Heads) -> list[Position]:
        reached, saved = self._saved.account(member, partitions)
        accounts = Accounts(saved)
        self._take_fills(accounts, partitions, member, reached, heads)
        return accounts.positions_of(member)

    def fills(self, partitions: Collection[int], member: str, heads: Heads) -> list[FillGroup]:
        """Returns the member's fills in the tails."""
        return self._take_fills(Accounts(), partitions, member, self._saved.positions(), heads)

    def _take_fills(
        self, accounts: Accounts, partitions: Collection[int], member: str, positions: Heads, heads: Heads
    ) -> list[FillGroup]:
        """Applies the member's fills and any splits in the tails to the accounts, and returns the fills."""
        logs = [Log(MATCHING, partition) for partition in partitions]
        marks = [member_mark(member), _type_mark(events.Adjusted)]
        tail = [event for log in logs for event in self._events(log, positions, heads, marks)]
        # An away fill does not give its side. Its order does, which is either in the tail or saved.
        sides = {event.order_id: event.side for event in tail if isinstance(event, events.Accepted | events.Routed)}
        earlier = {event.order_id for event in tail if type(event) is events.AwayFill} - sides.keys()
        sides |= {order.order_id: order.side for order in self._saved.views(self._saved.rows(earlier))}
        changes = AccountChanges()
        for event in tail:
            if type(event) is events.Trade:
                accounts.take_trade(event, 0, changes)
            elif type(event) is events.AwayFill:
                if event.order_id not in sides:
                    raise StoreUnavailable("the views are being rebuilt")
                accounts.take_away_fill(event, sides[event.order_id] == "buy", 0, changes)
            elif type(event) is events.Adjusted:
                accounts.take_corporate_action(event, changes)
            elif type(event) is events.Busted:
                saved = self._saved.groups_since(member, event.symbol, event.final_before, event.time)
                accounts.take_bust(event, saved, changes)
        return [group for group in changes.groups if group.member == member]

    def _events(self, log: Log, positions: Heads, heads: Heads, marks: Collection[bytes]) -> Iterator[events.Event]:
        for lines in self._tail(log, positions.get(log, 0), heads.get(log, 0)):
            yield from marked_events(lines, marks)

    def _tail(self, log: Log, after: int, last: int) -> Iterable[bytes]:
        if last - after > _TAIL_BATCHES_MAX:
            raise StoreUnavailable(f"the views of {log} are being rebuilt")
        before, kept, size = self._kept.get(log, {}), {}, 0
        while after < last:
            known = before.get(after + 1)
            for lines in [each.events for each in self._store.page(log, after + 1, last)] if known is None else [known]:
                after, size = after + 1, size + len(lines)
                if size <= _KEPT_BYTES_MAX:
                    kept[after] = lines
                yield lines
        self._kept[log] = kept
