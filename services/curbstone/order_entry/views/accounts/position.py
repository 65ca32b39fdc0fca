"""A position at average cost, in whole millionths of a dollar."""

from mypy_extensions import mypyc_attr

from curbstone.messages.events import Adjusted
from curbstone.messages.prices import parse_amount, price_or_zero


@mypyc_attr(acyclic=True)
class Position:
    """A member's shares of one symbol, what they cost, and the profit on those that it has closed.

    `quantity` and `cost` are negative for a short position. Whatever leaves `cost` enters `realized`, so rounding moves
    at most half a millionth between the two at each fill, and never changes the total profit.
    """

    def __init__(self, member: str, symbol: str, quantity: int = 0, cost: int = 0, realized: int = 0) -> None:
        self.member = member
        self.symbol = symbol
        self.quantity = quantity
        self.cost = cost
        self.realized = realized
        # These are paid and received in cash, and are no part of the profit.
        self.fees = self.dividends = 0

    def cash(self) -> int:
        return self.realized - self.cost - self.fees + self.dividends

    def copy(self) -> "Position":
        copy = Position(self.member, self.symbol, self.quantity, self.cost, self.realized)
        copy.fees, copy.dividends = self.fees, self.dividends
        return copy

    def adjust(self, event: Adjusted) -> None:
        """Takes a corporate action. A dividend is paid on the shares from before any split."""
        self.dividends += self.quantity * price_or_zero(event.cash_dividend)
        if self.quantity and event.shares_after != event.shares_before:
            self.split(event.shares_after, event.shares_before, price_or_zero(event.last_sale or event.previous_close))

    def pay(self, fee: str | None, times: int = 1) -> None:
        if fee is not None:
            self.fees += times * parse_amount(fee)

    def trade(self, shares: int, price: int) -> None:
        """`shares` is negative for a sale. One that passes through zero opens the new position at its own price."""
        held = self.quantity
        if held != 0 and (held > 0) != (shares > 0):
            closed = held if abs(shares) >= abs(held) else -shares
            released = _nearest(self.cost * abs(closed), abs(held))
            self.realized += closed * price - released
            self.cost -= released
            self.quantity -= closed
            shares += closed
        self.quantity += shares
        self.cost += shares * price

    def split(self, after: int, before: int, price: int) -> None:
        """Turns each `before` shares into `after`, in a position that is not flat.

        A fraction of a new share is closed at `price`, as with cash in lieu, or at cost if `price` is zero.
        """
        sign, parts = 1 if self.quantity > 0 else -1, abs(self.quantity) * after
        fraction = parts % before
        released = _nearest(self.cost * fraction, parts)
        if price:
            self.realized += sign * _nearest(price * fraction, before) - released
        self.cost -= released
        self.quantity = sign * (parts // before)

    def average_price(self) -> int:
        return _nearest(abs(self.cost), abs(self.quantity)) if self.quantity else 0

    def unrealized(self, mark: int) -> int:
        return self.quantity * mark - self.cost


def _nearest(amount: int, parts: int) -> int:
    """Divides, and rounds to the nearest whole number. A half goes to the even one."""
    whole, twice_left = amount // parts, 2 * (amount % parts)
    return whole + 1 if twice_left > parts or (twice_left == parts and whole % 2 == 1) else whole
