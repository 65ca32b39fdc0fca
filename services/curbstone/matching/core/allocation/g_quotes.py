"""Interest that yields to everyone at its price but the DMM: g-Quotes, and the DMM's investment account."""

from curbstone.matching.core.allocation import parity
from curbstone.matching.core.allocation.excluded_orders import ExcludedOrders
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import DMM, HELD, Order
from curbstone.matching.core.book.wheel import Wheel


def present(level: Level) -> bool:
    return level.displayed.yielding_shares + level.undisplayed.yielding_shares > 0


def allocate(execution: Execution, level: Level) -> None:
    """Allocates as usual without the g-Quotes until only the DMM is left, and then to both on parity."""
    book, order = execution.book, execution.order
    yielding = [each for each in level.orders() if each.yields()]
    excluded = ExcludedOrders(book, yielding)
    dmm = level.undisplayed.seat_of(DMM)
    others_undisplayed = level.undisplayed.shares > (0 if dmm is None else dmm.shares)
    clause = parity.to_setter(execution, level)
    most = order.open if others_undisplayed else _until_only_dmm(level.displayed, book.round_lot)
    parity.on_parity(execution, level, True, min(most, order.open), clause)
    parity.to_undisplayed(execution, level, _until_only_dmm(level.undisplayed, book.round_lot))
    excluded.restore()
    allocate_last(execution, level, yielding, True)
    allocate_last(execution, level, yielding, False)


def allocate_last(execution: Execution, level: Level, yielding: list[Order], displayed: bool) -> None:
    """Deals what is left to the orders that yielded, and the DMM."""
    g_quote = any(each.terms.yielding for each in yielding)
    clause = "104T.13(c)" if not g_quote else "g_quote" if displayed else "g_quote_undisplayed"
    parity.on_parity(execution, level, displayed, execution.order.open, clause)


def _until_only_dmm(wheel: Wheel, round_lot: int) -> int:
    """Returns how many shares the wheel deals before every participant but the DMM is filled."""
    others = turns = dmm_turns = dmm_shares = 0
    for seat in wheel.links():
        if seat.participant == DMM:
            dmm_shares = seat.shares
            # Seats ahead of the DMM finish in their last round before the DMM gets its turn in that round.
            dmm_turns = max(0, turns - 1)
        elif seat.participant != HELD:
            others += seat.shares
            needed = -(-seat.shares // round_lot)
            turns = max(turns, needed)
            dmm_turns = max(dmm_turns, needed)
    return others + min(dmm_shares, dmm_turns * round_lot)
