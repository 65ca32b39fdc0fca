"""Folds batches of format 1, which had no internal events. What those would have said is worked out from the rest.

Held commands and listing terms come from the stored commands, and are exact. Three things are only estimated: when a
reserve order refilled, which of its prices a DMM's schedule used, and the reference price of our own bands.
"""

from typing import Any, Final

from curbstone.matching.core.book.orders import through
from curbstone.matching.core.day import halts
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.fold.event_fold import EventFold, take_internal_event
from curbstone.matching.core.fold.folded_book import FoldedBook
from curbstone.messages import commands, events
from curbstone.messages import internal_events as internal
from curbstone.messages.prices import parse_price

# A held book kept these market-wide commands for later. It also kept an index level that tripped a circuit breaker.
_REACH_BOOKS: Final = ("session", "self_help", "withdraw_quotes", "kill_switch", "emergency")
_REFUSED_WHILE_HELD: Final = ("already_reporting", "too_many_held", "no_such_call", "wrong_auction_price")


def take_batch(fold: EventFold, batch_commands: list[commands.Command], batch_events: list[events.Event]) -> None:
    held = _HeldCommands(fold.engine, batch_commands)
    for event in batch_events:
        command = held.commands.get(event.command_id) if isinstance(event, events.BookEvent) else None
        book = fold.engine.books.get(event.symbol)
        refused_while_held = isinstance(event, events.Rejected) and event.reason in _REFUSED_WHILE_HELD
        if isinstance(command, commands.SymbolCommand):
            held.answer(command, refused_while_held)
        # A held book did nothing but refuse a few commands, so any other event shows that the hold is over.
        if book is not None and book.hold is not None and event.stream == "book" and not refused_while_held:
            take_internal_event(fold.folded(book.symbol), internal.HoldEnded(*book.journal.internal()))
        fold.take(event)
        if isinstance(event, events.Applied):
            _take_market_wide(fold, event, held)
        elif event.sequence:
            _infer(fold.folded(event.symbol), event, command or held.breaker_behind(event))
    # A command that was held has no event, and still moved the time on.
    if batch_commands and batch_commands[-1].time is not None:
        fold.move_to(batch_commands[-1].time)
    for each in fold.engine.books.values():
        if each.hold is not None:
            each.hold.commands = held.still_waiting(each.symbol)


class _HeldCommands:
    """Works out which commands are still held at the end of one batch."""

    def __init__(self, engine: Engine, batch_commands: list[commands.Command]) -> None:
        # These are the commands that were held already, and then the batch's new ones, all in their order of arrival.
        self.commands: dict[str | None, commands.Command] = {}
        # For each symbol, these are the ids of the commands that came while its book was held.
        self.kept: dict[str, set[str | None]] = {}
        self._waiting: dict[str, list[str | None]] = {}
        for book in engine.books.values():
            if book.hold is not None:
                self.commands.update({each.command_id: each for each in book.hold.commands})
                self.kept[book.symbol] = {each.command_id for each in book.hold.commands}
                self._waiting[book.symbol] = [each.command_id for each in book.hold.commands]
        self._new = [each for each in batch_commands if not engine.command_ids.seen(each.command_id or "")]
        self.commands.update({each.command_id: each for each in self._new})
        # Each command that has had an event is here, with whether it ran in its turn.
        self._answered: dict[str | None, bool] = {}

    def answer(self, command: commands.SymbolCommand, refused_while_held: bool) -> None:
        ends_a_hold = isinstance(command, (commands.AuctionPrice, commands.ManualTrade))
        self._answered[command.command_id] = not (refused_while_held or ends_a_hold)

    def breaker_behind(self, event: events.Event) -> commands.Command | None:
        """Returns the circuit breaker that waited for this book, whose halt does not carry its command's id."""
        if not isinstance(event, (events.PhaseChanged, events.AuctionAbandoned)):
            return None
        kept = self.kept.get(event.symbol, set())
        breakers = [name for name in kept if isinstance(self.commands[name], commands.IndexLevel)]
        if not breakers:
            return None
        if isinstance(event, events.AuctionAbandoned) or event.phase == "halted":
            kept.difference_update(breakers)
        return self.commands[breakers[0]]

    def still_waiting(self, symbol: str) -> list[Any]:
        held: list[commands.Command] = []
        for command in [self.commands[name] for name in self._waiting.get(symbol, [])] + self._new:
            own = isinstance(command, commands.SymbolCommand) and command.symbol == symbol
            if own and self._answered.get(command.command_id):
                # Held commands run in order, so all that waited ahead of this one have run too.
                held.clear()
            elif command.command_id not in self._answered and (own or command.command_id in self.kept.get(symbol, ())):
                held.append(command)
        return held


def _take_market_wide(fold: EventFold, event: events.Applied, held: _HeldCommands) -> None:
    tripped = "circuit_breaker" in (event.details or {})
    if not tripped and event.command not in _REACH_BOOKS:
        return
    for book in fold.engine.books.values():
        if book.hold is not None:
            held.kept.setdefault(book.symbol, set()).add(event.command_id)
        elif event.command == "emergency" or (tripped and book.phase == "halted" and not halts.lasts(book)):
            halted = internal.Halted(*book.journal.internal(), "circuit_breaker" if tripped else "emergency")
            take_internal_event(fold.folded(book.symbol), halted)


def _infer(folded: FoldedBook, event: events.Event, command: commands.Command | None) -> None:
    book = folded.book
    if isinstance(event, events.Trade):
        _infer_from_trade(folded, event)
    elif isinstance(event, events.Sale):
        for order_id in [name for name, shares in folded.shown.items() if not shares]:
            del folded.shown[order_id]
            folded.orders[order_id].displayed_at = book.next_arrival()
    elif isinstance(event, events.Bands) and not book.bands.consolidated:
        take_internal_event(
            folded, internal.BandReferenceSet(*book.journal.internal(), (book.lower_band + book.upper_band) // 2)
        )
    elif isinstance(event, events.CancelPending):
        order = folded.orders[event.order_id]
        order.cancel_reason = order.cancel_reason or ("expired" if book.phase == "closed" else _cancel_reason(command))
    elif (
        isinstance(event, events.PhaseChanged) and event.phase == "halted" and isinstance(command, commands.IndexLevel)
    ):
        take_internal_event(folded, internal.Halted(*book.journal.internal(), "circuit_breaker"))
    elif isinstance(event, events.Listed) and isinstance(command, commands.ListSecurity):
        book.listing.automatic_execution_max = command.automatic_execution_max


def _cancel_reason(command: commands.Command | None) -> str:
    kind = "" if command is None else command.kind
    return {"replace": "replaced", "kill_switch": "kill_switch", "emergency": "emergency"}.get(kind, "requested")


def _infer_from_trade(folded: FoldedBook, trade: events.Trade) -> None:
    price = parse_price(trade.price)
    for order_id, buys in ((trade.buy_order_id, True), (trade.sell_order_id, False)):
        if trade.aggressor == ("buy" if buys else "sell"):
            folded.shown.pop(order_id, None)
        # The schedule is taken to have used the price nearest the trade's that had the shares.
        for commitment in reversed(folded.book.commitments.get(order_id, [])):
            if commitment.shares >= trade.quantity and not through(buys, price, commitment.price):
                commitment.shares -= trade.quantity
                break
