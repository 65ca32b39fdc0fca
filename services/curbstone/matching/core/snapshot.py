"""Turns an engine into bytes and back. The rulebook may differ on the way back."""

import msgspec

from curbstone.matching.core import quotes
from curbstone.matching.core.book import Book
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.ladder import Level
from curbstone.matching.core.orders import Order
from curbstone.matching.core.state import BookState, EngineState, LevelState, OrderState
from curbstone.matching.core.wheel import Wheel
from curbstone.rulebook.settings import Rulebook


def take_snapshot(engine: Engine) -> bytes:
    return msgspec.json.encode(
        EngineState(
            time=engine.outlet.time if engine.started else None,
            books=[_book_state(book) for book in engine.books.values()],
            controls=engine.controls.state,
            older_command_ids=list(engine.repeats.older),
            newer_command_ids=list(engine.repeats.newer),
        )
    )


def is_snapshot_of(snapshot: bytes, engine: Engine) -> bool:
    """By value, since the bytes may differ: msgspec omits a default string only when it is the very same object."""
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
        client_order_ids={member: list(own) for member, own in book.orders.items()},
        orders=[_order_state(order) for order in book.open_orders()],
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
    )


def _order_state(order: Order) -> OrderState:
    return OrderState(
        order.terms, order.order_id, order.kind, order.limit, order.price, order.quantity, order.filled, order.open,
        order.displayed_shares(), order.undisplayed_shares(), order.entered_at, order.displayed_at,
        order.routed, order.stop, order.floating, order.cut, order.cancel_reason,
        order.visited, order.seats_ahead, order.swept_through,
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
    engine = Engine(rulebook, state.controls)
    if state.time is not None:
        engine.started = True
        engine.outlet.time = engine.controls.command_time = state.time
    engine.repeats.older = dict.fromkeys(state.older_command_ids)
    engine.repeats.newer = dict.fromkeys(state.newer_command_ids)
    for saved in state.books:
        book = Book(saved.listing, engine.controls, saved.day)
        _restore_book(book, saved)
        engine.books[book.symbol] = book
    return engine


def _restore_book(book: Book, state: BookState) -> None:
    book.phase = state.phase
    book.trading = state.phase == "continuous"
    book.tick = state.tick
    book.short_sale_days = state.short_sale_days
    book.lower_band, book.upper_band, book.bands = state.lower_band, state.upper_band, state.bands
    book.away.quotes, book.routes, book.commitments, book.hold = (
        state.quotes,
        state.routes,
        state.commitments,
        state.hold,
    )
    book.away.refresh()
    book.reactive = book.away.active or book.upper_band > 0 or state.bands.awaiting_sale or book.short_sale_days > 0
    for name, when in state.timers.items():
        book.set_timer(name, when)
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
    quotes.requote_afresh(book)
    for ladder in (book.bids, book.offers):
        ladder.published = ladder.quoted
        ladder.published_size = 0 if ladder.quoted is None else ladder.quoted.displayed.shares
    book.published_nbbo = quotes.nbbo(book)


def _restore_orders(book: Book, states: list[OrderState]) -> dict[str, Order]:
    orders = [(_restore_order(book, saved), saved) for saved in states]
    for order, saved in sorted(orders, key=lambda pair: pair[0].displayed_at):
        if saved.displayed:
            wheel = book.level_of(order).displayed
            order.displayed = wheel.add(order, book.participant(order), saved.displayed, order.displayed_at)
    for order, saved in sorted(orders, key=lambda pair: pair[0].entered_at):
        if saved.undisplayed:
            wheel = book.level_of(order).undisplayed
            order.undisplayed = wheel.add(order, book.participant(order), saved.undisplayed, order.entered_at)
    return {order.order_id: order for order, _ in orders}


def _restore_order(book: Book, state: OrderState) -> Order:
    order = Order(state.terms)
    order.order_id, order.kind = state.order_id, state.kind
    order.limit, order.price, order.stop = state.limit, state.price, state.stop
    order.quantity, order.filled, order.open, order.routed = state.quantity, state.filled, state.open, state.routed
    order.entered_at, order.displayed_at = state.entered_at, state.displayed_at
    order.cut, order.cancel_reason = state.cut, state.cancel_reason
    order.visited, order.seats_ahead, order.swept_through = state.visited, state.seats_ahead, state.swept_through
    if order.kind == "cross" or order.kind == "capital_commitment":
        order.special = True
    else:
        book.name(order.member, order.client_order_id, order)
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
