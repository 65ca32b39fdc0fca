"""Plays one security's recorded steps into a book in which members have orders.

docs/recordings.md gives the readings, which all lean against the member.
"""

from typing import Final

from curbstone.formats.replaying.steps import GENERATED, HIDDEN, MAKER, TAKER, Step
from curbstone.markets.supply import (
    ON_BEHALF,
    Shown,
    Supply,
    is_member,
    members_met,
    quote_name,
    shares_traded,
    stand_in,
)
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.stage import Stage
from curbstone.messages import events
from curbstone.messages.commands import AwayQuote, AwayTrade, Cancel, Close, Command, NewOrder, Replace
from curbstone.messages.events import Event
from curbstone.messages.kinds import ACCEPTED, CANCEL, DEPTH, NEW_ORDER, TRADE
from curbstone.messages.prices import format_price, parse_price, price_or_zero, text_or_none

# The IOCs that stand for a hidden execution, and for a print at another venue, are named after these.
HIDDEN_NAME: Final = "hidden"
PRINT_NAME: Final = "print"


class RecordedSecurity:
    """One security of a recording, on a day when a member has had an order in it."""

    def __init__(self, stage: Stage, book: Book, supply: Supply) -> None:
        self._stage = stage
        self.book = book
        self.supply = supply

    def play(self, step: Step) -> None:
        command = step.command
        if type(command) is NEW_ORDER:
            if step.source_filled is None:
                self._add(command, step.was_named)
            else:
                self._execute(command, step.source_filled)
        elif type(command) is CANCEL:
            self._cancel(command)
        elif type(command) is Replace:
            self._reduce(command.client_order_id, step.reduces_by, True)
        elif type(command) is AwayQuote:
            self._quote(command, step.stands_alone)
        elif type(command) is AwayTrade and command.venue == HIDDEN:
            self._execute_hidden(parse_price(command.price), command.quantity, step.hidden_buys)
        elif type(command) is AwayTrade and step.stands_alone:
            self._print(command, step.is_auction)
        else:
            self._send(command)
        self.release()

    def release(self) -> None:
        """Lets in whatever is held back and no longer crosses, or may now trade."""
        supply = self.supply
        while supply.is_stirred:
            supply.is_stirred = False
            for name in [name for name, shown in supply.shown.items() if shown.held_back]:
                shown = supply.shown[name]
                if self._cross(name, shown):
                    self._let_in(name, shown)

    def hear(self, event: Event) -> None:
        """Keeps the account up to date with one of the security's events."""
        if type(event) is TRADE:
            self._note_trade(event)
        elif isinstance(event, events.OrderEvent):
            if is_member(event.member):
                self._note_order(event)
        elif type(event) is events.PhaseChanged and event.phase == "closed":
            self.supply.shown.clear()

    def close(self) -> None:
        """With only quotes and trades, the closing auction's other side is what the other venues still quote."""
        book = self.book
        if not any(order is not None for order in book.orders.by_member.get(MAKER, {}).values()):
            for venue, quote in book.away.quotes.items():
                for buys in (False, True):
                    if quote.sizes[buys]:
                        name = f"{quote_name(venue, buys)}{ON_BEHALF}close"
                        offset = _recorded_order(book.symbol, name, buys, quote.prices[buys], quote.sizes[buys])
                        offset.order_type = "closing_offset"
                        self._send(offset)
        self._send(Close(symbol=book.symbol))

    def _send(self, command: Command) -> list[Event]:
        return self._heard(self._stage.send(command))

    def _heard(self, caused: list[Event]) -> list[Event]:
        for event in caused:
            if type(event) is not DEPTH:
                self.hear(event)
        return caused

    def _note_trade(self, trade: events.Trade) -> None:
        if is_member(trade.buy_member):
            if trade.sell_member == MAKER:
                self._note_taken(trade, trade.sell_client_order_id, False, trade.buy_order_id)
            self._forget_if_done(trade.buy_member, trade.buy_client_order_id, trade.buy_order_id)
        if is_member(trade.sell_member):
            if trade.buy_member == MAKER:
                self._note_taken(trade, trade.buy_client_order_id, True, trade.sell_order_id)
            self._forget_if_done(trade.sell_member, trade.sell_client_order_id, trade.sell_order_id)

    def _note_taken(self, trade: events.Trade, name: str, buys: bool, order_id: str) -> None:
        self.supply.note_taken(name.partition(ON_BEHALF)[0], buys, parse_price(trade.price), trade.quantity, order_id)

    def _note_order(self, event: events.OrderEvent) -> None:
        supply = self.supply
        if type(event) is events.Routed:
            # The quote counts as reduced here, while the recording still shows it.
            name = quote_name(event.venue, event.side != "buy")
            supply.note_taken(name, event.side != "buy", parse_price(event.price), event.quantity, event.order_id)
        order = self._forget_if_done(event.member, event.client_order_id, event.order_id)
        if order is not None and _joins_a_queue(event):
            supply.is_stirred = True
            if self.book.away.active:
                supply.claim(order.order_id).quoted_ahead = self._quoted_at(order.buys, order.price)

    def _forget_if_done(self, member: str, client_order_id: str, order_id: str) -> Order | None:
        order = self.book.orders.find(member, client_order_id)
        if order is None:
            self.supply.claims.pop(order_id, None)
            self.supply.is_stirred = True
        return order

    def _quoted_at(self, buys: bool, price: int) -> int:
        return sum([quote.sizes[buys] for quote in self.book.away.quotes.values() if quote.prices[buys] == price])

    def _cross(self, name: str, shown: Shown) -> bool:
        """Trades held-back shares with the members' orders that they cross. Returns whether the rest may come in."""
        met = members_met(self.book, shown.buys, shown.price)
        if not met:
            return True
        supply = self.supply
        allowed = supply.allowed(met, shown.buys)
        shares = min(
            shown.held_back, sum([o.open for _, orders in met for o in orders]) if allowed is None else allowed
        )
        if shares:
            before = [(order, supply.claim(order.order_id).supplied) for _, orders in met for order in orders]
            caused = self._heard(stand_in(self._stage, self.book, MAKER, name, shown.buys, shown.price, shares))
            shown.held_back -= min(shares, shares_traded(caused, False))
            # An order that waited behind another has seen these shares too, so their requote is not new to it.
            for order, supplied in before:
                if order.open:
                    supply.claim(order.order_id).supplied = supplied + shares_traded(caused, True)
        return allowed is None and not members_met(self.book, shown.buys, shown.price)

    def _let_in(self, name: str, shown: Shown) -> None:
        shares, shown.held_back = shown.held_back, 0
        if not shown.taken:
            del self.supply.shown[name]
        if not shares:
            return
        venue, is_quote, _ = name.partition(" ")
        if is_quote:
            quoted = self.book.away.quotes[venue]
            prices, sizes = list(quoted.prices), list(quoted.sizes)
            prices[shown.buys], sizes[shown.buys] = shown.price, shares
            self._send(_away_quote(self.book.symbol, venue, prices, sizes))
        else:
            self._send(_recorded_order(self.book.symbol, name, shown.buys, shown.price, shares))

    def _add(self, order: NewOrder, was_named: str | None) -> None:
        supply, book = self.supply, self.book
        buys, price = order.side == "buy", price_or_zero(order.price)
        gone = supply.last_cancelled[1] if was_named is not None and was_named == supply.last_cancelled[0] else 0
        if not (gone or book.reactive or book.side(not buys).reaches(price)):
            # Nothing can come of this for a member, so its events need not be heard.
            self._stage.send(order)
        elif not gone and not members_met(book, buys, price):
            self._send(order)
        else:
            name = order.client_order_id
            shown, supply.last_cancelled = supply.show(name, buys, price), ("", 0)
            shown.ever_taken, shown.taken = gone, min(gone, order.quantity)
            shown.held_back = order.quantity - shown.taken
            if self._cross(name, shown):
                self._let_in(name, shown)

    def _cancel(self, cancel: Cancel) -> None:
        name = cancel.client_order_id
        if name in self.supply.shown:
            self.supply.last_cancelled = (name, self.supply.shown.pop(name).ever_taken)
        if self.book.orders.find(MAKER, name) is not None:
            caused = self._stage.send(cancel)
            if self.book.reactive:
                self._heard(caused)

    def _reduce(self, name: str, shares: int, from_book: bool) -> None:
        """Takes shares off a recorded order: those held back, then those on our book, and last those that are taken."""
        shown, order = self.supply.shown.get(name), self.book.orders.find(MAKER, name)
        if shown is not None:
            cut = min(shares, shown.held_back)
            shown.held_back -= cut
            shares -= cut
        if from_book and order is not None and (cut := min(shares, order.open)):
            shares -= cut
            self._send(
                Replace(symbol=self.book.symbol, member=MAKER, client_order_id=name, quantity=order.quantity - cut)
            )
        if shown is not None:
            shown.taken = max(0, shown.taken - shares)
            if not (shown.held_back or shown.taken):
                self.supply.shown.pop(name, None)

    def _execute(self, execution: NewOrder, source_filled: str) -> None:
        """The recorded order loses the shares that went to members, or they would rest for ever."""
        caused = self._send(execution)
        to_members, to_itself = shares_traded(caused, True), 0
        for event in caused:
            if type(event) is TRADE and (
                (event.buy_member, event.buy_client_order_id) == (MAKER, source_filled)
                or (event.sell_member, event.sell_client_order_id) == (MAKER, source_filled)
            ):
                to_itself += event.quantity
        self._reduce(source_filled, to_members, True)
        self._reduce(source_filled, max(0, execution.quantity - to_members - to_itself), False)

    def _execute_hidden(self, price: int, shares: int, hidden_buys: bool | None) -> None:
        """At its own price the hidden order may be older than any of ours, so only displayed shares go ahead of it."""
        for resting_buys in [True, False] if hidden_buys is None else [hidden_buys]:
            in_line = wanted = 0
            for level in self.book.side(resting_buys).within(price) if self.book.trading else []:
                for order in level.orders():
                    goes_first = order.displayed_shares() if level.price == price else order.open
                    in_line += goes_first
                    if goes_first and is_member(order.member):
                        wanted = in_line
            if wanted:
                name, book = HIDDEN_NAME, self.book
                self._heard(stand_in(self._stage, book, TAKER, name, not resting_buys, price, min(shares, wanted)))

    def _quote(self, quote: AwayQuote, stands_alone: bool) -> None:
        prices = [price_or_zero(quote.offer_price), price_or_zero(quote.bid_price)]
        sizes, is_changed = [quote.offer_size or 0, quote.bid_size or 0], False
        for buys in (False, True):
            name = quote_name(quote.venue, buys)
            earlier = self.supply.shown.pop(name, None)
            # Shares that a member took stay gone for as long as the venue quotes that price.
            gone = earlier.ever_taken if earlier is not None and earlier.price == prices[buys] else 0
            crosses = stands_alone and sizes[buys] > 0 and len(members_met(self.book, buys, prices[buys])) > 0
            if gone or crosses:
                shown = self.supply.show(name, buys, prices[buys])
                shown.ever_taken, shown.taken = gone, min(gone, sizes[buys])
                shown.held_back, sizes[buys], is_changed = sizes[buys] - shown.taken, 0, True
                if not crosses or self._cross(name, shown):
                    sizes[buys], shown.held_back = shown.held_back, 0
        self._send(_away_quote(quote.symbol, quote.venue, prices, sizes) if is_changed else quote)

    def _print(self, trade: AwayTrade, is_auction: bool) -> None:
        """Shares that a member got were not there to trade at the other venue, so the tape has them once."""
        price, left = parse_price(trade.price), trade.quantity
        for buys in () if is_auction else (False, True):
            shares = 0
            for at, orders in members_met(self.book, buys, price):
                reaching = left - shares
                for order in orders:
                    claim = self.supply.claim(order.order_id)
                    ahead = claim.quoted_ahead if at == price else 0
                    shares += min(order.open, max(0, left - shares - ahead))
                    claim.quoted_ahead -= min(ahead, reaching)
            if shares:
                caused = self._heard(stand_in(self._stage, self.book, TAKER, PRINT_NAME, buys, price, shares))
                left -= min(shares, shares_traded(caused, False))
        if left:
            self._send(on_our_tape(trade, left))


