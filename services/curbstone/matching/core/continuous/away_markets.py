"""What the routing service reports: other venues' quotes and trades, and what became of our routes."""

from typing import Final

from curbstone.matching.core.allocation import setter
from curbstone.matching.core.book import lifecycle, placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, through
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.book.state import Route, VenueQuote
from curbstone.matching.core.continuous import protection
from curbstone.matching.core.continuous.arrival import binding_collar
from curbstone.matching.core.prices import short_sales, tape
from curbstone.messages import events
from curbstone.messages.commands import AwayQuote, AwayTrade, RouteOutcome
from curbstone.messages.prices import format_price, parse_price, price_or_zero, text_or_none

_VENUES_MAX: Final = 200


def take_quote(book: Book, command: AwayQuote) -> Refusal | None:
    prices = [price_or_zero(command.offer_price), price_or_zero(command.bid_price)]
    if min(prices) < 0 or (prices[0] and command.offer_size is None) or (prices[1] and command.bid_size is None):
        return Refusal("invalid_quote", "Give each quoted price a size, and at most six decimals.")
    if command.venue not in book.away.quotes and len(book.away.quotes) >= _VENUES_MAX:
        return Refusal("too_many_venues", f"{book.symbol} has quotes from {_VENUES_MAX} venues; use one of those.")
    sizes = [(command.offer_size or 0) if prices[0] else 0, (command.bid_size or 0) if prices[1] else 0]
    _set_quote(book, command.venue, prices, sizes)
    return None


def withdraw_quote(book: Book, venue: str) -> None:
    quote = book.away.quotes.get(venue)
    if quote is not None and any(quote.sizes):
        _set_quote(book, venue, [0, 0], [0, 0])


def set_self_help(book: Book, venue: str, active: bool) -> None:
    quote = book.away.quotes.get(venue)
    if quote is not None and quote.protected == active:
        book.journal.write(events.SelfHelpNotice(*book.journal.public(), venue, active))
        _set_quote(book, venue, quote.prices, quote.sizes, not active)


def _set_quote(book: Book, venue: str, prices: list[int], sizes: list[int], protected: bool | None = None) -> None:
    if protected is None:
        earlier = book.away.quotes.get(venue)
        protected = venue not in book.controls.state.self_help if earlier is None else earlier.protected
    header = book.journal.private()
    book.away.quotes[venue] = VenueQuote(prices, sizes, protected, header[3])
    book.away.refresh()
    book.reactive = True
    bid, offer = (text_or_none(prices[side] if sizes[side] else 0) for side in (1, 0))
    book.journal.write(events.AwayQuoted(*header, venue, bid, sizes[1], offer, sizes[0], protected))


def take_trade(book: Book, command: AwayTrade) -> Refusal | None:
    price = parse_price(command.price)
    if price <= 0:
        return Refusal("price_not_positive", "Give a price above zero, with at most six decimals.")
    book.journal.write(events.AwayTraded(*book.journal.private(), command.venue, format_price(price), command.quantity))
    if command.consolidated and book.trading:
        tape.print_sale(book, price, command.quantity, "consolidated")
    elif short_sales.in_regular_hours(book):
        tape.note_trade(book, price)
    return None


def take_result(book: Book, command: RouteOutcome) -> Refusal | None:
    route = book.routes.get(command.route_id)
    if route is None:
        return Refusal("unknown_route", "No such route is open; it may have been answered already.")
    order = book.orders.find(route.member, route.client_order_id)
    assert order is not None
    fills = [(parse_price(fill.price), fill.quantity) for fill in command.fills]
    returned = route.quantity - sum([shares for _, shares in fills])
    if returned < 0 or any(price <= 0 or through(order.buys, price, route.price) for price, _ in fills):
        limit = format_price(route.price)
        return Refusal("invalid_route_result", f"Report at most {route.quantity:,} shares, at {limit} or better.")

    del book.routes[command.route_id]
    for price, shares in fills:
        order.routed -= shares
        order.filled += shares
        header = book.journal.about(order)
        trade_id, fee = f"{book.symbol}-T{header[3]}", book.rules.fee(order.role, "routed", shares)
        book.journal.write_about(
            order, events.AwayFill(*header, command.route_id, route.venue, format_price(price), shares, trade_id, fee)
        )
    if returned:
        header = book.journal.about(order)
        order.routed -= returned
        event = events.RouteReturned(*header, command.route_id, route.venue, format_price(route.price), returned)
        book.journal.write_about(order, event, returned)
        _ignore_quote(book, route, not order.buys)
        _take_back(book, order, event)
    if not order.open:
        lifecycle.retire(book, order)
    return None


def _ignore_quote(book: Book, route: Route, side: bool) -> None:
    """Ignores a quote that did not fill our route, until that venue sends its next one."""
    quote = book.away.quotes[route.venue]
    if quote.version == route.quote_version and quote.sizes[side]:
        quote.sizes[side] = 0
        _set_quote(book, route.venue, quote.prices, quote.sizes)
        book.away.quotes[route.venue].version = route.quote_version


def _take_back(book: Book, order: Order, event: events.RouteReturned) -> None:
    returned = event.quantity
    wanted = 0 if order.cancel_reason else max(0, order.quantity - order.filled - order.routed - order.open)
    if returned > wanted:
        book.journal.cancelled(order, returned - wanted, order.cancel_reason or "replaced", None, wanted)
    returned = min(returned, wanted)
    if not returned:
        return
    if order.immediate and not book.trading:
        order.open += returned
        lifecycle.cancel_rest(book, order, "ioc", "1000(e)(iv)(A)")
    elif order.rests():
        order.open += returned
        placement.rest(book, order)
        if book.trading and order.may_route():
            protection.route(book, order, binding_collar(book, order, order.price) or order.price, True, returned)
        # Rule 72(b)(iii): they have a setter's priority only if it shows more than a round lot, and is still alone.
        if order.displayed_shares() > book.round_lot:
            setter.renew(book, book.level_of(order), order)
    else:
        order.open += returned
        # Rule 1600(d)(1)(A)(ii): in the block facility, an order loses its time only when its user changes it.
        if not order.in_facility():
            book.stamp(order)
            event.lost_place = True
        # The quote that failed us is gone, so the orders that followed it must move before this one can meet them.
        order.queued = True
        book.returned.append(order)
