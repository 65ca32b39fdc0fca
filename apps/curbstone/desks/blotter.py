"""A strategy's own record of its fills, positions and refusals. It is kept in one way, offline and live."""

from typing import Any

from msgspec import to_builtins

from curbstone.messages import events
from curbstone.messages.codec import as_json_values
from curbstone.messages.events import Event
from curbstone.messages.fills import AWAY_FILL_RULE, NO_FEE, fee_of, liquidity_of
from curbstone.messages.prices import parse_price
from curbstone.messages.values import BookSide
from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.accounts.view import AccountFill


class Blotter:
    """Takes the events that concern one member, and tells its strategy of them."""

    def __init__(self, member: str) -> None:
        self.member = member
        # The strategy's callbacks are here by name, but only those that it has overridden.
        self.callbacks: dict[str, Any] = {}
        self.fills: list[dict[str, Any]] = []
        # A simulated market's own members keep none, so that its memory stays flat.
        self.keeps_fills = True
        self.positions: dict[str, Position] = {}
        # Each reason for a refusal is here with its count and its first message.
        self.refusals: dict[str, tuple[int, str]] = {}
        # Each open route is here with whether it buys, and its shares that are still away.
        self.routes: dict[str, tuple[bool, int]] = {}

    def tell(self, callback: str, event: Event) -> None:
        function = self.callbacks.get(callback)
        if function is not None:
            function(as_json_values([event])[0])

    def take_refusal(self, refusal: events.Rejected) -> None:
        count, message = self.refusals.get(refusal.reason, (0, refusal.message))
        self.refusals[refusal.reason] = (count + 1, message)
        self.tell("on_reject", refusal)

    def take_route(self, event: events.RouteEvent) -> None:
        """Only the event that begins a route says which side it is on."""
        if isinstance(event, events.Routed):
            self.routes[event.route_id] = (event.side == "buy", event.quantity)
        elif event.route_id in self.routes:
            buys, shares = self.routes.pop(event.route_id)
            if shares > event.quantity:
                self.routes[event.route_id] = (buys, shares - event.quantity)
            if isinstance(event, events.AwayFill):
                self._take_away_fill(event, buys)

    def take_trade(self, trade: events.Trade, side: BookSide) -> None:
        self.take_fill(
            AccountFill(
                trade.symbol,
                trade.time,
                trade.buy_client_order_id if side == "buy" else trade.sell_client_order_id,
                trade.buy_order_id if side == "buy" else trade.sell_order_id,
                side,
                trade.trade_id,
                trade.price,
                trade.quantity,
                liquidity_of(trade, side),
                trade.rule,
                fee=fee_of(trade, side) or NO_FEE,
            )
        )

    def _take_away_fill(self, fill: events.AwayFill, buys: bool) -> None:
        self.take_fill(
            AccountFill(
                fill.symbol,
                fill.time,
                fill.client_order_id,
                fill.order_id,
                "buy" if buys else "sell",
                fill.trade_id,
                fill.price,
                fill.quantity,
                "routed",
                AWAY_FILL_RULE,
                fill.venue,
                fill.fee or NO_FEE,
            )
        )

    def take_fill(self, fill: AccountFill) -> None:
        position = self.positions.get(fill.symbol)
        if position is None:
            position = self.positions[fill.symbol] = Position(self.member, fill.symbol)
        position.trade(fill.quantity if fill.side == "buy" else -fill.quantity, parse_price(fill.price))
        if self.keeps_fills:
            self.fills.append(to_builtins(fill))
        function = self.callbacks.get("on_fill")
        if function is not None:
            # The strategy gets its own copy, so that nothing it does can change the result.
            function(to_builtins(fill))
