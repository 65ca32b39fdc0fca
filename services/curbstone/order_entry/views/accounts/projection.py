"""Builds each member's positions and fills from matching's events."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from mypy_extensions import mypyc_attr

from curbstone.messages import events
from curbstone.messages.codec import encode
from curbstone.messages.fills import AWAY_FILL_RULE, NO_FEE, liquidity_of
from curbstone.messages.prices import parse_price, price_or_zero
from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.orders.sort_keys import microseconds

Row = tuple[Any, ...]


@mypyc_attr(acyclic=True)
class FillGroup:
    """A member's fills in one symbol and batch that have the same time, as a batch's fills do in live trading.

    Each entry is a fill's number, and then the fields of `AccountFill` that follow its time. The number is twice the
    event's sequence, and one more for a sale, so the two sides of a trade with oneself have a sort key each.
    """

    def __init__(self, member: str, symbol: str, batch: int, time: datetime) -> None:
        self.member = member
        self.symbol = symbol
        self.batch = batch
        self.time = time
        self.entries: list[Row] = []


class AccountChanges:
    """The fills that are not saved yet, and the positions that they or a split have changed."""

    def __init__(self) -> None:
        self.groups: list[FillGroup] = []
        # This has each position that has changed, with its latest group, or with None if a split changed it last.
        self.latest: dict[Position, FillGroup | None] = {}

    def absorb(self, later: "AccountChanges") -> None:
        self.groups += later.groups
        self.latest.update(later.latest)

    def add(self, position: Position, batch: int, time: datetime, entry: Row) -> None:
        group = self.latest.get(position)
        if group is None or group.batch != batch or group.time != time:
            group = self.latest[position] = FillGroup(position.member, position.symbol, batch, time)
            self.groups.append(group)
        group.entries.append(entry)

    def position_rows(self, partition: int) -> list[Row]:
        return [
            (each.member, each.symbol, partition, str(each.quantity), str(each.cost), str(each.realized))
            for each in self.latest
        ]

    def fill_rows(self, pack: Callable[[bytes], bytes]) -> list[Row]:
        rows: list[Row] = []
        for each in self.groups:
            entries, packed = each.entries, pack(encode((each.time, each.entries)))
            rows.append((each.member, microseconds(each.time), each.symbol, entries[-1][0], len(entries), packed))
        return rows


class Accounts:
    """The positions in memory, by member and symbol. A position stays once it is flat, since it has a profit."""

    def __init__(self, positions: Iterable[Position] = ()) -> None:
        self._by_member: dict[str, dict[str, Position]] = {}
        for each in positions:
            self._by_member.setdefault(each.member, {})[each.symbol] = each

    def positions_of(self, member: str) -> list[Position]:
        """Returns copies, which later fills leave as they are."""
        own = self._by_member.get(member, {}).values()
        return [Position(member, each.symbol, each.quantity, each.cost, each.realized) for each in own]

    def take_trade(self, trade: events.Trade, batch: int, changes: AccountChanges) -> None:
        symbol, time, number, trade_id = trade.symbol, trade.time, 2 * trade.sequence, trade.trade_id
        text, shares, rule = trade.price, trade.quantity, trade.rule
        price = parse_price(text)

        buyer, how = self._position(trade.buy_member, symbol), liquidity_of(trade, "buy")
        buyer.trade(shares, price)
        bought = (number, trade.buy_client_order_id, trade.buy_order_id, "buy", trade_id, text, shares, how, rule)
        changes.add(buyer, batch, time, _with_fee(bought, trade.buy_fee))

        seller, how = self._position(trade.sell_member, symbol), liquidity_of(trade, "sell")
        seller.trade(-shares, price)
        sold = (number + 1, trade.sell_client_order_id, trade.sell_order_id, "sell", trade_id, text, shares, how, rule)
        changes.add(seller, batch, time, _with_fee(sold, trade.sell_fee))

    def take_away_fill(self, fill: events.AwayFill, buys: bool, batch: int, changes: AccountChanges) -> None:
        position = self._position(fill.member, fill.symbol)
        position.trade(fill.quantity if buys else -fill.quantity, parse_price(fill.price))
        order: Row = (2 * fill.sequence + (not buys), fill.client_order_id, fill.order_id, "buy" if buys else "sell")
        terms: Row = (fill.trade_id, fill.price, fill.quantity, "routed", AWAY_FILL_RULE, fill.venue)
        changes.add(position, batch, fill.time, (*order, *terms, fill.fee or NO_FEE))

    def take_split(self, event: events.Adjusted, changes: AccountChanges) -> None:
        if event.shares_after == event.shares_before:
            return
        price = price_or_zero(event.last_sale or event.previous_close)
        for own in self._by_member.values():
            position = own.get(event.symbol)
            if position is not None and position.quantity:
                position.split(event.shares_after, event.shares_before, price)
                changes.latest[position] = None

    def _position(self, member: str, symbol: str) -> Position:
        own = self._by_member.get(member)
        if own is None:
            own = self._by_member[member] = {}
        position = own.get(symbol)
        if position is None:
            position = own[symbol] = Position(member, symbol)
        return position


def _with_fee(entry: Row, fee: str | None) -> Row:
    """Adds a fee to the entry of a fill here, which has no venue. Without one the entry stays short."""
    return entry if fee is None else (*entry, None, fee)
