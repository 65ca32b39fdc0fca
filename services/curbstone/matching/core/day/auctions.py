"""Matching's part in an auction: it calls it, checks the price that comes back, and carries it out."""

from datetime import timedelta

from curbstone.matching.core.admission import order_checks
from curbstone.matching.core.admission.auction_interest import auction_interest, bucket_of, price_tests
from curbstone.matching.core.allocation.quotes import requote
from curbstone.matching.core.book import lifecycle, placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, Order, by_time, through
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.book.state import Hold
from curbstone.matching.core.continuous.arrival import arrive
from curbstone.matching.core.day import auction_allocation, halts, phases
from curbstone.matching.core.prices import bands
from curbstone.matching.core.prices.pricing import waits_off_book, working_price
from curbstone.matching.core.settle import settle
from curbstone.messages.commands import AuctionPrice, ProposePrice
from curbstone.messages.events import AuctionAbandoned, AuctionCalled, PriceProposed
from curbstone.messages.prices import PRICE_MAX, price_or_zero, text_or_none
from curbstone.messages.values import AuctionKind
from curbstone.rulebook.auction_price import Result, Terms, kinds_in, price_auction, reference_price


def _range_percent(book: Book, closing: bool) -> int:
    settings = book.rules.settings
    return settings.closing_range_percent if closing else settings.opening_range_percent


def _terms(book: Book, closing: bool, proposed: int) -> Terms:
    reference = reference_price(
        book.last_sale, book.previous_close, book.bids.quoted_price(), book.offers.quoted_price(), book.trading_step
    )
    has_dmm = book.listing.dmm is not None
    return Terms(
        closing,
        reference,
        book.last_sale,
        _range_percent(book, closing),
        proposed,
        book.round_lot,
        book.trading_step,
        has_dmm,
    )


def propose(book: Book, command: ProposePrice) -> Refusal | None:
    if command.member != book.listing.dmm:
        return order_checks.not_the_dmm(book, command.member)
    price, closing = price_or_zero(command.price), book.trading
    refusal = order_checks.check_open(book)
    if refusal is None and command.price is not None:
        # Trying prices would reveal the book, so a price is tested against it only while the DMM may see the aggregate
        # interest (Rule 104(a)(2)-(3)).
        refusal = order_checks.check_price(book, price)
        sees_book = not closing or (book.day.frozen and book.now() >= book.day.times.closes_at)
        # Former Rule 115A(a) keeps unelected stops from the DMM, so a refusal may not depend on them.
        interest = {bucket: shares for bucket, shares in auction_interest(book).items() if not bucket[3]}
        if refusal is None and sees_book and price_auction(interest, _terms(book, closing, price)).price != price:
            refusal = Refusal(
                "price_not_permitted",
                "Propose a price within the range that fills all market and better-priced interest.",
                "123C(7)" if closing else "115A(a)(1)",
            )
    if refusal is None:
        book.day.proposed_price = price
        book.journal.write(PriceProposed(*book.journal.private(), command.member, text_or_none(price)))
    return refusal


def call(book: Book, closing: bool) -> None:
    kind: AuctionKind = "close" if closing else "reopen" if book.day.opened else "open"
    while _cancel_crossed_dmm_orders(book, closing):
        settle(book)
    note_call(book, kind)
    terms = _terms(book, closing, book.day.proposed_price)
    header = book.journal.private()
    book.journal.write(
        AuctionCalled(
            *header,
            kind,
            text_or_none(terms.reference),
            text_or_none(terms.last_sale),
            _range_percent(book, closing),
            text_or_none(terms.proposed),
        )
    )
    book.hold = Hold(kind, header[3])
    # The timeout runs from the command's time, so that a call which is itself overdue still has time for its answer.
    book.set_timer("hold", book.controls.command_time + timedelta(seconds=book.rules.settings.auction_timeout_s))


def note_call(book: Book, kind: AuctionKind) -> None:
    if kind != "close" and halts.lasts(book):
        book.controls.state.emergency = False


def _cancel_crossed_dmm_orders(book: Book, closing: bool) -> bool:
    """Cancels each DMM order that a later one crosses at their auction limits (Rule 104(b)(ii)), if there is any."""
    own = book.orders.by_member.get(book.listing.dmm or "", {}).values()
    tests, kinds = price_tests(book), kinds_in(closing)
    bid, offer, cancelled = 0, PRICE_MAX, False
    for order in by_time([each for each in own if each is not None and each.role == "dmm"])[::-1]:
        bucket = bucket_of(order, tests)
        if bucket is None or bucket[1] not in kinds:
            continue
        limit = bucket[2]
        if limit >= offer if order.buys else limit <= bid:
            lifecycle.cancel(book, order, "dmm_self_trade", "104(b)(ii)")
            cancelled = True
        elif order.buys:
            bid = max(bid, limit)
        else:
            offer = min(offer, limit)
    return cancelled


