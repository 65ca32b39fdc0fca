"""Turns matching's events into published imbalances, and answers each auction call with a price."""

from datetime import datetime, timedelta

import msgspec

from curbstone.auction.core import imbalances
from curbstone.auction.core.interest import Interest
from curbstone.auction.core.state import AuctioneerState, Security
from curbstone.messages import events
from curbstone.messages.commands import AuctionPrice, Close, Command, Resume, SessionTimes
from curbstone.messages.event_processor import EventProcessor
from curbstone.messages.kinds import ACCEPTED, CANCELLED, NBBO, QUOTE, SALE, TRADE
from curbstone.messages.prices import format_price, parse_price, price_or_zero, text_or_none
from curbstone.messages.values import AuctionKind
from curbstone.rulebook.auction_price import Terms, price_auction
from curbstone.rulebook.increments import trading_step
from curbstone.rulebook.settings import Rulebook


class Auctioneer(EventProcessor):
    """The auction core for one partition. `requests` holds its commands that matching has not yet acted on."""

    def __init__(self, rulebook: Rulebook, snapshot: bytes = b"") -> None:
        super().__init__()
        self.rulebook = rulebook
        self.interests: dict[str, Interest] = {}
        self.requests: dict[str, AuctionPrice | Resume | Close] = {}
        if snapshot:
            state = msgspec.json.decode(snapshot, type=AuctioneerState)
            self.now = state.now
            self.requests = {request.symbol: request for request in state.requests}
            for when, symbol, name in state.timers:
                self.set_timer(symbol, name, when)
            for security, orders in state.securities:
                security.half_cent = security.symbol in rulebook.half_cent_symbols
                self.interests[security.symbol] = interest = Interest(security, orders)
                interest.watch(self._coming(security) is not None)

    def snapshot(self) -> bytes:
        securities = [(each.security, each.saved()) for each in self.interests.values()]
        return msgspec.json.encode(
            AuctioneerState(self.now, securities, self.saved_timers(), list(self.requests.values()))
        )

    def unanswered(self) -> list[Command]:
        return list(self.requests.values())

    def on_event(self, event: events.Event) -> None:
        interest = self.interests.get(event.symbol)
        if interest is None:
            if type(event) is events.Listed:
                self._list(event)
            return
        if type(event) is ACCEPTED:
            interest.accept(event)
        elif type(event) is CANCELLED:
            interest.take(event)
        elif type(event) is QUOTE:
            interest.security.bid, interest.security.offer = event.bid_price, event.offer_price
        elif type(event) is NBBO:
            interest.security.national_bid = event.bid_price
            if not interest.security.short_sale_test:
                return
        elif type(event) is TRADE:
            interest.take_trade(event.buy_order_id, event.buy_open_quantity)
            interest.take_trade(event.sell_order_id, event.sell_open_quantity)
        elif type(event) is SALE:
            _note_sale(interest.security, event)
        elif isinstance(event, events.OrderEvent):
            interest.take(event)
        else:
            self._on_rare_event(interest, event)
        if interest.watched and (event.symbol, "publish") not in self.timers:
            self._publish_soon(event.symbol)

    def _list(self, event: events.Listed) -> None:
        close = price_or_zero(event.previous_close)
        security = Security(event.symbol, event.round_lot, event.pilot_group or 0, event.dmm is not None, close)
        security.half_cent = event.symbol in self.rulebook.half_cent_symbols
        self.interests[event.symbol] = Interest(security, [])

    def on_timer(self, symbol: str, name: str) -> None:
        interest = self.interests[symbol]
        kind = self._coming(interest.security)
        interest.watch(kind is not None)
        if kind is None:
            return
        terms = self._terms(interest.security, kind)
        published = _has_news(interest, terms) and self._publish(interest, kind, terms)
        times = interest.security.times
        before = times is not None and self.now < (times.closes_at if kind == "close" else times.opens_at)
        if published and before and kind == "close" and not self.rulebook.imbalances_only_on_change:
            self._publish_soon(symbol)

    def _on_rare_event(self, interest: Interest, event: events.Event) -> None:
        security = interest.security
        if isinstance(event, events.AuctionCalled):
            self._answer(interest, event)
        elif isinstance(event, events.AuctionAbandoned):
            # Matching gave up on the auction while this service was away, so the service asks for it again.
            symbol, name = event.symbol, f"again:{event.symbol}:{event.sequence}"
            if event.kind == "close":
                self.requests[symbol] = Close(symbol=symbol, command_id=name)
            else:
                self.requests[symbol] = Resume(symbol=symbol, command_id=name, only_if_abandoned=True)
        elif isinstance(event, events.PhaseChanged):
            self._change_phase(interest, event)
        elif isinstance(event, events.SessionSet):
            self._take_session(interest, event)
        elif isinstance(event, events.Frozen):
            self._freeze(interest, event)
        elif isinstance(event, events.ImbalanceDeclared):
            security.manual_imbalance = True
            last = text_or_none(security.last_sale)
            self.output.append(
                events.Imbalance(
                    event.symbol,
                    self.now,
                    "auction",
                    0,
                    "close",
                    last,
                    0,
                    event.quantity,
                    event.side,
                    False,
                    manual=True,
                )
            )
        else:
            _note(security, event)

    def _change_phase(self, interest: Interest, event: events.PhaseChanged) -> None:
        security = interest.security
        if event.phase == "pre_open" and security.phase == "closed":
            security.last_sale = security.tick = security.last_bid = 0
            security.opened = security.frozen = False
        elif security.phase == "continuous":
            security.last_bid = price_or_zero(security.bid)
        if event.phase in ("continuous", "closed"):
            self.requests.pop(event.symbol, None)
            security.proposed_price, security.indicated = 0, (0, 0)
        security.phase, security.published = event.phase, ""
        security.opened = security.opened or event.phase == "continuous"
        interest.watch(self._coming(security) is not None)

    def _take_session(self, interest: Interest, event: events.SessionSet) -> None:
        security = interest.security
        if security.times != event.times:
            security.frozen, security.proposed_price = False, 0
        security.times, security.scheduled = event.times, event.scheduled
        security.previous_close = price_or_zero(event.previous_close)
        starts = event.times.closes_at - timedelta(seconds=self.rulebook.floor_imbalances_before_close_s)
        if starts > self.now:
            self.set_timer(event.symbol, "floor", starts)
        if self._discretion_shows_at(event.times) > self.now:
            self.set_timer(event.symbol, "discretion", self._discretion_shows_at(event.times))
        interest.watch(self._coming(security) is not None)

    def _freeze(self, interest: Interest, event: events.Frozen) -> None:
        security = interest.security
        # Rule 7.35B(d)(2)(A): a manual publication is followed by the regulatory one, or by "No Imbalance".
        if event.regulatory or security.manual_imbalance:
            self.output.append(
                events.Imbalance(
                    event.symbol,
                    self.now,
                    "auction",
                    0,
                    "close",
                    event.last_sale,
                    event.paired_quantity,
                    event.imbalance_quantity if event.regulatory else 0,
                    event.side if event.regulatory else None,
                    event.regulatory,
                    manual=not event.regulatory,
                )
            )
        security.frozen, security.manual_imbalance, security.published = True, False, ""
        self.on_timer(event.symbol, "publish")

    def _coming(self, security: Security) -> AuctionKind | None:
        """Returns the kind of auction to publish imbalances for now, or None if no auction is near."""
        times = security.times
        if security.phase == "closed" or times is None:
            return None
        # A late pause goes to the close, but a halted security has no closing auction.
        if security.phase != "continuous" and not (security.frozen and security.phase == "paused"):
            return "reopen" if security.opened else "open"
        starts = times.closes_at - timedelta(seconds=self.rulebook.floor_imbalances_before_close_s)
        return "close" if security.frozen or starts <= self.now else None

    def _discretion_shows_at(self, times: SessionTimes) -> datetime:
        """Returns the time until which the closing feed counts a d-Quote at its base price (Rule 123C(6)(a)(ii))."""
        return times.closes_at - timedelta(seconds=self.rulebook.discretion_published_before_close_s)

    def _shows_discretion(self, security: Security, kind: AuctionKind) -> bool:
        return kind != "close" or security.times is None or self.now >= self._discretion_shows_at(security.times)

    def _terms(self, security: Security, kind: AuctionKind) -> Terms:
        percent = self.rulebook.closing_range_percent if kind == "close" else self.rulebook.opening_range_percent
        return imbalances.terms_for(security, kind == "close", percent)

    def _publish_soon(self, symbol: str) -> None:
        interval = self.rulebook.imbalance_interval_s
        ahead = timedelta(seconds=interval - self.now.second % interval, microseconds=-self.now.microsecond)
        self.set_timer(symbol, "publish", self.now + ahead)

    def _publish(self, interest: Interest, kind: AuctionKind, terms: Terms, called: bool = False) -> bool:
        security = interest.security
        in_full = called or self._shows_discretion(security, kind)
        full = imbalances.imbalance(interest, kind, terms, self.now, in_full, called)
        public = not terms.closing or security.frozen or called
        event = full if public else imbalances.for_the_floor(full)
        figures = repr(msgspec.structs.astuple(event)[4:])
        if figures != security.published or (public and terms.closing and not self.rulebook.imbalances_only_on_change):
            security.published = figures
            self.output.append(event)
        span = (0, 0) if terms.closing else imbalances.indication(security, full, self.rulebook.indication_percent)
        if span[0] and span != security.indicated:
            security.indicated = span
            self.output.append(
                events.Indication(security.symbol, self.now, "auction", 0, format_price(span[0]), format_price(span[1]))
            )
        return public

    def _answer(self, interest: Interest, call: events.AuctionCalled) -> None:
        security = interest.security
        terms = Terms(
            call.kind == "close",
            price_or_zero(call.reference_price),
            price_or_zero(call.last_sale),
            call.range_percent,
            price_or_zero(call.proposed_price),
            security.round_lot,
            trading_step(security.pilot_group, security.half_cent),
            security.has_dmm,
        )
        result = price_auction(interest.depth().everything(imbalances.price_tests(security)), terms)
        if result.price or _has_news(interest, terms):
            self._publish(interest, call.kind, terms, True)
        self.requests[call.symbol] = AuctionPrice(
            symbol=call.symbol,
            call=call.sequence,
            price=text_or_none(result.price),
            command_id=f"price:{call.symbol}:{call.sequence}",
        )


def _has_news(interest: Interest, terms: Terms) -> bool:
    return bool(interest.security.published) or imbalances.has_orders(interest, terms.closing)


def _note_sale(security: Security, sale: events.Sale) -> None:
    if sale.quantity < security.round_lot or "nybx" in sale.conditions:
        return
    price, before = parse_price(sale.price), security.last_sale or security.previous_close
    if before and price != before:
        security.tick = 1 if price > before else -1
    security.last_sale = price


def _note(security: Security, event: events.Event) -> None:
    if isinstance(event, events.Adjusted):
        security.previous_close, security.last_sale = (
            price_or_zero(event.previous_close),
            price_or_zero(event.last_sale),
        )
        security.last_bid = 0
    elif isinstance(event, events.SaleBusted):
        security.last_sale = price_or_zero(event.last_sale)
    elif isinstance(event, events.ShortSaleTest):
        security.short_sale_test = event.active
    elif isinstance(event, events.PriceProposed):
        security.proposed_price = price_or_zero(event.price)
    elif isinstance(event, events.Assigned):
        security.has_dmm = event.dmm is not None
