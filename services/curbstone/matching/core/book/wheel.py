"""The allocation wheel of Rule 72(c)(viii)."""

from curbstone.matching.core.book.linked_queue import Queue
from curbstone.matching.core.book.orders import BOOK, Interest, Order, Seat
from curbstone.messages.values import QUANTITY_MAX


class Wheel(Queue[Seat]):
    """The participants at one price, in the order of their next turn."""

    def __init__(self) -> None:
        super().__init__()
        # These count the shares of special orders, so that nobody need walk the wheel to learn that it has none.
        self.special_shares = self.pegged_shares = self.midpoint_shares = self.shares_with_minimum = 0
        self.yielding_shares = 0
        # No MPL order with a minimum here asks for less than this, though the one that asked for it may have left.
        self.least_minimum: int = QUANTITY_MAX
        self._book: Seat | None = None
        # The Book's seat is kept after it leaves, because orders soon return to a price.
        self._spare: Seat | None = None
        # Most prices have only the Book participant, so the dictionary is made when another one joins.
        self._floor: dict[str, Seat] | None = None

    def seat_of(self, participant: str) -> Seat | None:
        if participant == BOOK:
            return self._book
        return None if self._floor is None else self._floor.get(participant)

    def add(self, order: Order, participant: str, shares: int, stamp: int) -> Interest:
        seat = self.seat_of(participant)
        if seat is None:
            seat = self._join(participant)
        interest = Interest(order, seat, stamp)
        # New interest nearly always goes last, but interest that a price band moves keeps its earlier time stamp.
        later: Interest | None = None
        earlier = seat.last
        while earlier is not None and earlier.stamp > stamp:
            later, earlier = earlier, earlier.ahead
        if later is None:
            seat.append(interest)
        else:
            seat.insert_before(interest, later)
        self.grow(interest, shares)
        return interest

    def grow(self, interest: Interest, shares: int) -> None:
        interest.shares += shares
        interest.seat.shares += shares
        self.shares += shares
        if interest.order.special:
            self._count_special(interest, shares)

    def _count_special(self, interest: Interest, shares: int) -> None:
        order = interest.order
        self.special_shares += shares
        if order.yields():
            self.yielding_shares += shares
        if order.pegged():
            self.pegged_shares += shares
        elif order.kind == "mpl":
            self.midpoint_shares += shares
            minimum = order.terms.minimum_quantity
            if minimum is not None:
                self.shares_with_minimum += shares
                least = min(self.least_minimum, min(minimum, interest.shares or minimum))
                self.least_minimum = least if self.shares_with_minimum else QUANTITY_MAX

    def take(self, interest: Interest, shares: int) -> None:
        self.grow(interest, -shares)
        if interest.shares == 0:
            seat = interest.seat
            seat.remove(interest)
            if seat.shares == 0 and not seat.excluded:
                self._leave(seat)

    def turn(self, shares: int, round_lot: int) -> list[Seat]:
        """Deals out shares a round lot at a time, and returns the seats with something `due`.

        Whole turns leave the wheel where it was, so their shares are calculated instead of dealt one lot at a time.
        """
        left = min(shares, self.shares)
        alone = self.first
        if alone is not None and alone.behind is None:
            alone.due = left
            return [alone]
        each = round_lot * self._whole_turns(left, round_lot)
        served = self.links() if each else []
        for whole in served:
            whole.due = min(whole.shares, each)
            left -= whole.due
        while left:
            seat = self._next_up()
            if not each:
                seat.due = 0
                served.append(seat)
            dealt = min(min(round_lot, left), seat.shares - seat.due)
            seat.due += dealt
            left -= dealt
            # Rule 72(c)(viii)(B): an odd lot moves the wheel only if it fills the participant.
            if dealt == round_lot or seat.due == seat.shares:
                self.send_to_back(seat)
        return served

    def place(self, seat: Seat, seats_ahead: int) -> None:
        """Moves a seat that has just joined at the back forward, so that at most `seats_ahead` are ahead of it."""
        others = self.links()[:-1]
        if seats_ahead < len(others):
            self.remove(seat)
            self.insert_before(seat, others[seats_ahead])

    def _next_up(self) -> Seat:
        # A seat whose interest is all excluded is skipped, but keeps its turn.
        seat = self.first
        while seat is not None and not seat.shares:
            seat = seat.behind
        assert seat is not None
        return seat

    def _whole_turns(self, shares: int, round_lot: int) -> int:
        fits, too_many = 0, shares // round_lot + 2
        while too_many - fits > 1:
            turns = (fits + too_many) // 2
            if self._covers(shares, turns * round_lot):
                fits = turns
            else:
                too_many = turns
        return fits

    def _covers(self, shares: int, each: int) -> bool:
        seat = self.first
        while seat is not None and shares >= 0:
            shares -= min(seat.shares, each)
            seat = seat.behind
        return shares >= 0

    def _join(self, participant: str) -> Seat:
        # Rule 72(c)(viii)(A): a newcomer, or one that left and came back, is last.
        seat = (self._spare if participant == BOOK else None) or Seat(participant)
        self.append(seat)
        if participant == BOOK:
            self._book = self._spare = seat
        elif self._floor is None:
            self._floor = {participant: seat}
        else:
            self._floor[participant] = seat
        return seat

    def _leave(self, seat: Seat) -> None:
        self.remove(seat)
        if seat is self._book:
            self._book = None
        elif self._floor is not None:
            del self._floor[seat.participant]