def abandon(book: Book, kind: AuctionKind) -> None:
    book.journal.write(AuctionAbandoned(*book.journal.private(), kind))
    halts.halt(book, "close_abandoned" if kind == "close" else "auction_abandoned")


def result_of(book: Book, closing: bool) -> Result:
    return price_auction(auction_interest(book), _terms(book, closing, book.day.proposed_price))


def check_price(book: Book, command: AuctionPrice) -> Refusal | Result:
    hold = book.hold
    if hold is None or hold.kind == "report" or hold.sequence != command.call:
        return Refusal("no_such_call", "That call has been answered or abandoned; wait for the next.")
    result = result_of(book, hold.kind == "close")
    if result.price != price_or_zero(command.price):
        return Refusal(
            "wrong_auction_price", f"The rules give {text_or_none(result.price)}; price it again.", "115A(a)"
        )
    return result


def carry_out(book: Book, kind: AuctionKind, result: Result) -> None:
    terms = _terms(book, kind == "close", 0)
    book.day.proposed_price = 0
    if result.price:
        auction_allocation.pair(book, kind, book.orders.open_orders(), result)
    if kind == "close":
        phases.close(book)
        return

    phases.start_trading(book)
    bands.start(book, result.price)
    orders = by_time(
        [
            order
            for order in book.orders.open_orders()
            if order.open and order.order_id not in book.orders.crosses_and_schedules
        ]
    )
    for order in orders:
        if order.kind in ("moo", "loo") or order.immediate:
            lifecycle.cancel_rest(book, order, "unfilled_in_auction", "13")
        elif result.constrained and _through_range(order, terms):
            lifecycle.cancel_rest(book, order, "outside_opening_range", "123D(a)(3)(C)")
    _uncross(book, orders)


def _through_range(order: Order, terms: Terms) -> bool:
    if waits_off_book(order) or order.kind == "mpl" or order.terms.facility is not None:
        return False
    return order.price == MARKET or (
        order.price > 0 and through(order.buys, order.price, terms.highest if order.buys else terms.lowest)
    )


def _uncross(book: Book, orders: list[Order]) -> None:
    """Requeues the orders that the auction left which could still trade here or away.

    One side stays in line and the other arrives, best price first, so that each order meets the best opposite price.
    """
    bid, offer = book.bids.top(), book.offers.top()
    waiting = [order for order in orders if order.open and order.kind == "market"]
    crossing = [
        order
        for order in orders
        if order.rests() and bid >= offer > 0 and not through(order.buys, offer if order.buys else bid, order.price)
    ]
    routing = [order for order in orders if order.rests() and book.away.reaches(order.buys, order.price)]
    buys = _buyers_arrive(waiting or routing, crossing)
    staying = [each for each in routing if each.buys != buys and each.limit != MARKET and not each.queued]
    for order in staying:
        placement.withdraw(book, order, order.open)
    for order in waiting + routing + crossing:
        if order.buys == buys or order.limit == MARKET:
            placement.requeue(book, order)
    book.arriving[:] = sorted(book.arriving, key=lambda order: _turn(book, order, buys))
    for order in sorted(staying, key=lambda order: _turn(book, order, buys)):
        # The orders that it crosses are out of line, and a trade with anything else here would pass over them.
        requote(book)
        arrive(book, order, trades_here=False)


def _buyers_arrive(must_arrive: list[Order], crossing: list[Order]) -> bool:
    """Market orders arrive, or else orders that may route. Failing both, the smaller side does, or the later."""
    if must_arrive:
        return _net_shares(must_arrive) >= 0
    surplus = _net_shares(crossing)
    return surplus < 0 if surplus or not crossing else crossing[-1].buys


def _net_shares(orders: list[Order]) -> int:
    return sum([order.open if order.buys else -order.open for order in orders])


def _turn(book: Book, order: Order, buyers_arrive: bool) -> tuple[int, int, int]:
    """The side that stays goes back in line first, but its market orders wait until the other side is in line too."""
    is_market = order.limit == MARKET
    group = 1 if order.buys == buyers_arrive else 2 if is_market else 0
    # The tick test or the short sale test may hold a market order to a price, and it ranks there.
    price = working_price(book, order)[0] if is_market else order.price
    if price == MARKET:
        return group, -PRICE_MAX, order.entered_at
    return group, -price if order.buys else price, order.entered_at
