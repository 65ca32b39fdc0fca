"""Folds the events about orders: their entry, changes, trades, routes and cancels."""

from curbstone.matching.core.book.orders import MARKET, WAITING, Order, through
from curbstone.matching.core.book.state import Route
from curbstone.matching.core.floor import capital_commitment
from curbstone.matching.core.fold.folded_book import FoldedBook
from curbstone.messages import events
from curbstone.messages.commands import SPECIAL_TERMS, NewOrder
from curbstone.messages.prices import parse_price, price_or_zero


def take_order_event(folded: FoldedBook, event: events.OrderEvent) -> None:
    if isinstance(event, events.Accepted):
        _accept(folded, event)
        return
    order = folded.orders[event.order_id]
    if isinstance(event, events.Cancelled):
        order.open -= event.quantity
        # Shares that come back to an order which was reduced meanwhile are dropped, and that does not end the order.
        order.cut = order.cut or (event.reason != "replaced" and not order.open)
    elif isinstance(event, events.Replaced):
        _replace(folded, order, event)
    elif isinstance(event, events.Repriced):
        _reprice(folded, order, event)
    elif isinstance(event, events.Elected):
        _elect(folded, order)
    elif isinstance(event, events.Routed):
        _route(folded, order, event)
    elif isinstance(event, events.RouteEvent):
        _take_route_result(folded, order, event)
    elif isinstance(event, events.CrossAlert):
        folded.book.set_timer(f"expire {order.order_id}", event.expires)
    _cap_display(folded, order)
    folded.retire_if_finished(order)


def take_trade(folded: FoldedBook, trade: events.Trade) -> None:
    price = parse_price(trade.price)
    folded.book.tape.add_trade(trade, folded.book.last_sale)
    buy, sell = folded.orders[trade.buy_order_id], folded.orders[trade.sell_order_id]
    for order, other in ((buy, sell), (sell, buy)):
        order.met_schedule = order.met_schedule or other.kind == "capital_commitment"
        provides = trade.aggressor == ("sell" if order.buys else "buy")
        # A resting order's display trades first, except where a d-Quote uses its discretion.
        if order.is_reserve() and provides and not through(order.buys, price, order.price):
            folded.shown[order.order_id] = max(0, folded.displayed(order) - trade.quantity)
        order.open -= trade.quantity
        order.filled += trade.quantity
        _cap_display(folded, order)
        folded.retire_if_finished(order)


def _cap_display(folded: FoldedBook, order: Order) -> None:
    if order.order_id in folded.shown:
        folded.shown[order.order_id] = folded.displayed(order)


def _accept(folded: FoldedBook, event: events.Accepted) -> None:
    book, kind = folded.book, event.order_type
    terms = NewOrder(
        symbol=event.symbol,
        member=event.member,
        client_order_id=event.client_order_id,
        side=event.side,
        quantity=event.quantity,
        price=event.price,
        order_type="limit" if kind == "cross" or kind == "capital_commitment" else kind,
        time_in_force=event.time_in_force,
        role=event.role,
        display_quantity=event.display_quantity,
    )
    for name in SPECIAL_TERMS:
        setattr(terms, name, getattr(event, name))
    order = folded.orders[event.order_id] = Order(terms)
    order.order_id, order.kind = event.order_id, kind
    book.stamp(order)
    if kind == "capital_commitment":
        levels = capital_commitment.commitments_of(event.levels or ())
        order.special, book.commitments[order.order_id] = True, capital_commitment.best_first(levels, order.buys)
    elif kind == "cross":
        order.special = True
        book.orders.name(order.member, order.client_order_id, None)
    else:
        order.swept_through = event.sequence if order.special else 0
        book.orders.name(order.member, order.client_order_id, order)
    if order.special:
        book.index(order)
    if event.expires is not None:
        book.set_timer(f"expire {order.order_id}", event.expires)


def _replace(folded: FoldedBook, order: Order, event: events.Replaced) -> None:
    order.quantity, order.open = event.quantity, max(0, event.open_quantity) - order.routed
    order.stop = price_or_zero(event.stop_price)
    if not event.kept_time or event.rule is not None:
        order.limit = order.price = MARKET if event.price is None else parse_price(event.price)
        folded.shown.pop(order.order_id, None)
    if not event.kept_time:
        order.swept_through, order.met_schedule = event.sequence - 1, False
    # Rule 1600(d)(1)(A)(ii): in the block facility, any change by the member loses the order its time.
    if not event.kept_time or (order.terms.facility is not None and event.rule is None):
        folded.book.stamp(order)


def _reprice(folded: FoldedBook, order: Order, event: events.Repriced) -> None:
    order.price = WAITING if event.waiting else MARKET if event.price is None else parse_price(event.price)
    order.moved_by_band = event.rule == "80C(a)(5)" and order.price != order.limit
    folded.shown.pop(order.order_id, None)
    if (order.pegged() or order.terms.add_liquidity_only) and event.rule != "80C(a)(5)":
        folded.book.stamp(order)


def _elect(folded: FoldedBook, order: Order) -> None:
    folded.book.orders.stops.discard(order)
    order.stop, order.kind = 0, "market" if order.limit == MARKET else "limit"
    if not folded.in_auction:
        folded.book.stamp(order)


def _route(folded: FoldedBook, order: Order, event: events.Routed) -> None:
    book, shares = folded.book, event.quantity
    quote = book.away.quotes[event.venue]
    quote.sizes[not order.buys] -= shares
    order.open -= shares
    order.routed += shares
    book.routes[event.route_id] = Route(
        order.member, order.client_order_id, event.venue, parse_price(event.price), shares, quote.version
    )


def _take_route_result(folded: FoldedBook, order: Order, event: events.RouteEvent) -> None:
    book, shares = folded.book, event.quantity
    route = book.routes[event.route_id]
    route.quantity -= shares
    if not route.quantity:
        del book.routes[event.route_id]
    order.routed -= shares
    if isinstance(event, events.AwayFill):
        order.filled += shares
        return
    quote = book.away.quotes[event.venue]
    if quote.version == route.quote_version and quote.sizes[not order.buys]:
        folded.ignored_quote_sequence = event.sequence + 1
    wanted = not order.cancel_reason and order.quantity > order.filled + order.routed + order.open
    if wanted and not folded.rests(order) and order.terms.facility is None:
        book.stamp(order)
    if not order.filled:
        folded.shown.pop(order.order_id, None)
    order.open += shares
