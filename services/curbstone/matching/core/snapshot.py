"""Turns an engine into bytes and back. The rulebook may differ on the way back."""

import msgspec

from curbstone.matching.core.book import Book
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.ladder import Ladder, Level
from curbstone.matching.core.orders import Order
from curbstone.matching.core.state import BookState, EngineState, LevelState, OrderState
from curbstone.matching.core.wheel import Wheel
from curbstone.rulebook.settings import Rulebook


def take_snapshot(engine: Engine) -> bytes:
    return msgspec.json.encode(
        EngineState(
            time=engine.outlet.time if engine.started else None,
            books=[_book_state(book) for book in engine.books.values()],
            deadlines=sorted(engine.deadlines),
            older_command_ids=list(engine.repeats.older),
            newer_command_ids=list(engine.repeats.newer),
        )
    )


def _book_state(book: Book) -> BookState:
    return BookState(
        listing=book.listing,
        phase=book.phase,
        previous_close=book.previous_close,
        last_sale=book.last_sale,
        arrivals=book.arrivals,
        book_sequence=book.journal.book_sequence,
        market_data_sequence=book.journal.market_data_sequence,
        client_order_ids={member: list(own) for member, own in book.orders.items()},
        orders=[_order_state(order) for order in book.open_orders()],
        levels=[_level_state(level) for level in book.bids.levels + book.offers.levels],
    )


def _order_state(order: Order) -> OrderState:
    return OrderState(
        order.terms, order.order_id, order.price, order.quantity, order.open,
        order.displayed_shares(), order.entered_at, order.displayed_at,
    )  # fmt: skip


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
    engine = Engine(rulebook)
    if state.time is not None:
        engine.started = True
        engine.outlet.time = state.time
    engine.deadlines = state.deadlines
    engine.repeats.older = dict.fromkeys(state.older_command_ids)
    engine.repeats.newer = dict.fromkeys(state.newer_command_ids)
    for saved in state.books:
        book = Book(saved.listing, engine.rules, engine.outlet)
        _restore_book(book, saved)
        engine.books[book.symbol] = book
    return engine


def _restore_book(book: Book, state: BookState) -> None:
    book.phase = state.phase
    book.previous_close = state.previous_close
    book.last_sale = state.last_sale
    book.arrivals = state.arrivals
    book.journal.book_sequence = state.book_sequence
    book.journal.market_data_sequence = state.market_data_sequence
    book.orders = {member: dict.fromkeys(ids) for member, ids in state.client_order_ids.items()}

    # Worst price first, so that each new level is appended.
    levels = [(book.side(saved.buys).at(saved.price), saved) for saved in state.levels]
    by_id = _restore_orders(book, state.orders)
    for level, saved in levels:
        level.published_shares = level.displayed.shares
        _restore_turns(level.displayed, saved.displayed_wheel)
        _restore_turns(level.undisplayed, saved.undisplayed_wheel)
        if saved.setter_order_id is not None and book.rules.parity:
            level.setter = by_id[saved.setter_order_id]
            level.priority_shares = saved.priority_shares
    _restore_quote(book.bids, book.round_lot)
    _restore_quote(book.offers, book.round_lot)


def _restore_orders(book: Book, states: list[OrderState]) -> dict[str, Order]:
    orders = [(_restore_order(book, saved), saved.displayed) for saved in states]
    for order, shown in sorted(orders, key=lambda pair: pair[0].displayed_at):
        if shown:
            order.displayed = book.level_of(order).displayed.add(order, book.participant(order), shown)
    for order, shown in sorted(orders, key=lambda pair: pair[0].entered_at):
        if shown < order.open:
            wheel = book.level_of(order).undisplayed
            order.undisplayed = wheel.add(order, book.participant(order), order.open - shown)
    return {order.order_id: order for order, _ in orders}


def _restore_order(book: Book, state: OrderState) -> Order:
    order = Order(state.terms)
    order.order_id = state.order_id
    order.price = state.price
    order.quantity = state.quantity
    order.open = state.open
    order.entered_at = state.entered_at
    order.displayed_at = state.displayed_at
    book.register(order)
    return order


def _restore_turns(wheel: Wheel, participants: list[str]) -> None:
    seats = [wheel.seat_of(participant) for participant in participants]
    # If the allocation setting has changed, so have the participants; they then stay in time order.
    if len(seats) == len(wheel.links()):
        for seat in seats:
            if seat is not None:
                wheel.send_to_back(seat)


def _restore_quote(ladder: Ladder, round_lot: int) -> None:
    for level in reversed(ladder.levels):
        if level.displayed.shares >= round_lot:
            ladder.quoted = level
            ladder.quoted_size = level.displayed.shares
            return
