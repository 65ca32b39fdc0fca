"""Builds each member's positions and fills from matching's events."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from mypy_extensions import mypyc_attr

from curbstone.messages import events
from curbstone.messages.codec import encode
from curbstone.messages.fills import AWAY_FILL_RULE, NO_FEE, liquidity_of
from curbstone.messages.prices import parse_price
from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.orders.sort_keys import microseconds

Row = tuple[Any, ...]


@mypyc_attr(acyclic=True)
class FillGroup:
    """A member's fills in one symbol and batch that have the same time, as a batch's fills do in live trading.

    Each entry is a fill's number, and then the fields of `AccountFill` that follow its time. The number is twice the
    event's sequence, and one more for a sale, so the two sides of a trade with oneself have a sort key each.
    """

    def __init__(self, member: str, symbol: str, batch: int, time: datetime, before: tuple[str, str] | None) -> None:
        self.member = member
        self.symbol = symbol
        self.batch = batch
        self.time = time
        # These are the position's shares and cost before the first fill, from which a bust works it out again.
        self.before = before
        self.entries: list[Row] = []


class AccountChanges:
    """The fills that are not saved yet, and the positions that they or a corporate action have changed."""

    def __init__(self) -> None:
        self.groups: list[FillGroup] = []
        # This has each position that has changed, with its latest group, or None after a corporate action or a bust.
        self.latest: dict[Position, FillGroup | None] = {}

    def absorb(self, later: "AccountChanges") -> None:
        self.groups += later.groups
        self.latest.update(later.latest)

    def add(self, position: Position, batch: int, time: datetime, entry: Row) -> None:
        """Call it before the position takes the fill."""
        group = self.latest.get(position)
        if group is None or group.batch != batch or group.time != time:
            before = (str(position.quantity), str(position.cost))
            group = self.latest[position] = FillGroup(position.member, position.symbol, batch, time, before)
            self.groups.append(group)
        group.entries.append(entry)

    def position_rows(self, partition: int) -> list[Row]:
        return [
            (
                each.member,
                each.symbol,
                partition,
                str(each.quantity),
                str(each.cost),
                str(each.realized),
                str(each.fees),
                str(each.dividends),
            )
            for each in self.latest
        ]

    def fill_rows(self, pack: Callable[[bytes], bytes]) -> list[Row]:
        rows: list[Row] = []
        for each in self.groups:
            entries, packed = each.entries, pack(encode((each.time, each.entries, each.before)))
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
        return [position.copy() for position in own]

    def take_trade(self, trade: events.Trade, batch: int, changes: AccountChanges) -> None:
        symbol, time, number, trade_id = trade.symbol, trade.time, 2 * trade.sequence, trade.trade_id
        text, shares, rule = trade.price, trade.quantity, trade.rule
        price = parse_price(text)

        buyer, how = self._position(trade.buy_member, symbol), liquidity_of(trade, "buy")
        bought = (number, trade.buy_client_order_id, trade.buy_order_id, "buy", trade_id, text, shares, how, rule)
        changes.add(buyer, batch, time, _with_fee(bought, trade.buy_fee))
        buyer.trade(shares, price)
        buyer.pay(trade.buy_fee)

        seller, how = self._position(trade.sell_member, symbol), liquidity_of(trade, "sell")
        sold = (number + 1, trade.sell_client_order_id, trade.sell_order_id, "sell", trade_id, text, shares, how, rule)
        changes.add(seller, batch, time, _with_fee(sold, trade.sell_fee))
        seller.trade(-shares, price)
        seller.pay(trade.sell_fee)

    def take_away_fill(self, fill: events.AwayFill, buys: bool, batch: int, changes: AccountChanges) -> None:
        position = self._position(fill.member, fill.symbol)
        order: Row = (2 * fill.sequence + (not buys), fill.client_order_id, fill.order_id, "buy" if buys else "sell")
        terms: Row = (fill.trade_id, fill.price, fill.quantity, "routed", AWAY_FILL_RULE, fill.venue)
        changes.add(position, batch, fill.time, (*order, *terms, fill.fee or NO_FEE))
        position.trade(fill.quantity if buys else -fill.quantity, parse_price(fill.price))
        position.pay(fill.fee)

    def take_bust(self, bust: events.Busted, earlier: list[FillGroup], changes: AccountChanges) -> None:
        """Makes both positions what they would be if the trade had never been.

        `earlier` and `changes` must between them have the members' fills in the symbol that are not final.
        """
        for member, shares, fee in (
            (bust.buy_member, -bust.quantity, bust.buy_fee),
            (bust.sell_member, bust.quantity, bust.sell_fee),
        ):
            position = self._position(member, bust.symbol)
            position.trade(shares, parse_price(bust.price))
            position.pay(fee, -1)
            changes.latest[position] = None
        for member in {bust.buy_member, bust.sell_member}:
            position = self._position(member, bust.symbol)
            groups = [each for each in earlier + changes.groups if each.member == member and each.symbol == bust.symbol]
            replayed = _replayed(groups, bust)
            # Undoing the trade has given the right shares and cash. Only their split into cost and profit is left.
            if replayed is not None and replayed.quantity == position.quantity:
                position.realized += replayed.cost - position.cost
                position.cost = replayed.cost

    def take_corporate_action(self, event: events.Adjusted, changes: AccountChanges) -> None:
        for own in self._by_member.values():
            position = own.get(event.symbol)
            if position is not None and position.quantity:
                position.adjust(event)
                changes.latest[position] = None

    def _position(self, member: str, symbol: str) -> Position:
        own = self._by_member.get(member)
        if own is None:
            own = self._by_member[member] = {}
        position = own.get(symbol)
        if position is None:
            position = own[symbol] = Position(member, symbol)
        return position


def _replayed(groups: list[FillGroup], bust: events.Busted) -> Position | None:
    open_to_bust = sorted([each for each in groups if each.entries[-1][0] >= 2 * bust.final_before], key=_first_number)
    before = open_to_bust[0].before if open_to_bust else None
    if before is None:
        return None
    position = Position("", "", int(before[0]), int(before[1]))
    # A group may be here twice, as it was saved and as it still is in memory.
    entries = {entry[0]: entry for group in open_to_bust for entry in group.entries}
    for number in sorted(entries):
        side, trade_id, price, shares = entries[number][3:7]
        if number < 2 * bust.sequence and trade_id != bust.trade_id and trade_id not in bust.busted_earlier:
            position.trade(shares if side == "buy" else -shares, parse_price(price))
    return position


def _first_number(group: FillGroup) -> int:
    return int(group.entries[0][0])


def _with_fee(entry: Row, fee: str | None) -> Row:
    """Adds a fee to the entry of a fill here, which has no venue. Without one the entry stays short."""
    return entry if fee is None else (*entry, None, fee)
