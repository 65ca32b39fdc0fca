"""Rule 72(c): who gets an incoming order's shares at one price."""

from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.allocation.trade_gate import DISPLAYED, OFF_BOOK, OWN_PRIORITY, UNDISPLAYED
from curbstone.matching.core.book import placement
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import HELD, Interest, Seat


def to_displayed(execution: Execution, level: Level) -> None:
    """Allocates to the displayed interest: the setter's share first, and then the rest on parity."""
    clause = to_setter(execution, level)
    on_parity(execution, level, True, execution.order.open, clause)


def to_setter(execution: Execution, level: Level) -> str:
    """Gives the setter its priority share, and returns the clause under which other displayed shares then trade."""
    book, incoming, quoted = execution.book, execution.order, execution.quoted
    setter = level.setter
    if not book.rules.parity:
        clause = "price_time"
    elif level is not quoted:
        # Rule 72(b)(ii): away from the BBO the setter has no priority.
        clause = "72(c)(x)" if quoted is not None and level.rank > quoted.rank else "72(c)(ix)"
    elif setter is None or setter.displayed is None:
        clause = "72(c)(v)"
    else:
        lots = -(-incoming.open * book.rules.setter_percent // (100 * book.round_lot))
        share = min(lots * book.round_lot, min(incoming.open, level.priority_shares))
        if share:
            _fill(execution, level, setter.displayed, share, "72(c)(iii)")
        clause = "72(c)(iv)"
    return clause


def to_undisplayed(execution: Execution, level: Level, most: int) -> None:
    """Allocates to held market orders in time order, and then up to `most` undisplayed shares on parity."""
    if not level.undisplayed.shares:
        return
    held = level.undisplayed.seat_of(HELD)
    if held is not None and not execution.stopped:
        held.due = min(held.shares, execution.order.open)
        _serve(execution, level, held, "held_market")
    inside = execution.quoted is not None and level.rank > execution.quoted.rank
    clause = ("72(c)(x)" if inside else "72(c)(i)") if execution.book.rules.parity else "price_time_undisplayed"
    on_parity(execution, level, False, min(most, execution.order.open), clause)


def on_parity(execution: Execution, level: Level, displayed: bool, shares: int, clause: str) -> None:
    wheel = level.displayed if displayed else level.undisplayed
    if shares and wheel.shares and not execution.stopped:
        for seat in wheel.turn(shares, execution.book.round_lot):
            _serve(execution, level, seat, clause)


def _serve(execution: Execution, level: Level, seat: Seat, clause: str) -> None:
    # Rule 72(c)(ii): inside one participant, time decides.
    while seat.due and not execution.stopped:
        interest = seat.first
        assert interest is not None
        shares = min(seat.due, interest.shares)
        seat.due -= shares
        _fill(execution, level, interest, shares, clause)


def _fill(execution: Execution, level: Level, interest: Interest, shares: int, clause: str) -> None:
    book, resting = execution.book, interest.order
    standing = (
        DISPLAYED if interest is resting.displayed else UNDISPLAYED if interest is resting.undisplayed else OFF_BOOK
    )
    if standing == OFF_BOOK and resting.kind == "capital_commitment":
        clause = execution.commitment_clause
    if not execution.trade(resting, level.price, shares, clause, OWN_PRIORITY if execution.improving else standing):
        return
    book.touch(level)
    if standing == DISPLAYED:
        level.take_displayed(resting, shares)
        execution.sale_took_displayed = True
        if interest.shares == 0 and resting.undisplayed is not None:
            book.used_up.append((resting, book.journal.latest_private()))
        if level.setter is resting:
            # Rule 72(c)(vii): the shares that have priority go first.
            level.priority_shares = max(0, level.priority_shares - shares)
    elif standing == UNDISPLAYED:
        level.take_undisplayed(resting, shares)
    else:
        # The shares of a d-Quote rest at another price, and those of the DMM's schedule rest nowhere.
        level.undisplayed.take(interest, shares)
        placement.take_out(book, resting, shares)
