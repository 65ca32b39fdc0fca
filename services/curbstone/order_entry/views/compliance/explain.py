"""Explains in plain words why an order got the fills that it did."""

from collections.abc import Iterable, Iterator
from typing import Final

from curbstone.messages import events

# For each clause that a trade can cite, this says why the resting order got the shares.
CLAUSES: Final = {
    "72(c)(iii)": "the resting order was the setter, alone at the best price first, and took its priority share",
    "72(c)(iv)": "after the setter's share, the wheel dealt round lots to each participant in turn",
    "72(c)(v)": "nobody had set the best price, so the wheel dealt round lots to each participant in turn",
    "72(c)(ix)": "this price was outside the quote, where no setter has priority and the wheel deals to all in turn",
    "72(c)(x)": "this price was inside the quote, where all interest shares on parity",
    "72(c)(i)": "the displayed shares were gone, and undisplayed interest shared on its own wheel",
    "72(c)(xi)": "in a manual trade, the DMM's added shares came after all other interest",
    "72(d)": "a block cross has priority at its price, and may be broken up only at a better one",
    "76.10": "the Floor broker printed the cross within the cross function's timer",
    "price_time": "under price-time, the earliest displayed order at the best price trades first",
    "price_time_undisplayed": "under price-time, undisplayed shares follow the displayed ones in time order",
    "held_market": "a held market order trades after displayed interest and before undisplayed",
    "g_quote": "a g-Quote trades once only it and the DMM are left at the price",
    "g_quote_undisplayed": "a g-Quote trades once only it and the DMM are left at the price",
    "104T.13(c)": "the DMM's investment account trades only after every agency order at its price",
    "107C": "a retail order met price improvement orders, which all fill at the last price needed",
    "1000(e)(ii)(B)": "the DMM's capital commitment completed the order at the best price, after everyone else",
    "1000(e)(iii)(A)(2)": "the DMM's capital commitment joined the sweep, once, at a price better than its end",
    "1000(e)(iii)(A)(4)": "the DMM's capital commitment filled part of an order that could not be completed",
    "1000(e)(iii)(B)": "another venue had a better or equal protected quote, so the shares were routed there",
    "1000(f)": "the DMM's capital commitment completed the order at a price inside the quote",
    "1000(g)": "the DMM's capital commitment completed an order that would not otherwise have traded",
    "115A(a)(1)": "market orders are filled first in an opening",
    "123D(a)(3)(C)(ii)": "in the opening, better-priced limit orders follow market orders, on parity",
    "123D(a)(3)(C)(iii)": "in the opening, better-priced g-Quotes follow other better-priced orders",
    "123D(a)(3)(C)(iv)": "in the opening, orders at the opening price share what is left, on parity",
    "116.40": "market-on-close orders pair first at the close",
    "123C(7)": "at the close, better prices fill first; then the book, LOC and closing offset orders at the price",
    "104(e)": "the DMM takes an odd lot that an auction leaves unpaired",
    "1600(d)(1)(C)": "two block facility orders met at the price nearest the midpoint",
}

_CANCELS: Final = {
    "requested": "at its member's request",
    "ioc": "because it was immediate-or-cancel",
    "fok": "because it was fill-or-kill, and could not all trade here at once",
    "collar": "because it reached the trading collar",
    "expired": "because its time ran out",
    "would_trade_through": "because it may not route, and another venue had a better quote",
    "would_lock_or_cross": "because it may not route, and would have locked or crossed another venue's quote",
}

_EXCEPTIONS: Final = {
    "iso": "an intermarket sweep order's sender had taken them",
    "trade_at_iso": "a Trade-at ISO's sender had taken them",
    "isos_routed": "orders had been routed to take them",
    "crossed_market": "the market was crossed",
    "self_help": "self-help had been declared against the venue",
    "displayed_size": "Trade-at lets displayed shares trade at a protected price",
    "captured_quote": "the quote that was captured at the alert governs a cross",
}


