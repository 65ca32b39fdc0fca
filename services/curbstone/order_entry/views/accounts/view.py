"""Positions and fills as their member sees them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from msgspec import Struct

from curbstone.messages.fills import NO_FEE
from curbstone.messages.prices import format_amount, format_price, parse_price
from curbstone.messages.values import BookSide, Liquidity, Time
from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.orders.sort_keys import microseconds

# A sort key is a fill's time in microseconds, its symbol and its number. It sorts alike in every process.
FillSortKey = tuple[int, str, int]


class PositionView(Struct):
    """A position at average cost, marked to `last_sale`, or at cost if there has been none.

    `quantity` is negative if it is short. A flat position has an `average_price` of zero.
    """

    symbol: str
    quantity: int
    average_price: str
    realized_pnl: str
    unrealized_pnl: str
    last_sale: str | None

    @classmethod
    def of(cls, position: Position, mark: str | None) -> "PositionView":
        unrealized = 0 if mark is None else position.unrealized(parse_price(mark))
        average = format_price(position.average_price())
        realized = format_amount(position.realized)
        return cls(position.symbol, position.quantity, average, realized, format_amount(unrealized), mark)


class AccountView(Struct):
    """A member's money, in dollars. `cash` begins at zero and follows its fills, fees and dividends.

    Shares count at their last sale less any dividend since, or at cost if there has been no sale.
    """

    cash: str
    fees: str
    dividends: str
    market_value: str
    equity: str

    @classmethod
    def of(cls, marked: Iterable[tuple[Position, int | None]]) -> "AccountView":
        cash = fees = dividends = value = 0
        for position, mark in marked:
            cash, fees, dividends = cash + position.cash(), fees + position.fees, dividends + position.dividends
            value += position.cost if mark is None else position.quantity * mark
        return cls(*map(format_amount, (cash, fees, dividends, value, cash + value)))


class AccountFill(Struct, gc=False):
    """One side of a trade, here or at `venue`. It never names the other party. A short sale's side is `sell`.

    `fee` is in dollars, and is negative for a credit.
    """

    symbol: str
    time: Time
    client_order_id: str
    order_id: str
    side: BookSide
    trade_id: str
    price: str
    quantity: int
    liquidity: Liquidity
    rule: str
    venue: str | None = None
    fee: str = NO_FEE


class FillPage(Struct):
    """A page of fills, oldest first unless `newest` is set.

    Pass `next` as `after` for the following page; it is null on the last.
    """

    fills: list[AccountFill]
    next: str | None


class FillSelection(NamedTuple):
    """Which of a member's fills are wanted, and in which direction from which sort key."""

    member: str
    symbol: str | None = None
    after: FillSortKey | None = None
    newest: bool = False

    def among(
        self, symbol: str, time: datetime, entries: Iterable[Sequence[Any]], limit: int
    ) -> dict[FillSortKey, AccountFill]:
        """Returns, by sort key, the first `limit` fills of a group that are wanted."""
        if self.symbol not in (None, symbol):
            return {}
        moment, after = microseconds(time), self.after
        keyed = [((moment, symbol, entry[0]), entry) for entry in entries]
        if after is not None:
            keyed = [each for each in keyed if (each[0] < after if self.newest else each[0] > after)]
        first = keyed[-limit:] if self.newest else keyed[:limit]
        return {sort_key: AccountFill(symbol, time, *entry[1:]) for sort_key, entry in first}
