"""Finds the replies to this instance's commands among matching's events. A reply is the events with a command's id."""

from collections.abc import Callable, Sequence
from typing import Final, cast

from curbstone.messages.codec import encode
from curbstone.messages.commands import Command, MemberCommand
from curbstone.messages.events import BookEvent, Event, OrderEvent, Repriced
from curbstone.messages.kinds import ACCEPTED, BUSTED, CANCELLED, DEPTH, NBBO, QUOTE, SALE, TRADE
from curbstone.messages.order_fold import OrderHistory
from curbstone.order_entry.gateway.moving_orders import MovingOrders
from curbstone.order_entry.gateway.outcomes import Outcome, Submission
from curbstone.order_entry.gateway.recent_orders import RecentOrders

_REPRICED: Final = Repriced


class Replies:
    """The commands that this instance has sent and that matching has not yet replied to, by command id."""

    def __init__(self) -> None:
        self._outcomes: dict[str | None, Outcome] = {}
        self._recent = RecentOrders()
        self.moving = MovingOrders()
        self._count = 0

    def __len__(self) -> int:
        return len(self._outcomes)

    def expect(
        self, commands: Sequence[Command], id_parts: tuple[str, str], partitions: int, answered: Callable[[], None]
    ) -> list[Outcome]:
        """Gives each command an id (a serial number between the two `id_parts`), and returns their empty outcomes."""
        submission, outcomes = Submission(len(commands), answered), []
        for command in commands:
            self._count += 1
            command.command_id = command_id = f"{id_parts[0]}{self._count}{id_parts[1]}"
            self._outcomes[command_id] = outcome = Outcome(command, submission, partitions)
            outcomes.append(outcome)
        return outcomes

    def give_up(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if outcome.replies_due:
                del self._outcomes[outcome.command.command_id]

    def take(self, batch: list[Event]) -> None:
        """Takes the next batch of one of matching's logs."""
        for event in batch:
            if type(event) is DEPTH or type(event) is QUOTE or type(event) is NBBO or type(event) is SALE:
                continue
            if type(event) is ACCEPTED:
                self.moving.accept(event)
                self._note(event, self._recent.begin(event))
            elif type(event) is TRADE:
                self._change(event.buy_order_id, event, event.buy_open_quantity)
                self._change(event.sell_order_id, event, event.sell_open_quantity)
                self._note(event, None)
            elif type(event) is CANCELLED or isinstance(event, OrderEvent):
                if type(event) is _REPRICED:
                    self.moving.take_move(event)
                self._note(event, self._change(event.order_id, event, event.open_quantity))
            elif event.stream != "market_data":
                if type(event) is BUSTED:
                    self._change(event.buy_order_id, event, event.buy_open_quantity)
                    self._change(event.sell_order_id, event, event.sell_open_quantity)
                self._note(cast(BookEvent, event), None)

    def _change(self, order_id: str, event: BookEvent, open_quantity: int) -> OrderHistory | None:
        if not open_quantity:
            self.moving.end(order_id)
        return self._recent.add(order_id, event, open_quantity > 0)

    def _note(self, event: BookEvent, history: OrderHistory | None) -> None:
        outcome = self._outcomes.get(event.command_id)
        if outcome is None:
            return
        if outcome.about_one_order and not outcome.order_id and _is_about_its_order(event, outcome.command):
            outcome.order_id, outcome.history = cast(OrderEvent, event).order_id, history
        if outcome.history is None:
            outcome.add(event)
        if event.last:
            self._finish(outcome)

    def _finish(self, outcome: Outcome) -> None:
        if outcome.history is not None:
            outcome.order = encode(outcome.history.view())
        outcome.replies_due -= 1
        if not outcome.replies_due:
            del self._outcomes[outcome.command.command_id]
            outcome.submission.unanswered -= 1
            if not outcome.submission.unanswered:
                outcome.submission.answered()


def _is_about_its_order(event: BookEvent, command: Command) -> bool:
    if type(event) is ACCEPTED:
        return True
    if not (isinstance(event, OrderEvent) and isinstance(command, MemberCommand)):
        return False
    return (event.member, event.client_order_id) == (command.member, command.client_order_id)
