"""Says who is next at a price: the whole wheels for the operator, and only its own places in line for a member."""

from typing import Final

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.commands import Inspect
from curbstone.messages.events import Inspected, QueuePlace, WheelView

_PRICES_SHOWN: Final = 10
# A wheel has a seat for each Floor broker, and the event must fit in one Kafka record however many there are.
_SEATS_SHOWN: Final = 500
_ORDERS_COUNTED: Final = 1_000


def inspect(book: Book, command: Inspect) -> Refusal | None:
    if command.member is None:
        levels = book.offers.levels[-_PRICES_SHOWN:] + book.bids.levels[-_PRICES_SHOWN:][::-1]
        book.journal.write(Inspected(*book.journal.private(), [_wheels(level) for level in levels]))
        return None
    places = []
    for name in command.client_order_ids:
        order = book.orders.find(command.member, name)
        if order is not None and order.level is not None and order.rests():
            shares, is_exact = shares_ahead(order, order.level, _ORDERS_COUNTED)
            places.append(QueuePlace(name, order.level.text, shares, is_exact, order.level.setter is order))
    book.journal.write(Inspected(*book.journal.private(), [], places))
    return None


def shares_ahead(order: Order, level: Level, orders_max: int) -> tuple[int, bool]:
    """Counts the displayed shares before a resting order in its own participant's queue, and says if that was all."""
    if order.displayed is None:
        # Every displayed share of its participant goes before an order that shows none.
        seat = None if order.undisplayed is None else level.displayed.seat_of(order.undisplayed.seat.participant)
        return 0 if seat is None else seat.shares, True
    shares, counted, interest = 0, 0, order.displayed.ahead
    while interest is not None and counted < orders_max:
        shares, counted, interest = shares + interest.shares, counted + 1, interest.ahead
    return shares, interest is None


def _wheels(level: Level) -> WheelView:
    return WheelView(
        "buy" if level.buys else "sell",
        level.text,
        None if level.setter is None else level.setter.order_id,
        level.priority_shares,
        [(seat.participant, seat.shares) for seat in level.displayed.links()[:_SEATS_SHOWN]],
        [(seat.participant, seat.shares) for seat in level.undisplayed.links()[:_SEATS_SHOWN]],
        None if level.setter is None else level.setter.member,
    )
