"""A backtest as one script: a market and some strategies, on one queue of wake-ups."""

from datetime import datetime, timedelta
from typing import Final

from curbstone.backtest.recorded_prices import RecordedPrices
from curbstone.desks.agenda import Agenda
from curbstone.desks.audience import Audience
from curbstone.desks.staged_desk import StagedDesk
from curbstone.exchange.wired_stage import WiredStage
from curbstone.markets.recorded import RecordedMarket
from curbstone.matching.stage import Script, Stage
from curbstone.measures.fills import FillMeter, twice_midpoint
from curbstone.measures.tape import Tape
from curbstone.messages import events
from curbstone.messages.commands import Assign
from curbstone.messages.events import Event
from curbstone.messages.kinds import ACCEPTED, CANCELLED, DEPTH, NBBO, QUOTE, SALE, TRADE
from curbstone.rulebook.hours import day_of

# A market that runs out this close to its close has had its whole day.
NEAR_THE_CLOSE: Final = timedelta(minutes=15)


class Driver(Script):
    """At one instant the market goes first, as it does when a served replay is paused there."""

    def __init__(self, stage: WiredStage, market: Script, agenda: Agenda, desks: list[StagedDesk]) -> None:
        super().__init__()
        self._stage = stage
        self._market = market
        self._agenda = agenda
        self._desks = desks
        self._audience = Audience(stage.engine, desks)
        self._by_member = self._audience.by_member
        self._market_is_next = True
        self._is_night = False
        self._last_played = stage.now
        # The meter hears of the strategies' orders alone, so it measures no other fills.
        self.meter = FillMeter(not isinstance(market, RecordedMarket))
        self._recorded = RecordedPrices(market, self.meter) if isinstance(market, RecordedMarket) else None
        self.tapes: dict[str, Tape] = {}
        # For each member, symbol, side and day, this has when the first order came, and twice the first midpoint that
        # an order found.
        self.first_orders: dict[tuple[str, str, bool, str], tuple[datetime, int | None]] = {}
        self._has_ordered: set[tuple[str, str, bool]] = set()
        # For each day that closed long after its last message, this has the time of that message.
        self.ran_out_at: list[datetime] = []

    def start(self) -> None:
        """Plays the market's first instant, so that there are books to look at, and then starts the strategies."""
        self._stage.run(self, self._stage.now)
        self._audience.has_started = True
        for blotter in self._by_member.values():
            if "on_start" in blotter.callbacks:
                blotter.callbacks["on_start"]()
        self._audience.tell_quotes()

    def next_time(self) -> datetime | None:
        market, agenda = self._market.next_time(), self._agenda
        if self._market.ended and agenda.ends_at is None:
            is_whole_day = market is not None and market - self._last_played <= NEAR_THE_CLOSE
            agenda.ends_at = market if market is not None and is_whole_day else self._last_played
        own = agenda.next_time()
        if market is not None and agenda.ends_at is not None and market > agenda.ends_at and not self._awaits_close():
            market = None
        self._market_is_next = own is None or (market is not None and market <= own)
        return market if self._market_is_next else own

    def _awaits_close(self) -> bool:
        return any(desk.awaits_the_close() for desk in self._desks)

    def play(self, stage: Stage) -> None:
        self._agenda.now = stage.now
        if self._market_is_next:
            recorded = self._recorded
            # Nothing is known of the midpoint between a recording's last message and a close that is far off.
            if recorded is not None and not (recorded.market.close_is_next and self._has_run_out(stage.now)):
                recorded.measure_before(stage.now)
            self._market.play(stage)
            self._hand_out()
            self._last_played = stage.now
        else:
            self._agenda.wake_next(self._market.next_time() if self._is_night else None)
            self._hand_out()

    def _has_run_out(self, closes_at: datetime) -> bool:
        return closes_at - self._last_played > NEAR_THE_CLOSE

    def hear(self, stage: Stage, events: list[Event]) -> None:
        self._agenda.now = stage.now
        self._market.hear(stage, events)
        self._hand_out()

    def _hand_out(self) -> None:
        """Tells the strategies of all that has happened, once the market has finished a step."""
        happened, meter = self._stage.events, self.meter
        # A listing brings an assignment, whose events join the list meanwhile.
        place = 0
        while place < len(happened):
            event, place = happened[place], place + 1
            if type(event) is DEPTH or type(event) is NBBO:
                meter.take(event)
            elif type(event) is ACCEPTED:
                if event.member in self._by_member:
                    self._take_order(event)
                elif self._recorded is not None:
                    self._recorded.take_recorded_order(event)
            elif type(event) is CANCELLED:
                if event.member in self._by_member:
                    meter.take(event)
            elif type(event) is not QUOTE:
                meter.take(event)
                self._take_rarer(event)
            self._audience.take(event)
        happened.clear()
        self._audience.tell_quotes()

    def _take_order(self, order: events.Accepted) -> None:
        self.meter.take(order)
        side = (order.member, order.symbol, order.side == "buy")
        if side not in self._has_ordered:
            arrival = self.meter.arrival_of(order.order_id)
            midpoint = None if arrival is None else twice_midpoint(arrival.nbbo)
            key = (order.member, order.symbol, order.side == "buy", day_of(order.time).isoformat())
            began, known = self.first_orders.get(key, (order.time, None))
            self.first_orders[key] = (began, known or midpoint)
            if midpoint is not None:
                self._has_ordered.add(side)

    def _take_rarer(self, event: Event) -> None:
        recorded = self._recorded
        if type(event) is TRADE:
            if recorded is not None and (event.buy_member in self._by_member or event.sell_member in self._by_member):
                recorded.take_trade(event)
        elif type(event) is SALE:
            self.tapes[event.symbol].take(event, 0 if recorded is None else recorded.price_of_sale())
        elif type(event) is events.AwayFill:
            if recorded is not None and event.member in self._by_member:
                recorded.take_fill(event.symbol, event.time)
        elif type(event) is events.PhaseEvent:
            self._take_phase(event)
        elif type(event) is events.Listed:
            self._take_listing(event)

    def _take_phase(self, event: events.PhaseEvent) -> None:
        if event.phase == "closed" and not self._is_night:
            self._is_night = True
            self._has_ordered.clear()
            if self._has_run_out(event.time):
                self.ran_out_at.append(self._last_played)
        elif event.phase == "continuous":
            self._is_night = False

    def _take_listing(self, listed: events.Listed) -> None:
        """A strategy that trades as the DMM or as an SLP has that role in every security."""
        self.tapes[listed.symbol] = Tape(listed.round_lot)
        dmms = [desk.member for desk in self._desks if desk.role == "dmm"]
        slps = [desk.member for desk in self._desks if desk.role == "slp"]
        if dmms or slps:
            self._stage.send(
                Assign(symbol=listed.symbol, dmm=dmms[0] if dmms else listed.dmm, slps=(*listed.slps, *slps))
            )
