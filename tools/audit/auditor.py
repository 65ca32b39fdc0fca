"""Reads one security's events in order, and calls each check at the moment that it applies."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta

from tools.audit.checks import book_at_rest, priority, protection, terms
from tools.audit.checks.auctions import Auction
from tools.audit.checks.halts import Halts
from tools.audit.executions import Execution, Fill
from tools.audit.findings import Breaches, Finding
from tools.audit.ledger import Ledger
from tools.audit.market import Market, Settings
from tools.audit.orders import Message, Order, dollars, parse

Handler = Callable[[Message], Breaches | None]

# Until this long before the close, the feed leaves out d-Quotes' discretion (Rule 123C(6)(a)(ii)).
DISCRETION_PUBLISHED = timedelta(minutes=5)


class Auditor:
    """Each `before_` method judges an event against the market as it stood, and then the ledger takes the event.

    `commands` gives the commands by their ids. Without them, it cannot be known who declared or lifted a halt.
    """

    def __init__(self, settings: Settings | None = None, commands: Mapping[str, Message] | None = None) -> None:
        self.market = Market(settings or Settings())
        self.ledger = Ledger(self.market)
        self.seen: Counter[str] = Counter()
        self.findings: list[Finding] = []
        self._commands = {} if commands is None else commands
        self._handlers: dict[str, list[Handler]] = {}
        for owner, prefix in ((self, "before_"), (self.ledger, "on_"), (self, "after_")):
            for name in dir(owner):
                if name.startswith(prefix):
                    self._handlers.setdefault(name.removeprefix(prefix), []).append(getattr(owner, name))
        self._sequences: Counter[str] = Counter()
        self._event: Message = {}
        self._book_event: Message = {}
        self._in_command = False
        self._block_awaited = False
        self._halts = Halts()
        self._auction: Auction | None = None
        self._discretion_published_at = ""
        self._last_imbalance: Message | None = None
        self._current_imbalance: Message | None = None
        self._execution: Execution | None = None
        self._brought: Order | None = None
        self._facility_midpoints: set[int] = set()
        self._triggered: set[Order] = set()
        # Each of these has the best price that faced the order when it was passed over.
        self._doubtful: list[tuple[priority.PassedOver, int, Finding]] = []

    def take(self, events: Iterable[Message]) -> list[Finding]:
        """Takes all the events of one or more whole commands, and returns what they show to be wrong."""
        before = len(self.findings)
        for event in events:
            self._take(event)
        self._end_command()
        return self.findings[before:]

    def _take(self, event: Message) -> None:
        stream, kind = event["stream"], event["type"]
        if stream in ("book", "control"):
            if not self._in_command or self._begins_command(event):
                self._begin_command(event)
            self._book_event = event
        elif self._in_command and event["time"] != self._event["time"]:
            self._end_command()
        self._event = event
        self.seen[kind] += 1
        if event["sequence"] and stream != "control":
            if event["sequence"] != self._sequences[stream] + 1:
                self._report([("sequence", "there is a gap or a repeat")])
            self._sequences[stream] = event["sequence"]
        if stream == "book" and not self._are_open(event):
            self._report([("shares", f"{kind} names an order that is not open")])
            return
        for handler in self._handlers.get(kind, ()):
            breaches = handler(event)
            if breaches is not None:
                self._report(breaches)

    def _are_open(self, event: Message) -> bool:
        known = self.ledger.open
        if event["type"] == "trade":
            return event["buy_order_id"] in known and event["sell_order_id"] in known
        return "order_id" not in event or event["order_id"] in known or event["type"] in ("accepted", "rejected")

    def _report(self, breaches: Iterable[tuple[str, str]]) -> None:
        for kind, message in breaches:
            self.findings.append(self._finding(kind, message))

    def _finding(self, kind: str, message: str) -> Finding:
        event, command_id = self._event, self._book_event.get("command_id")
        return Finding(kind, message, event["symbol"], event["stream"], event["sequence"], command_id)

    def _begins_command(self, event: Message) -> bool:
        """The services' own commands have no id in `run`, so a route's answer is known by its first event."""
        before = self._book_event
        if before.get("last") or event.get("command_id") != before.get("command_id"):
            return True
        answers = ("away_fill", "route_returned")
        return event["type"] in answers and (before["type"] not in answers or before["route_id"] != event["route_id"])

    def _begin_command(self, event: Message) -> None:
        self._end_command()
        self._in_command, self._event = True, event
        self.market.command_began = self._sequences["book"] + 1
        command = self._commands.get(event.get("command_id", ""))
        if command is not None and event["type"] != "rejected" and self._auction is None:
            self._report(self._halts.take_command(command, event))
            if command["type"] in ("report_block", "manual_trade", "order"):
                self._block_awaited = command["type"] == "report_block"
            if event["type"] == "listed" and command.get("automatic_execution_max"):
                self.market.automatic_execution_max = command["automatic_execution_max"]

    def _end_command(self) -> None:
        if not self._in_command:
            return
        self._in_command = False
        self._end_execution()
        self._brought = None
        self._triggered.clear()
        self._facility_midpoints = set()
        self.findings += [finding for _, _, finding in self._doubtful]
        self._doubtful.clear()
        if self.ledger.unprinted:
            self._report([("tape", f"{self.ledger.unprinted} shares traded and never printed")])
            self.ledger.unprinted = 0
        if self._auction is None and self._book_event["type"] != "rejected":
            self._current_imbalance = None
            # News that waited for a block comes in just ahead of it, and orders move only after the block has traded.
            if not self._block_awaited:
                self._report(book_at_rest.check(self.market))

    def _execution_of(self, order: Order) -> Execution:
        if self._execution is None or self._execution.order is not order:
            if self._execution is not None and self._execution.order.facility:
                self._facility_midpoints = self._execution.facility_midpoints
            self._end_execution()
            self._execution = Execution(self.market, order, order is self._brought)
            self._execution.facility_midpoints |= self._facility_midpoints if order.facility else set()
            self._brought, self._facility_midpoints = None, set()
        return self._execution

    def _end_execution(self) -> None:
        if self._execution is not None:
            self._report(terms.check_minimum(self._execution))
            self._execution = None

    def after_accepted(self, event: Message) -> Breaches:
        order = self.ledger.open[event["order_id"]]
        if event["sequence"] == self.market.command_began and not order.facility:
            self._brought = order
        return terms.check_size(self.market, order)

    def after_cancelled(self, event: Message) -> None:
        if self._auction is None:
            # The call itself may cancel a DMM's order, which the feed before it could not know.
            self._current_imbalance = None

    def after_replaced(self, event: Message) -> Breaches:
        return terms.check_size(self.market, self.ledger.open[event["order_id"]])

    def after_repriced(self, event: Message) -> None:
        order = self.ledger.open[event["order_id"]]
        execution = self._execution
        # A sweep may move a resting order out of its way, and then go on to the rest of its minimum.
        goes_on = execution is not None and execution.exact and execution.is_under_its_minimum()
        if execution is not None and not execution.fills and not goes_on:
            self._end_execution()
        if order is not self._brought:
            self._brought = None
        # The order was on its way to this price, and so was passed over only if this price is better too. If it could
        # not have rested there, it is only now arriving, as a new order would.
        self._doubtful = [
            (each, opposite, finding)
            for each, opposite, finding in self._doubtful
            if each.order is not order
            or (each.kind == "price_priority" and order.can_rest(opposite) and order.beyond(order.working, each.price))
        ]

    def before_routed(self, event: Message) -> Breaches:
        market, order, price = self.market, self.ledger.open[event["order_id"]], parse(event["price"])
        execution = self._execution_of(order)
        yield from self._halts.check_trading(market)
        yield from self._trigger(order)
        yield from protection.check_route(market, order, event["venue"], price, event["quantity"])
        if order.arrived >= market.command_began and not self._is_spoken(order):
            yield from terms.check_reach(market, execution, price)
        execution.done += event["quantity"]

    def _trigger(self, *orders: Order) -> Breaches:
        """Rule 1600(d)(1)(C)(vi): an order whose MTV was met when the facility looked takes all that is then left."""
        if not any(order.facility for order in orders):
            return
        for each in self.ledger.open.values():
            if each.facility and each.minimum and terms.has_triggering_volume(self.market, each):
                self._triggered.add(each)
        for order in orders:
            if order.facility and order.minimum and order not in self._triggered:
                yield "minimum", f"{order} traded or routed without its MTV of {order.minimum}"

    def before_cross_alert(self, event: Message) -> Breaches:
        return protection.check_cross_price(self.market, self.ledger.open[event["order_id"]], block=False)

    def before_trade(self, event: Message) -> Breaches:
        market, price = self.market, parse(event["price"])
        buy, sell = self.ledger.open[event["buy_order_id"]], self.ledger.open[event["sell_order_id"]]
        yield from terms.check_any_trade(market, buy, sell, price)
        if self._auction is not None:
            yield from self._auction.take_trade(buy, sell, price, event["quantity"])
            return
        yield from self._halts.check_trading(market)
        if not market.within_bands(price):
            yield "bands", f"{dollars(price)} is outside the bands"
        if event["aggressor"] is not None:
            yield from self._check_fill(event, *((buy, sell) if event["aggressor"] == "buy" else (sell, buy)))
        elif buy.kind != "cross" or sell.kind != "cross":
            yield "order_type", "a trade with no incoming order is neither a cross nor part of an auction"
        elif buy.entered >= market.command_began:
            yield from protection.check_cross_price(market, buy, block=True)
        else:
            yield from priority.check_cross(market, buy)

    def _check_fill(self, event: Message, incoming: Order, resting: Order) -> Breaches:
        market, price, shares = self.market, parse(event["price"]), event["quantity"]
        execution = self._execution_of(incoming)
        taken = execution.taken.get(resting, 0) + shares
        shown = resting.on_book and not resting.beyond(price, resting.working)
        undisplayed = not shown or (resting.display is not None and taken > resting.display)
        fill = Fill(resting, price, shares, event["rule"], event.get("exception"), undisplayed)
        if not execution.fills:
            execution.needed = incoming.here
        if incoming.facility or resting.facility:
            yield from self._trigger(incoming, resting)
        yield from terms.check_trade(market, execution, fill)
        if not self._is_spoken(incoming):
            yield from terms.check_reach(market, execution, price)
        if fill.exception or market.away[incoming.side]:
            yield from protection.check_trade(market, execution, fill)
        execution.fills.append(fill)
        execution.taken[resting] = taken
        execution.done += shares

    def _is_spoken(self, order: Order) -> bool:
        """Returns whether the order may be from the Crowd, which makes its trades no automatic executions."""
        command = self._commands.get(order.terms.get("command_id", ""), {})
        return order.role == "floor_broker" and order.immediate and command.get("type") != "order"

    def before_sale(self, event: Message) -> None:
        execution = self._execution
        if execution is None or not execution.fills:
            return
        for each in priority.check_sale(self.market, execution):
            finding = self._finding(each.kind, each.message)
            if not execution.exact and self.market.may_be_moving(each.order):
                self._doubtful.append((each, self.market.best_interest(-each.order.side), finding))
            else:
                self.findings.append(finding)
        if any(fill.resting.kind == "capital_commitment" for fill in execution.fills):
            execution.order.met_schedule = True
        fills, execution.fills = execution.fills, []
        if execution.order.facility:
            # Rule 1600(d)(1)(C)(i): routes and trades on the book are simultaneous with the facility's trade that they
            # clear the way for, so that keeps their midpoint. After it, the facility looks afresh.
            self._facility_midpoints = set() if fills[-1].resting.facility else execution.facility_midpoints
            self._end_execution()

    def before_session(self, event: Message) -> None:
        closes_at = datetime.fromisoformat(event["times"]["closes_at"])
        self._discretion_published_at = (closes_at - DISCRETION_PUBLISHED).isoformat()

    def before_imbalance(self, event: Message) -> None:
        if not event["regulatory"] and not event.get("manual"):
            self._last_imbalance = event
            if self._auction is None and (event["kind"] != "close" or event["time"] >= self._discretion_published_at):
                self._current_imbalance = event

    def before_auction_called(self, event: Message) -> Breaches:
        yield from self._halts.check_call(self.market, event["kind"])
        self._auction = Auction(self.market, event)
        yield from self._auction.check_reference()

    def before_auction_abandoned(self, event: Message) -> None:
        self._auction, self._halts.abandoned = None, True

    def before_auction(self, event: Message) -> Breaches:
        auction = self._auction
        if auction is None or (auction.price, auction.volume) != (parse(event["price"]), event["quantity"]):
            yield "tape", "the auction's print differs from its trades"

    def before_phase_changed(self, event: Message) -> Breaches:
        auction, self._auction = self._auction, None
        if auction is not None and event["phase"] != "halted":
            self._halts.abandoned = False
            yield from auction.check_result()
            # One imbalance is published at the call. The one before it must agree too, if nothing has changed since.
            for imbalance in (self._current_imbalance, self._last_imbalance):
                yield from auction.check_imbalance(imbalance) if imbalance else ()
        elif event["phase"] == "continuous" and self.market.phase:
            yield "halt", "trading began without an auction"
        self._current_imbalance = self._last_imbalance = None