def explain(history: Iterable[events.Event], member: str | None, order: str) -> Iterator[str]:
    """Yields a line for each event of one order. `order` is an order id or, with `member`, a client order id."""
    ids: set[str] = set()
    run: list[events.Trade] = []
    for event in history:
        if run and not (type(event) is events.Trade and _same_sale(run[0], event)):
            yield from _sale(run, ids)
            run = []
        if type(event) is events.Trade:
            run.append(event)
        elif isinstance(event, events.OrderEvent):
            if event.order_id == order or (event.member, event.client_order_id) == (member, order):
                ids.add(event.order_id)
                yield _line(event, _about(event))
        elif type(event) is events.Busted and ids & {event.buy_order_id, event.sell_order_id}:
            yield _line(event, f"The operator busted {event.trade_id}, of {event.quantity:,} at ${event.price}.")
        elif type(event) is events.Rejected and (event.member, event.client_order_id) == (member, order):
            refusal = f"Its {event.command} was refused{_citing(event.rule)}. {event.message}"
            repeated = event.reason == "duplicate_client_order_id"
            yield _line(event, "Its client_order_id was sent again, which changed nothing." if repeated else refusal)
    yield from _sale(run, ids)


def _line(event: events.Event, text: str) -> str:
    return f"{event.time.isoformat(timespec='milliseconds')} #{event.sequence} {text}"


def _citing(rule: str | None) -> str:
    return f" (Rule {rule})" if rule and rule[0].isdigit() else ""


def _incoming(trade: events.Trade) -> str | None:
    return None if trade.aggressor is None else trade.buy_order_id if trade.aggressor == "buy" else trade.sell_order_id


def _same_sale(one: events.Trade, other: events.Trade) -> bool:
    return one.price == other.price and _incoming(one) == _incoming(other)


def _sale(run: list[events.Trade], ids: set[str]) -> Iterator[str]:
    total = sum(trade.quantity for trade in run)
    for index, trade in enumerate(run):
        own = next((each for each in (trade.buy_order_id, trade.sell_order_id) if each in ids), None)
        if own is None:
            continue
        text = f"{'Bought' if own == trade.buy_order_id else 'Sold'} {trade.quantity:,} at ${trade.price}"
        if trade.aggressor is not None:
            text += " as the incoming order" if own == _incoming(trade) else " as the resting order"
        text += f": {CLAUSES.get(trade.rule, 'the rules allocated it')}{_citing(trade.rule)}."
        if trade.aggressor is not None and own != _incoming(trade) and total > trade.quantity:
            ahead = sum(each.quantity for each in run[:index])
            text += (
                f" The incoming order traded {total:,} at this price, {ahead:,} of them in allocations before this one."
            )
        if trade.exception is not None and trade.exception != "auction":
            text += (
                f" Other venues' quotes did not bar it, because {_EXCEPTIONS.get(trade.exception, trade.exception)}."
            )
        yield _line(trade, text)


def _about(event: events.OrderEvent) -> str:
    match event:
        case events.Accepted():
            price = f" at ${event.price}" if event.price else ""
            terms = f"{event.side} {event.quantity:,}{price}, {event.order_type}, {event.time_in_force}"
            return f"{event.order_id} entered: {event.member} ({event.role}), {terms}."
        case events.Replaced():
            kept = "keeping its time" if event.kept_time else "with a new time"
            return f"Changed to {event.quantity:,} at ${event.price}, {kept}{_citing(event.rule or '72(c)(xii)')}."
        case events.Repriced():
            return (
                f"Now works at ${event.price}" if event.price else "Now has no working price"
            ) + f"{_citing(event.rule)}."
        case events.Routed():
            return f"Routed {event.quantity:,} to {event.venue}, whose protected quote was ${event.price}."
        case events.AwayFill():
            return f"{event.venue} filled {event.quantity:,} at ${event.price}."
        case events.RouteReturned():
            return f"{event.venue} returned {event.quantity:,}."
        case events.CrossAlert():
            quote = " by ".join(f"${price}" if price else "nothing" for price in (event.bid_price, event.offer_price))
            return (
                f"The cross may be printed until {event.expires.isoformat(timespec='seconds')}; the quote was {quote}."
            )
        case events.CancelPending():
            return f"{event.quantity:,} are at another venue, and will be cancelled if they come back."
        case events.Cancelled():
            why = _CANCELS.get(event.reason, f"for the reason {event.reason}")
            return f"{event.quantity:,} cancelled {why}{_citing(event.rule)}."
    return (event.__doc__ or "").splitlines()[0]
