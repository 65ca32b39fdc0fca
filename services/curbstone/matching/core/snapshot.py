"""Turns an engine into bytes and back. A snapshot may be restored under a different rulebook."""

import msgspec

from curbstone.matching.core.allocation import quotes
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.day_tape import DayTape
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import USUAL_TERMS, LastSeat, Order
from curbstone.matching.core.book.state import BookState, EngineState, LevelState, OrderState
from curbstone.matching.core.book.wheel import Wheel
from curbstone.matching.core.day import halts
from curbstone.matching.core.engine import Engine
from curbstone.rulebook.settings import Rulebook


def take_snapshot(engine: Engine) -> bytes:
    return msgspec.json.encode(
        EngineState(
            time=engine.buffer.time if engine.timers.started else None,
            books=[_book_state(book) for book in engine.books.values()],
            controls=engine.controls.state,
            older_command_ids=list(engine.command_ids.older),
            newer_command_ids=list(engine.command_ids.newer),
        )
    )


def is_snapshot_of(snapshot: bytes, engine: Engine) -> bool:
    """Returns whether the snapshot holds the engine's current state.

    Equal states can differ in their bytes, because msgspec omits a default string only when it is the very same object.
    So the decoded values are compared too.
    """
    decode = msgspec.json.Decoder(EngineState).decode
    current = take_snapshot(engine)
    return snapshot == current or decode(snapshot) == decode(current)


def _book_state(book: Book) -> BookState:
    return BookState(
        listing=book.listing,
        phase=book.phase,
        previous_close=book.previous_close,
        last_sale=book.last_sale,
        arrivals=book.arrivals,
        book_sequence=book.journal.book_sequence,
        market_data_sequence=book.journal.market_data_sequence,
        orders={
            member: [name if order is None else _order_state(order) for name, order in own.items()]
            for member, own in book.orders.by_member.items()
        },
        unnamed=[(order.member, _order_state(order)) for order in book.orders.crosses_and_schedules.values()],
        levels=[_level_state(level) for level in book.bids.levels + book.offers.levels],
        day=book.day,
        tick=book.tick,
        short_sale_days=book.short_sale_days,
        lower_band=book.lower_band,
        upper_band=book.upper_band,
        bands=book.bands,
        quotes=book.away.quotes,
        routes=book.routes,
        commitments=book.commitments,
        timers=book.timers,
        hold=book.hold,
        reactive=book.stays_reactive,
        tape=book.tape.state(),
    )


def _order_state(order: Order) -> OrderState:
    return OrderState(
        None if order.terms is USUAL_TERMS else order.terms,
        order.client_order_id,
        order.side,
        order.role,
        order.order_id,
        order.kind,
        order.limit,
        order.price,
        order.quantity,
        order.filled,
        order.open,
        order.displayed_shares(),
        order.undisplayed_shares(),
        order.entered_at,
        order.displayed_at,
        order.routed,
        order.stop,
        order.floating,
        order.cut,
        order.cancel_reason,
        order.last_seat.price,
        order.last_seat.seats_ahead,
        order.swept_through,
        order.met_schedule,
        order.moved_by_band,
    )


def _level_state(level: Level) -> LevelState:
    return LevelState(
        level.buys,
        level.price,
        [seat.participant for seat in level.displayed.links()],
        [seat.participant for seat in level.undisplayed.links()],
        None if level.setter is None else level.setter.order_id,
        level.priority_shares,
    )


def restore_snapshot(snapshot: bytes, rulebook: Rulebook) -> Engine:
    state = msgspec.json.decode(snapshot, type=EngineState)
    engine = Engine(rulebook, state.controls)
    if state.time is not None:
        engine.timers.started = True
        engine.buffer.time = engine.controls.command_time = state.time
    engine.command_ids.older = dict.fromkeys(state.older_command_ids)
    engine.command_ids.newer = dict.fromkeys(state.newer_command_ids)
    # Each saved book is popped off the list, so that its memory can be reused for the next.
    state.books.reverse()
    while state.books:
        saved = state.books.pop()
        book = Book(saved.listing, engine.controls, saved.day)
        _restore_book(book, saved)
        book.review_reactive()
        engine.books[book.symbol] = book
    return engine


