"""Tells some strategies of the events that concern them."""

from typing import Final

from curbstone.desks.inside import Inside
from curbstone.desks.staged_desk import StagedDesk
from curbstone.matching.core.engine import Engine
from curbstone.messages import events
from curbstone.messages.events import Event
from curbstone.messages.kinds import ACCEPTED, CANCELLED, DEPTH, NBBO, QUOTE, SALE, TRADE

_PUBLIC: Final[dict[type, str]] = {
    events.Sale: "on_sale",
    events.Imbalance: "on_imbalance",
    events.PhaseEvent: "on_phase",
}


class Audience:
    """The desks must have their callbacks already. They hear nothing public until `has_started` is set."""

    def __init__(self, engine: Engine, desks: list[StagedDesk]) -> None:
        self.has_started = False
        self.by_member = {desk.member: desk.blotter for desk in desks}
        self._engine = engine
        self._desks = desks
        self._quote_readers = [
            desk.blotter.callbacks["on_quote"] for desk in desks if "on_quote" in desk.blotter.callbacks
        ]
        self._reads_sales = any("on_sale" in desk.blotter.callbacks for desk in desks)
        self._insides: dict[str, Inside] = {}
        self._requoted: dict[str, None] = {}

    def take(self, event: Event) -> None:
        if type(event) is DEPTH or type(event) is NBBO:
            if self._quote_readers:
                self._requoted[event.symbol] = None
        elif type(event) is CANCELLED:
            if (blotter := self.by_member.get(event.member)) is not None:
                blotter.tell("on_cancel", event)
        elif type(event) is TRADE:
            if (buyer := self.by_member.get(event.buy_member)) is not None:
                buyer.take_trade(event, "buy")
            if (seller := self.by_member.get(event.sell_member)) is not None:
                seller.take_trade(event, "sell")
        elif (
            type(event) is not ACCEPTED and type(event) is not QUOTE and (self._reads_sales or type(event) is not SALE)
        ):
            self._take_rarer(event)

    def _take_rarer(self, event: Event) -> None:
        if type(event) is events.Rejected:
            if (refused := self.by_member.get(event.member or "")) is not None:
                refused.take_refusal(event)
        elif isinstance(event, events.RouteEvent):
            if (routed := self.by_member.get(event.member)) is not None:
                routed.take_route(event)
        elif type(event) is events.FloorImbalance:
            for desk in self._desks:
                if desk.role == "floor_broker":
                    desk.blotter.tell("on_imbalance", event)
        elif self.has_started and type(event) in _PUBLIC:
            for desk in self._desks:
                desk.blotter.tell(_PUBLIC[type(event)], event)

    def tell_quotes(self) -> None:
        """Call it when the market has finished a step, so that no strategy sees a book halfway through a change."""
        if not (self._requoted and self.has_started):
            return
        symbols, self._requoted = self._requoted, {}
        for symbol in symbols:
            if symbol not in self._insides:
                self._insides[symbol] = Inside(self._engine, symbol)
            if self._insides[symbol].has_changed():
                for on_quote in self._quote_readers:
                    on_quote(symbol)
