"""The desk of a strategy that trades in a running exchange, through the public client."""

import uuid
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, Final

import msgspec

from curbstone.client import ApiError, Client
from curbstone.desks.agenda import Agenda
from curbstone.desks.desk import ON_CLOSE, Desk
from curbstone.messages import events
from curbstone.messages.commands import MemberCommand
from curbstone.messages.local_book import LocalBook
from curbstone.order_entry.views.accounts.position import Position

Message = dict[str, Any]

# The exchange takes the member and the role from the key.
_FROM_THE_KEY: Final = ("member", "role")
_TOLD: Final = {"sale": "on_sale", "phase": "on_phase", "imbalance": "on_imbalance", "floor_imbalance": "on_imbalance"}
_ROUTES: Final = {"routed": events.Routed, "away_fill": events.AwayFill, "route_returned": events.RouteReturned}
_UNNAMED: Final = {
    f"{side}_{name}": "" for side in ("buy", "sell") for name in ("member", "client_order_id", "order_id")
}


@dataclass
class _OpenOrder:
    """One of the member's orders, as the stream has described it."""

    side: str
    order_type: str
    price: Decimal | None
    open: int
    shows: int | None
    # These shares were displayed at its price when it joined, less those that must have gone since.
    ahead: int = 0

    def displayed(self) -> int:
        return self.open if self.shows is None else min(self.open, self.shows)


