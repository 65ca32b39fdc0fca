"""Enters and replaces the DMM's Capital Commitment Schedule (Rule 1000(d))."""

from msgspec.structs import replace

from curbstone.matching.core.admission import order_checks
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.book.state import Commitment
from curbstone.messages.commands import CapitalCommitment, CommitmentLevel, NewOrder
from curbstone.messages.prices import format_price, parse_price


def commit(book: Book, command: CapitalCommitment) -> Refusal | None:
    levels = commitments_of(command.levels)
    terms = NewOrder(
        symbol=book.symbol,
        member=command.member,
        client_order_id=command.client_order_id,
        side=command.side,
        quantity=sum([each.shares for each in levels]),
        role="dmm",
    )
    order = Order(terms)
    refusal = _check(book, order, levels)
    if refusal is not None:
        return refusal
    for earlier in list(book.orders.crosses_and_schedules.values()):
        if earlier.kind == "capital_commitment" and earlier.buys == order.buys:
            lifecycle.cancel(book, earlier, "replaced")
    if not levels:
        book.journal.noted(command)
        return None
    order.kind, order.special = "capital_commitment", True
    event = book.journal.accepted(order)
    event.levels = tuple([replace(each, price=format_price(parse_price(each.price))) for each in command.levels])
    book.stamp(order)
    book.index(order)
    book.commitments[order.order_id] = best_first(levels, order.buys)
    return None


def commitments_of(levels: tuple[CommitmentLevel, ...]) -> list[Commitment]:
    return [Commitment(parse_price(each.price), each.quantity, each.partial) for each in levels]


def best_first(levels: list[Commitment], buys: bool) -> list[Commitment]:
    return sorted(levels, key=lambda each: -each.price if buys else each.price)


def _check(book: Book, order: Order, levels: list[Commitment]) -> Refusal | None:
    refusal = order_checks.check_id(book, order) or order_checks.check_dmm(book, order) or order_checks.check_open(book)
    for level in levels:
        order.limit = level.price
        refusal = refusal or order_checks.check_price(book, level.price)
        refusal = refusal or order_checks.check_size(book, order, level.price, level.shares)
        if refusal is None and level.shares < book.round_lot:
            refusal = Refusal(
                "commitment_too_small", f"Commit {book.round_lot} shares or more at each price.", "1000(d)(ii)"
            )
    order.limit = MARKET
    if refusal is None and len({level.price for level in levels}) < len(levels):
        return Refusal("duplicate_price", "Name each price once.", "1000(d)(i)")
    return refusal
