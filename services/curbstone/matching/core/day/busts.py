"""The operator's bust of one of the day's trades. The filings do not have it, so all of this is our own reading.

It changes the two orders, the last sale and the bars. What the sale set off stands: elected stops, the tick, the price
bands and the short sale test.
"""

from datetime import datetime
from typing import Any

from curbstone.matching.core.book import day_tape
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.bars import BASE_SECONDS, Bar
from curbstone.messages.commands import Bust
from curbstone.messages.events import Busted, SaleBusted
from curbstone.messages.prices import parse_price, text_or_none
from curbstone.rulebook.hours import interval_start


class _Sale:
    """A sale, less its shares that are busted."""

    def __init__(self, entry: list[Any]) -> None:
        self.sequence: int = entry[1]
        self.price: str = entry[2]
        self.shares: int = entry[3]
        self.time = datetime.fromisoformat(entry[4])
        self.may_be_last: bool = entry[5]


class _Day:
    """The tape, read: every sale, and the trades that are not final, each with the sale that printed it."""

    def __init__(self, book: Book) -> None:
        self.sales: list[_Sale] = []
        self.trades: dict[int, tuple[list[Any], _Sale]] = {}
        self.busted: list[int] = []
        self.final_sales = self.final_last_sale = 0
        unprinted: list[list[Any]] = []
        for entry in book.tape.entries(book.now()):
            if entry[0] == day_tape.TRADE:
                unprinted.append(entry)
            elif entry[0] == day_tape.SALE:
                sale = _Sale(entry)
                self.sales.append(sale)
                self.trades.update({trade[1]: (trade, sale) for trade in unprinted if trade[2] == sale.price})
                unprinted = [trade for trade in unprinted if trade[2] != sale.price]
            elif entry[0] == day_tape.BUST:
                self.bust(entry[1])
            else:
                self.trades, self.busted, self.final_sales, self.final_last_sale = {}, [], len(self.sales), entry[1]

    def bust(self, sequence: int) -> None:
        trade, sale = self.trades[sequence]
        sale.shares -= trade[3]
        self.busted.append(sequence)

    def last_sale(self, round_lot: int) -> int:
        standing = [sale for sale in self.sales[self.final_sales :] if sale.may_be_last and sale.shares >= round_lot]
        return parse_price(standing[-1].price) if standing else self.final_last_sale

    def bar_of(self, busted: _Sale, seconds: int) -> Bar:
        start = interval_start(busted.time, seconds)
        within = [sale for sale in self.sales if sale.shares and interval_start(sale.time, seconds) == start]
        bar = Bar.of(start, within[0].price if within else busted.price, 0)
        for sale in within:
            bar.absorb(Bar.of(start, sale.price, sale.shares))
        return bar


def bust(book: Book, command: Bust) -> Refusal | None:
    day, prefix = _Day(book), f"{book.symbol}-T"
    sequence = next((number for number in day.trades if prefix + str(number) == command.trade_id), 0)
    if not sequence:
        message = (
            f"{book.symbol} has no such trade today. One from an earlier day or before a corporate action is final."
        )
        return Refusal("unknown_trade", message)
    if sequence in day.busted:
        return Refusal("already_busted", "This trade has been busted already.")
    trade, sale = day.trades[sequence]
    members = {trade[4], trade[7]}
    earlier = [prefix + str(number) for number in day.busted if members & set(day.trades[number][0][4:8:3])]
    buy, sell = _open_order(book, trade[4], trade[5], trade[6]), _open_order(book, trade[7], trade[8], trade[9])
    fields: list[Any] = [*book.journal.private(), command.trade_id, *trade[2:], _open_shares(buy), _open_shares(sell)]
    fields += [min(day.trades), tuple(earlier)]
    event = Busted(*fields)
    book.journal.write(event)
    take_back(book, event, buy, sell)

    day.bust(sequence)
    book.last_sale = day.last_sale(book.round_lot)
    fields = [*book.journal.public(), sale.sequence, sale.price, event.quantity, sale.shares, sale.time]
    fields += [text_or_none(book.last_sale), *[day.bar_of(sale, seconds) for seconds in BASE_SECONDS]]
    book.journal.write(SaleBusted(*fields))
    return None


def take_back(book: Book, event: Busted, buy: Order | None, sell: Order | None) -> None:
    """The orders are those that are still open. Each shrinks, so that no replace can bring the shares back."""
    book.tape.add((day_tape.BUST, int(event.trade_id.rpartition("T")[2])), event.time, book.last_sale)
    for order in (buy, sell):
        if order is not None:
            order.filled -= event.quantity
            order.quantity -= event.quantity


def _open_order(book: Book, member: str, client_order_id: str, order_id: str) -> Order | None:
    order = book.orders.crosses_and_schedules.get(order_id) or book.orders.find(member, client_order_id)
    return order if order is not None and order.order_id == order_id else None


def _open_shares(order: Order | None) -> int:
    return 0 if order is None else order.open + order.routed
