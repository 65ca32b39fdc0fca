"""Checks that an order's special terms make sense in themselves."""

from datetime import timedelta
from typing import Final

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, through
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.continuous.retail import improvement_step
from curbstone.matching.core.prices import pegs, short_sales
from curbstone.messages.prices import DOLLAR, price_or_zero
from curbstone.rulebook.increments import increment

_EARLY_ENTRY: Final = timedelta(hours=6)


def check(book: Book, order: Order) -> Refusal | None:
    terms, nybx = order.terms, order.terms.facility is not None
    is_stop = order.kind in ("stop", "stop_limit")
    expires, is_rpi = terms.expires, order.kind == "rpi"
    faults = (
        (is_stop != (terms.stop_price is not None), "Give stop_price to a stop order, and to no other.", "13"),
        (terms.iso == "trade_at" and not order.immediate, "Make a Trade-at ISO an IOC.", "67(f)(1)(A)"),
        (
            terms.iso is not None and terms.time_in_force in ("gtc", "gtt"),
            "Make an ISO a day order or an IOC.",
            "13(e)",
        ),
        (
            (terms.time_in_force == "gtt") != (expires is not None),
            "Give expires with GTT, and only then.",
            "1600(c)(2)(B)",
        ),
        (expires is not None and expires <= book.now(), "Give expires a time that is still to come.", "1600(c)(2)(B)"),
        (
            terms.minimum_quantity is not None and not (order.immediate or order.kind == "mpl" or nybx),
            "Give minimum_quantity only to an IOC, an MPL order or an NYBX order.",
            "13",
        ),
        ((terms.minimum_quantity or 0) > order.quantity, "Make minimum_quantity no more than the quantity.", "13"),
        (
            order.kind == "mpl" and bool(terms.display_quantity),
            "An MPL order shows nothing; leave display_quantity out.",
            "13(d)(1)",
        ),
        (
            terms.peg is None and terms.peg_offset is not None and not is_rpi,
            "Give peg_offset only with a peg or an RPI.",
            "13(f)(1)",
        ),
        (
            terms.peg not in (None, "primary") and not nybx,
            "Use the primary peg, or an MPL order for the midpoint.",
            "13(f)(1)",
        ),
        (
            pegs.offset(order) % (improvement_step(book) if is_rpi else increment(order.limit, book.step)) != 0,
            "Make peg_offset a whole number of price increments.",
            "67(f)(3)" if is_rpi else "13(f)(1)",
        ),
        (
            terms.customer_driven and order.role == "dmm",
            "A customer-driven order is not DMM interest; send it in another role.",
            "98(c)(5)",
        ),
        (
            (terms.minimum_here_only or terms.cancel_if_repriced) and not nybx,
            "Give minimum_here_only and cancel_if_repriced only to an NYBX order.",
            "1600(c)(3)(B)",
        ),
    )
    return _first(faults) or (_check_facility(book, order) if nybx else None)


def _check_facility(book: Book, order: Order) -> Refusal | None:
    offset = abs(pegs.offset(order))
    faults = (
        (book.listing.utp, "The facility trades listed securities only; send the order to the book.", "1600(b)(2)(C)"),
        (
            book.day.scheduled and book.now() < book.day.times.opens_at - _EARLY_ENTRY,
            "Send it from 3:30 a.m.",
            "1600(c)(1)",
        ),
        (order.quantity < book.round_lot, f"Send {book.round_lot} shares or more.", "1600(c)(4)"),
        (offset > 0 and order.terms.peg == "midpoint", "Leave peg_offset out of a midpoint peg.", "1600(c)(2)(A)(i)"),
        (offset > increment(order.limit, book.step), "Make peg_offset one increment at most.", "1600(c)(2)(A)"),
    )
    return _first(faults)


def check_limit(book: Book, order: Order, limit: int) -> Refusal | None:
    """Checks the terms that depend on the limit, and so must be checked again after a replace."""
    nybx, discretion = order.terms.facility is not None, price_or_zero(order.terms.discretion_price)
    band = book.upper_band if order.buys else book.lower_band
    faults = (
        (
            order.kind in ("mpl", "rpi") and limit < DOLLAR,
            "Give a price of $1.00 or more.",
            "13(d)(1)" if order.kind == "mpl" else "107C",
        ),
        (
            discretion != 0 and through(order.buys, limit, discretion) and not order.pegged(),
            "Make discretion_price at least as aggressive as the price.",
            "70.25",
        ),
        (
            nybx and pegs.offset(order) != 0 and short_sales.restricted(book, order),
            "Leave peg_offset out while the short sale test runs.",
            "1600(d)(5)(G)",
        ),
        (nybx and limit < DOLLAR and order.pegged(), "Give a pegging order a price of $1.00 or more.", "1600(d)(2)(C)"),
        (nybx and limit < DOLLAR and limit % 1_000 != 0, "Give a price in steps of $0.001.", "1600(d)(2)(B)"),
        (nybx and band > 0 and through(order.buys, limit, band), "Give a price within the price bands.", "1600(h)(1)"),
    )
    return _first(faults)


def _first(faults: tuple[tuple[bool, str, str], ...]) -> Refusal | None:
    for found, message, rule in faults:
        if found:
            return Refusal("invalid_terms", message, rule)
    return None