def on_our_tape(trade: AwayTrade, shares: int) -> AwayTrade:
    return AwayTrade(symbol=trade.symbol, venue=trade.venue, price=trade.price, quantity=shares, consolidated=True)


def _joins_a_queue(event: events.OrderEvent) -> bool:
    return type(event) is ACCEPTED or type(event) is events.Repriced or event.lost_place


def _recorded_order(symbol: str, name: str, buys: bool, price: int, shares: int) -> NewOrder:
    return NewOrder(
        symbol=symbol,
        member=MAKER,
        client_order_id=name,
        side="buy" if buys else "sell",
        quantity=shares,
        price=format_price(price),
    )


def _away_quote(symbol: str, venue: str, prices: list[int], sizes: list[int]) -> AwayQuote:
    """Each list has the offer first, as a book keeps them."""
    return AwayQuote(
        symbol=symbol,
        venue=venue,
        bid_price=text_or_none(prices[1] if sizes[1] else 0),
        bid_size=sizes[1] or None,
        offer_price=text_or_none(prices[0] if sizes[0] else 0),
        offer_size=sizes[0] or None,
    )


def cause_of(member: str, client_order_id: str) -> str:
    """Says what in a recording the other side of a member's fill stood for. Any other side is just its member."""
    name, on_behalf, _ = client_order_id.partition(ON_BEHALF)
    if client_order_id.startswith(GENERATED) and member in (MAKER, TAKER):
        return "a generated order"
    if member == TAKER:
        kinds = {HIDDEN_NAME: "a hidden execution", PRINT_NAME: "a print at another venue"}
        return kinds.get(name) or f"the execution in message {name.removeprefix('x')}"
    if member != MAKER:
        return f"an order of {member}"
    if " " in name:
        return f"the quoted {name.partition(' ')[2]} of {name.partition(' ')[0]}"
    return f"the recorded order {name}{', which crossed' if on_behalf else ''}"