class LiveDesk(Desk):
    """Sends a strategy's commands, and keeps its books and its orders up to date from the stream's messages."""

    def __init__(self, agenda: Agenda, client: Client, latency: timedelta, symbols: list[str]) -> None:
        super().__init__(agenda, "YOU", "customer", latency, symbols)
        # An id is taken for the day, so no run may use another's.
        self.id_prefix = f"{uuid.uuid4().hex[:12]}-"
        self._client = client
        self.books = {symbol: LocalBook(symbol) for symbol in symbols}
        self._nbbos: dict[str, Message] = {}
        self._insides: dict[str, object] = {}
        self._orders: dict[tuple[str, str], _OpenOrder] = {}
        self.has_sent = False
        for row in client.positions():
            self.blotter.positions[row["symbol"]] = Position(self.member, row["symbol"], row["quantity"])

    def send(self, command: MemberCommand) -> None:
        fields = {name: value for name, value in msgspec.to_builtins(command).items() if name not in _FROM_THE_KEY}
        (answer,) = self._client.batch([fields])
        self.has_sent = True
        if answer["http_status"] == 503:
            raise ApiError(503, answer["reason"], answer["detail"])
        if answer["http_status"] >= 400:
            cause = (command.kind, answer["reason"], answer["detail"], answer.get("rule"))
            header = (command.symbol, self.agenda.now, "book", 0, None, command.client_order_id)
            self.blotter.take_refusal(events.Rejected(*header, *cause))  # type: ignore[arg-type]

    def send_cancels(self, symbol: str | None) -> None:
        """Orders in symbols that the strategy does not trade are left alone."""
        open_in = {order["symbol"] for order in self._client.orders("open")} if symbol is None else {symbol}
        for one in sorted(open_in.intersection(self.symbols)):
            self._client.cancel_all(one)
        self.has_sent = True

    def awaits_the_close(self) -> bool:
        return any(order.order_type in ON_CLOSE for order in self._orders.values())

    def book(self, symbol: Any) -> LocalBook:
        return self.books[self.known(symbol)]

    def nbbo(self, symbol: Any) -> tuple[Decimal | None, Decimal | None]:
        nbbo = self._nbbos.get(self.known(symbol), {})
        return _decimal(nbbo.get("bid_price")), _decimal(nbbo.get("offer_price"))

    def shares_ahead(self, symbol: Any, client_order_id: Any) -> int | None:
        """The public feed does not say whose shares were cancelled, so live this is the most that there can be."""
        order = self._orders.get((self.known(symbol), client_order_id))
        return None if order is None or order.price is None or order.order_type in ON_CLOSE else order.ahead

    def take(self, instant: list[Message]) -> None:
        """Takes the messages of one instant. As in a backtest, the strategy hears of them once the books have all."""
        for message in instant:
            self._follow(message)
        symbols = list(dict.fromkeys(message["symbol"] for message in instant if message["symbol"] in self.books))
        for symbol in symbols:
            self._bound_queues(symbol)
        for message in instant:
            self._tell(message)
        self.tell_quotes(symbols)

    def tell_quotes(self, symbols: list[str]) -> None:
        on_quote = self.blotter.callbacks.get("on_quote")
        for symbol in symbols:
            if on_quote is not None and self._inside_has_changed(symbol):
                on_quote(symbol)

    def _follow(self, message: Message) -> None:
        kind, symbol = message["type"], message["symbol"]
        if kind in ("nbbo", "book"):
            self._nbbos[symbol] = message if kind == "nbbo" else message.get("nbbo") or {}
        if symbol in self.books:
            self.books[symbol].apply(message)
        if kind == "accepted":
            side, shows = "buy" if message["side"] == "buy" else "sell", message.get("display_quantity")
            order = _OpenOrder(side, message["order_type"], None, message["quantity"], shows)
            self._orders[symbol, message["client_order_id"]] = order
            self._join(symbol, order, message["price"])
        elif kind == "trade":
            for side in ("buy", "sell"):
                if f"{side}_member" in message:
                    self._set_open(symbol, message[f"{side}_client_order_id"], message[f"{side}_open_quantity"])
        elif "open_quantity" in message:
            moved = self._orders.get((symbol, message["client_order_id"]))
            if moved and (kind == "repriced" or (kind == "replaced" and message.get("lost_place"))):
                self._join(symbol, moved, message["price"])
            self._set_open(symbol, message["client_order_id"], message["open_quantity"])

    def _set_open(self, symbol: str, name: str, shares: int) -> None:
        if not shares:
            self._orders.pop((symbol, name), None)
        elif order := self._orders.get((symbol, name)):
            order.open = shares

    def _join(self, symbol: str, order: _OpenOrder, price: str | None) -> None:
        """An order's event comes before the depth that has it."""
        order.price = _decimal(price)
        order.ahead = self._shown(symbol, order)

    def _bound_queues(self, symbol: str) -> None:
        for (own_symbol, _), order in self._orders.items():
            if own_symbol == symbol and order.ahead:
                order.ahead = max(0, min(order.ahead, self._shown(symbol, order) - order.displayed()))

    def _shown(self, symbol: str, order: _OpenOrder) -> int:
        book = self.books[symbol]
        return next((n for price, n in (book.bids if order.side == "buy" else book.offers) if price == order.price), 0)

    def _inside_has_changed(self, symbol: str) -> bool:
        book, nbbo = self.books[symbol], self._nbbos.get(symbol, {})
        national = [nbbo.get(name) for name in ("bid_price", "bid_size", "offer_price", "offer_size")]
        before, self._insides[symbol] = self._insides.get(symbol), (book.bids[:1], book.offers[:1], national)
        return self._insides[symbol] != before

    def _tell(self, message: Message) -> None:
        kind, blotter = message["type"], self.blotter
        if kind == "trade":
            trade = msgspec.convert(_UNNAMED | message, events.Trade)
            if trade.buy_member:
                blotter.take_trade(trade, "buy")
            if trade.sell_member:
                blotter.take_trade(trade, "sell")
        elif kind == "busted":
            self._undo(message)
        elif kind in _ROUTES:
            blotter.take_route(msgspec.convert(message, _ROUTES[kind]))
        elif function := blotter.callbacks.get("on_cancel" if kind == "cancelled" else _TOLD.get(kind, "")):
            function(message)

    def _undo(self, bust: Message) -> None:
        """A live run reports only shares, so the position's cost is not worked out again."""
        blotter, symbol = self.blotter, bust["symbol"]
        blotter.fills = [fill for fill in blotter.fills if fill["trade_id"] != bust["trade_id"]]
        bought = bust["quantity"] * (("buy_member" in bust) - ("sell_member" in bust))
        blotter.positions[symbol] = Position(self.member, symbol, self.position(symbol) - bought)


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def time_of(message: Message) -> datetime | None:
    return datetime.fromisoformat(message["time"]) if "time" in message else None
