"""What crosses and manual trades share: their orders, their checks, and their duty to better interest."""

from curbstone.matching.core.admission import order_checks
from curbstone.matching.core.allocation import trade_gate
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.continuous.arrival import accept
from curbstone.matching.core.continuous.sweep import take_prior_interest
from curbstone.messages.commands import NewOrder
from curbstone.messages.values import Role, Side


def floor_order(book: Book, member: str, name: str, side: Side, quantity: int, price: str, role: Role) -> Order:
    return Order(
        NewOrder(
            symbol=book.symbol,
            member=member,
            client_order_id=name,
            side=side,
            quantity=quantity,
            price=price,
            role=role,
            time_in_force="ioc",
        )
    )


def check_floor_order(book: Book, order: Order, rule: str) -> Refusal | None:
    refusal = (
        order_checks.check_id(book, order)
        or order_checks.check_trading(book, "it", rule)
        # A floor order is a trade and never a quote, so it may be priced in cents in Test Group One.
        or order_checks.check_increment(book, order.limit, book.trading_step)
        or order_checks.check_size(book, order, order.limit, order.quantity)
    )
    if refusal is None and trade_gate.check_order(book, order, order.limit) is not None:
        return Refusal("price_not_permitted", "Give a price within the bands and the short sale test.", "80C(a)(5)")
    return refusal


def trade_after_prior_interest(book: Book, order: Order, contra: Order | None, clause: str) -> None:
    """Trades the order with all that the market has at its price or better, and only then with `contra`."""
    accept(book, order)
    if contra is not None and contra.role == "dmm":
        accept(book, contra)
    # The gate makes its checks only in a book that is marked as having more than plain orders.
    book.turn_reactive()
    execution = Execution(book, order, order.limit)
    take_prior_interest(execution)
    if contra is not None and order.open and not execution.stopped:
        standing = trade_gate.OWN_PRIORITY if contra.kind == "cross" else trade_gate.OFF_BOOK
        execution.begin_trading()
        execution.trade(contra, order.limit, min(order.open, contra.open), clause, standing)
    execution.print_sale()
    lifecycle.cancel_rest(book, order, "ioc", clause)
