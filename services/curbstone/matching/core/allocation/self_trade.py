"""Self-trade prevention (Rule 13(f)(3)): between one member's orders, when both ask for it."""

from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.allocation.trade_gate import check_self_trade
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Order


def own_orders(order: Order, level: Level) -> list[Order]:
    if not order.special or order.terms.stp is None or not level.has_special_orders():
        return []
    return [each for each in level.orders() if check_self_trade(order, each) is not None]


def prevent(execution: Execution, own: list[Order]) -> None:
    """Stops the incoming order or cancels its member's resting ones, once the others at the price have traded."""
    if not own or not execution.order.open or execution.stopped:
        return
    if execution.order.terms.stp == "cancel_newest":
        execution.stop("self_trade", "13(f)(3)")
    else:
        for each in own:
            lifecycle.cancel(execution.book, each, "self_trade", "13(f)(3)")
