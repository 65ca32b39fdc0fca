"""Commands that name no symbol: what each does to the engine, and then to every book."""

from datetime import timedelta

from msgspec import UnsetType, to_builtins

from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.interruptible import interruptible
from curbstone.matching.core.book.orders import by_time
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.continuous import away_markets
from curbstone.matching.core.day import halts, phases, sessions
from curbstone.messages import commands
from curbstone.messages.events import Applied
from curbstone.messages.prices import parse_price, price_or_zero
from curbstone.rulebook.hours import day_of


def check(command: commands.Command) -> Refusal | None:
    if (
        isinstance(command, commands.IndexLevel)
        and min(parse_price(command.level), parse_price(command.previous_close)) <= 0
    ):
        return Refusal("invalid_index", "Give a level and a previous close above zero.", "80B")
    limit = command.order_value_max if isinstance(command, commands.MemberLimits) else None
    if isinstance(limit, str) and parse_price(limit) <= 0:
        return Refusal("invalid_limit", "Give an order_value_max above zero, or null for none.")
    times = command.times if isinstance(command, commands.Session) else None
    if times is not None:
        ordered = times.starts_at <= times.opens_at <= times.freezes_at <= times.closes_at
        if not ordered or times.starts_at.year < 1970 or times.closes_at.year >= 2200:
            return Refusal("invalid_session", "Give the times in order: start, open, freeze, close.")
    return None


def apply_to_engine(controls: MarketControls, command: commands.Command) -> bool:
    """Applies the command to the market-wide state, and returns whether each book must apply it too."""
    state = controls.state
    if isinstance(command, commands.Session):
        state.session = command.times
    elif isinstance(command, commands.SelfHelp):
        _switch(state.self_help, command.venue, command.active)
    elif isinstance(command, commands.KillSwitch):
        _switch(state.killed, command.member, command.active)
    elif isinstance(command, commands.MemberLimits):
        shares, value = state.limits.get(command.member, (0, 0))
        state.limits[command.member] = (
            shares if isinstance(command.order_quantity_max, UnsetType) else command.order_quantity_max or 0,
            value if isinstance(command.order_value_max, UnsetType) else price_or_zero(command.order_value_max),
        )
    elif isinstance(command, commands.Emergency):
        state.emergency = True
    elif isinstance(command, commands.IndexLevel):
        return _trips_breaker(controls, command)
    controls.guards_members = bool(state.limits or state.killed)
    return not isinstance(command, (commands.Clock, commands.SimulateVenue, commands.MemberLimits, commands.Record))


def write_receipt(controls: MarketControls, command: commands.Command, reached_books: bool) -> None:
    state, details = controls.state, to_builtins(command)
    for name in ("type", "time", "command_id"):
        details.pop(name, None)
    if reached_books and isinstance(command, commands.IndexLevel):
        details["circuit_breaker"] = state.breaker_level
    # A command without an id comes from `run`, which passes its receipt to the other cores and does not print it.
    state.sequence += command.command_id is not None
    sequence = 0 if command.command_id is None else state.sequence
    controls.buffer.events.append(
        Applied(state.label, controls.buffer.time, "control", sequence, command.kind, details or None)
    )


def _switch(names: dict[str, None], name: str, active: bool) -> None:
    if active:
        names[name] = None
    else:
        names.pop(name, None)


def _breaker_level(controls: MarketControls, command: commands.IndexLevel) -> int:
    level, close = parse_price(command.level), parse_price(command.previous_close)
    return sum([level * 100 <= close * (100 - percent) for percent in controls.rules.settings.circuit_breaker_percents])


def _trips_breaker(controls: MarketControls, command: commands.IndexLevel) -> bool:
    """Returns whether this index level trips a circuit breaker (Rule 80B), and records it if so.

    Each level trips at most once a day, from the open on. The first two do not trip in the last minutes of the day.
    """
    state, now = controls.state, controls.buffer.time
    if state.breaker_day != day_of(now):
        state.breaker_day, state.breaker_level = day_of(now), 0
    level = _breaker_level(controls, command)
    day = sessions.current_day(controls)
    ends = day.times.closes_at - timedelta(seconds=controls.rules.settings.circuit_breakers_end_before_close_s)
    if level <= state.breaker_level or (level < 3 and now > ends) or (day.scheduled and now < day.times.opens_at):
        return False
    state.breaker_level, state.breaker_at = level, now
    return True


def apply_to_book(book: Book, command: commands.Command) -> None:
    if isinstance(command, commands.Session):
        sessions.take_session(book)
    elif isinstance(command, commands.SelfHelp):
        away_markets.set_self_help(book, command.venue, command.active)
    elif isinstance(command, commands.WithdrawQuotes):
        away_markets.withdraw_quote(book, command.venue)
    elif isinstance(command, commands.KillSwitch):
        if command.active:
            lifecycle.cancel_member(book, command.member, "kill_switch", None)
    elif isinstance(command, commands.Emergency):
        _declare_emergency(book)
    elif isinstance(command, commands.IndexLevel) and book.phase != "closed":
        _halt_for_breaker(book, _breaker_level(book.controls, command))


def catch_up(book: Book) -> None:
    """Stops a security that lists during an emergency or a circuit breaker, as the others were stopped."""
    state, ends_at = book.controls.state, halts.breaker_ends_at(book)
    if state.emergency:
        halts.halt(book, "emergency")
    if state.breaker_level == 3 and state.breaker_at is not None and state.breaker_at >= book.day.times.starts_at:
        sessions.end_without_auction(book)
    elif ends_at is not None and not state.emergency:
        halts.halt(book, "circuit_breaker", ends_at)


def _halt_for_breaker(book: Book, level: int) -> None:
    if level == 3:
        sessions.end_without_auction(book)
    elif not halts.lasts(book):
        halts.halt(book, "circuit_breaker")


def _declare_emergency(book: Book) -> None:
    halts.halt(book, "emergency")
    for order in interruptible(by_time(book.orders.open_orders())):
        # Former Rule 49(b)(1)(B): GTC orders stay, for their members to cancel.
        if not phases.outlasts_the_day(book, order) and not order.cancel_reason:
            lifecycle.cancel(book, order, "emergency", "49(b)(1)")
