"""Each day's statement: what each member owes and is owed in each security, netted as a clearing house would.

The other venues have rows too, and so has the clearing house, which takes the fractions of a split. So in each
security and day the shares add up to nothing, and the cash to minus the fees.
"""

from collections.abc import Collection, Iterator
from datetime import date, time
from typing import Any, Final

from curbstone.messages import events
from curbstone.messages.prices import format_amount, parse_price
from curbstone.order_entry.views.accounts.position import Position
from curbstone.rulebook.hours import day_of, on

# No member's code has a space or a small letter.
CLEARING: Final = "the clearing house"
SHARES: Final = ("opening_quantity", "bought_quantity", "sold_quantity", "split_quantity", "closing_quantity")
MONEY: Final = ("trading_cash", "fees", "dividends", "net_cash")


class _Day:
    """One party's day in one security. Its position starts from no cash, so that its cash is the day's own."""

    def __init__(self, shares: int) -> None:
        self.opening, self.bought, self.sold = shares, 0, 0
        self.position = Position("", "", shares)

    def trade(self, shares: int, price: str, fee: str | None) -> None:
        self.bought, self.sold = self.bought + max(shares, 0), self.sold + max(-shares, 0)
        self.position.trade(shares, parse_price(price))
        self.position.pay(fee)

    def cells(self) -> list[Any]:
        held, cash = self.position, self.position.cash()
        by_split = held.quantity - self.opening - self.bought + self.sold
        money = (cash + held.fees - held.dividends, held.fees, held.dividends, cash)
        return [self.opening, self.bought, self.sold, by_split, held.quantity, *map(format_amount, money)]


class Statements:
    """Takes events in order, and gives a security's rows once its day is over."""

    def __init__(self, busted: Collection[str]) -> None:
        self._busted = busted
        self._days: dict[str, tuple[date, dict[str, _Day]]] = {}
        self._routes_buy: dict[str, bool] = {}

    def take(self, event: events.Event) -> Iterator[list[Any]]:
        if type(event) is events.Routed:
            self._routes_buy[event.route_id] = event.side == "buy"
        if not isinstance(event, events.Trade | events.AwayFill | events.Adjusted | events.PhaseChanged):
            return
        day, (before, parties) = day_of(event.time), self._days.get(event.symbol, (None, {}))
        if day != before:
            yield from self._rows(event.symbol) if before else ()
            parties = {name: _Day(old.position.quantity) for name, old in parties.items() if old.position.quantity}
            self._days[event.symbol] = (day, parties)

        def party(name: str) -> _Day:
            return parties.get(name) or parties.setdefault(name, _Day(0))

        if isinstance(event, events.Trade) and event.trade_id not in self._busted:
            party(event.buy_member).trade(event.quantity, event.price, event.buy_fee)
            party(event.sell_member).trade(-event.quantity, event.price, event.sell_fee)
        elif isinstance(event, events.AwayFill):
            bought = event.quantity if self._routes_buy.get(event.route_id, True) else -event.quantity
            party(event.member).trade(bought, event.price, event.fee)
            party(f"venue {event.venue}").trade(-bought, event.price, None)
        elif isinstance(event, events.Adjusted):
            _adjust(
                event, party(CLEARING).position, [day.position for name, day in parties.items() if name != CLEARING]
            )

    def finish(self) -> Iterator[list[Any]]:
        for symbol in self._days:
            yield from self._rows(symbol)

    def _rows(self, symbol: str) -> Iterator[list[Any]]:
        day, parties = self._days[symbol]
        for name, party in sorted(parties.items()):
            if party.opening or party.bought or party.sold or party.position.quantity or party.position.cash():
                yield [on(day, time()), symbol, name, *party.cells()]


def _adjust(event: events.Adjusted, clearing: Position, others: list[Position]) -> None:
    """The clearing house is the other side of whatever the action does to everyone else."""
    for position in others:
        shares, cash, dividends = position.quantity, position.cash(), position.dividends
        position.adjust(event)
        clearing.quantity -= position.quantity - shares
        clearing.dividends -= position.dividends - dividends
        clearing.realized -= position.cash() - cash - (position.dividends - dividends)
