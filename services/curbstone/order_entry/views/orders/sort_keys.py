"""The key by which a member's orders are sorted, and the paging cursor that names one."""

from bisect import bisect_left
from datetime import datetime, timedelta
from typing import Final

from curbstone.messages.order_view import OrderView
from curbstone.messages.times import UNIX_EPOCH

# A sort key is the time of acceptance in microseconds, the order id's number and the symbol. It sorts alike in every
# process.
SortKey = tuple[int, int, str]

_MICROSECOND: Final = timedelta(microseconds=1)
_TIME_DIGITS: Final = 17
_NUMBER_DIGITS: Final = 12


def microseconds(time: datetime) -> int:
    return (time - UNIX_EPOCH) // _MICROSECOND


def number_of(order_id: str) -> int:
    """Returns the number in an order id, which is the sequence of the order's `accepted` event."""
    return int(order_id.rpartition("-")[2])


def symbol_of(order_id: str) -> str:
    return order_id.rpartition("-")[0]


def sort_key_of(order: OrderView) -> SortKey:
    return microseconds(order.accepted_at), number_of(order.order_id), order.symbol


def cursor_of(sort_key: SortKey) -> str:
    return f"{str(sort_key[0]).zfill(_TIME_DIGITS)}.{str(sort_key[1]).zfill(_NUMBER_DIGITS)}.{sort_key[2]}"


def sort_key_at(cursor: str) -> SortKey:
    """Returns a sort key that sorts among the orders' sort keys as this text does among their cursors."""
    time_text, number_text, symbol = cursor.split(".", 2)
    time = _first_from(time_text, _TIME_DIGITS)
    if str(time).zfill(_TIME_DIGITS) != time_text:
        return time, 0, ""
    number = _first_from(number_text, _NUMBER_DIGITS)
    return time, number, symbol if str(number).zfill(_NUMBER_DIGITS) == number_text else ""


def _first_from(text: str, digits: int) -> int:
    """Returns the lowest number that does not sort before the text when it is written with this many digits."""
    return bisect_left(range(10**digits), text, key=lambda number: str(number).zfill(digits))