def _restore_book(book: Book, state: BookState) -> None:
    book.phase = state.phase
    book.trading = state.phase == "continuous"
    book.tick = state.tick
    book.tape = DayTape(state.tape)
    book.short_sale_days = state.short_sale_days
    book.bands = state.bands
    book.away.quotes, book.routes, book.commitments, book.hold = (
        state.quotes,
        state.routes,
        state.commitments,
        state.hold,
    )
    book.set_bands(state.lower_band, state.upper_band)
    book.stays_reactive = state.reactive
    for name, when in state.timers.items():
        book.set_timer(name, when)
    halts.infer_cause(book)
    book.previous_close = state.previous_close
    book.last_sale = state.last_sale
    book.arrivals = state.arrivals
    book.journal.book_sequence = state.book_sequence
    book.journal.market_data_sequence = state.market_data_sequence

    # The levels were saved worst price first, so each new one goes at the end of its ladder.
    levels = [(book.side(saved.buys).at(saved.price), saved) for saved in state.levels]
    _restore_orders(book, state)
    for level, saved in levels:
        level.published_shares = level.displayed.shares
        _restore_turns(level.displayed, saved.displayed_wheel)
        _restore_turns(level.undisplayed, saved.undisplayed_wheel)
        if saved.setter_order_id is not None and book.rules.parity:
            level.setter = next(order for order in level.orders() if order.order_id == saved.setter_order_id)
            level.priority_shares = saved.priority_shares
    quotes.requote_afresh(book)
    for ladder in (book.bids, book.offers):
        ladder.published = ladder.settled = ladder.quoted
        ladder.published_size = 0 if ladder.quoted is None else ladder.quoted.displayed.shares
    book.published_nbbo = quotes.nbbo(book)


class _InLine:
    """An order's displayed or undisplayed shares, waiting to be put back in line in time stamp order."""

    def __init__(self, order: Order, shares: int, stamp: int) -> None:
        self.order = order
        self.shares = shares
        self.stamp = stamp


def _stamp(each: _InLine) -> int:
    return each.stamp


def _restore_orders(book: Book, state: BookState) -> None:
    displayed: list[_InLine] = []
    undisplayed: list[_InLine] = []
    for member, own in state.orders.items():
        named = book.orders.by_member[member] = {}
        for saved in own:
            if isinstance(saved, str):
                named[saved] = None
                continue
            order = _restore_order(book, member, saved)
            named[order.client_order_id] = order
            if saved.displayed:
                displayed.append(_InLine(order, saved.displayed, order.displayed_at))
            if saved.undisplayed:
                undisplayed.append(_InLine(order, saved.undisplayed, order.entered_at))
    for member, saved in state.unnamed:
        _restore_order(book, member, saved)
    for each in sorted(displayed, key=_stamp):
        order = each.order
        order.displayed = book.level_of(order).displayed.add(order, book.participant(order), each.shares, each.stamp)
    for each in sorted(undisplayed, key=_stamp):
        order = each.order
        order.undisplayed = book.level_of(order).undisplayed.add(
            order, book.participant(order), each.shares, each.stamp
        )


def _restore_order(book: Book, member: str, state: OrderState) -> Order:
    order = Order(state.terms or USUAL_TERMS)
    order.set_owner(member, state.client_order_id, state.side, state.role)
    order.order_id, order.kind = state.order_id, state.kind
    order.limit, order.price, order.stop = state.limit, state.price, state.stop
    order.quantity, order.filled, order.open, order.routed = state.quantity, state.filled, state.open, state.routed
    order.entered_at, order.displayed_at = state.entered_at, state.displayed_at
    order.moved_by_band = state.moved_by_band
    order.cut, order.cancel_reason, order.met_schedule = state.cut, state.cancel_reason, state.met_schedule
    order.swept_through = state.swept_through
    if state.off_book_price:
        order.last_seat = LastSeat(state.off_book_price, state.seats_ahead)
    order.special = order.special or order.kind == "cross" or order.kind == "capital_commitment"
    if order.special:
        book.index(order)
    book.set_floating(order, state.floating)
    return order


def _restore_turns(wheel: Wheel, participants: list[str]) -> None:
    seats = [wheel.seat_of(participant) for participant in participants]
    # If the allocation setting has changed, so have the participants; they then stay in time order.
    if len(seats) == len(wheel.links()):
        for seat in seats:
            if seat is not None:
                wheel.send_to_back(seat)
