"""Interest that meets an order at a price where it does not rest: d-Quotes, and the DMM's schedule."""

from curbstone.matching.core.allocation import trade_gate
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import DMM, Interest, LastSeat, Order
from curbstone.matching.core.continuous import commitment_plan, d_quotes
from curbstone.messages.internal_events import ScheduleUsed


class OffBookInterest:
    """The d-Quotes and the capital commitment that one incoming order can meet, and the prices where it does."""

    def __init__(self, execution: Execution) -> None:
        book = execution.book
        self._execution = execution
        self._seated: list[Interest] = []
        self.price = 0 if book.orders.by_discretion.is_empty() else d_quotes.meeting_price(execution)
        self.quotes = d_quotes.willing(execution, self.price) if self.price else []
        self.plan = commitment_plan.plan(execution) if book.commitments else None
        if self.plan is not None and self.plan.on_parity:
            # Rule 1000(f)(2): the order is completed there, with the d-Quotes that reach that far.
            self.price, self.quotes = self.plan.price, d_quotes.willing(execution, self.plan.price)
            execution.commitment_clause = self.plan.clause
        ladder = book.side(not execution.order.buys)
        if self.quotes:
            book.touch(ladder.at(self.price))
        if self.plan is not None:
            book.touch(ladder.at(self.plan.price))

    def is_empty(self) -> bool:
        return not self.quotes and self.plan is None

    def meets_at(self, level: Level) -> bool:
        return (len(self.quotes) > 0 and level.price == self.price) or (
            self.plan is not None and level.price == self.plan.price
        )

    def shares_at(self, level: Level) -> int:
        plan = self.plan
        committed = plan.commitment.shares if plan is not None and plan.price == level.price else 0
        return committed + (sum([order.open for order in self.quotes]) if level.price == self.price else 0)

    def _may_still_trade(self, order: Order, price: int) -> bool:
        """An earlier sale of this sweep may have started the short sale test."""
        return trade_gate.check_order(self._execution.book, order, self._execution.fixed_price or price) is None

    def join_wheel(self, level: Level) -> None:
        """Adds the off-book interest at this price to the undisplayed wheel, on parity (Rule 72(c)(x)).

        Interest that was last at this same price gets back the place on the wheel that it had then.
        """
        book, plan, wheel = self._execution.book, self.plan, level.undisplayed
        joining = [(order, order.open) for order in self.quotes if order.open] if level.price == self.price else []
        if plan is not None and plan.on_parity and level.price == plan.price:
            joining.append((plan.schedule, plan.commitment.shares))
        joining = [each for each in joining if self._may_still_trade(each[0], level.price)]
        returning = [each for each in joining if each[0].last_seat.price == level.price]
        returning.sort(key=lambda each: each[0].last_seat.seats_ahead)
        for order, shares in returning + [each for each in joining if each[0].last_seat.price != level.price]:
            participant = DMM if order.role == "dmm" else book.participant(order)
            joins = wheel.seat_of(participant) is None
            interest = wheel.add(order, participant, shares, book.arrivals)
            if joins and order.last_seat.price == level.price:
                wheel.place(interest.seat, order.last_seat.seats_ahead)
            self._seated.append(interest)

    def leave_wheel(self, level: Level) -> None:
        seated, self._seated = [each for each in self._seated if each.shares], []
        seats = level.undisplayed.links() if seated else []
        for interest in seated:
            interest.order.last_seat = LastSeat(level.price, seats.index(interest.seat))
            level.undisplayed.take(interest, interest.shares)

    def finish_commitment(self, level: Level) -> None:
        execution, plan = self._execution, self.plan
        if plan is None or plan.price != level.price:
            return
        if plan.on_parity:
            plan.commitment.shares -= plan.schedule.filled - plan.filled_before
        elif execution.order.open and not execution.stopped and self._may_still_trade(plan.schedule, plan.price):
            # The schedule yields to all other interest at its price.
            shares = min(execution.order.open, plan.commitment.shares)
            if execution.trade(plan.schedule, plan.price, shares, plan.clause, trade_gate.OFF_BOOK):
                plan.commitment.shares -= shares
        if plan.schedule.filled != plan.filled_before:
            execution.order.met_schedule = True
            journal, left = execution.book.journal, plan.commitment
            journal.write_internal(ScheduleUsed(*journal.internal(), plan.schedule.order_id, left.price, left.shares))
