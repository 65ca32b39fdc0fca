"""What happens on cue: the rogue's layering, and the named scenarios, each of which plays once a day."""

from collections.abc import Callable, Collection, Iterator
from datetime import timedelta
from typing import Final

from curbstone.markets.members.cast import VENUES, Seat, usual_members
from curbstone.markets.members.member import LOT, Member
from curbstone.markets.members.stock import BUY, SELL, Stock
from curbstone.messages.commands import Command, Halt, Resume, SelfHelp, SimulateVenue
from curbstone.messages.prices import DOLLAR
from curbstone.messages.values import Role

# A part runs until its next `yield` at each of its actor's turns.
Part = Iterator[None]

ROLES: Final[dict[str, Role]] = {
    "DEMODMM": "dmm",
    "DEMOSLP": "slp",
    "DEMOFB1": "floor_broker",
    "DEMOFB2": "floor_broker",
    **dict.fromkeys(("DEMOA", "DEMOB", "DEMOMOM1", "DEMOMOM2", "DEMOVAL1", "DEMOVAL2", "DEMOVAL3"), "customer"),
    **dict.fromkeys(("DEMOBUY", "DEMOSELL", "DEMOFUND", "ROGUE"), "customer"),
}
_SILENT_VENUE: Final = VENUES[-1]


class Actor(Member):
    """A member that plays a part, in place of choosing."""

    seconds = 0.5

    def __init__(self, stock: Stock, name: str, part: Callable[["Actor"], Part]) -> None:
        super().__init__(stock, name)
        self._part = part(self)

    def act(self) -> None:
        next(self._part)

    def wait(self, seconds: float) -> Part:
        ends = self.stock.now + timedelta(seconds=seconds)
        while self.stock.now < ends:
            yield

    def wait_for_trading(self) -> Part:
        while not (self.stock.is_trading and self.book(self.stock.symbol).best_offer):
            yield


def _rogue(actor: Actor) -> Part:
    """Layers the offers, buys, and withdraws them (Rule 6140)."""
    stock = actor.stock
    yield from actor.wait(15)
    while True:
        yield from actor.wait_for_trading()
        offer = float(actor.book(stock.symbol).best_offer or 0)
        bait = [actor.send(SELL, 3_000, offer + ticks * stock.tick) for ticks in (8, 9, 10)]
        # It buys more than the other venues show, so that some of it trades here.
        actor.send(BUY, 700, offer + 7 * stock.tick, time_in_force="ioc")
        yield
        for name in bait:
            actor.cancel(stock.symbol, name)
        yield from actor.wait(90)


def _buy_on_the_close(actor: Actor) -> Part:
    """A fund buys well over the size at which an imbalance is published."""
    yield from actor.wait(10)
    actor.send(BUY, LOT * actor.chance.randint(900, 1_200), None, order_type="moc")


def _answer_the_imbalance(actor: Actor) -> Part:
    stock = actor.stock
    while stock.look.phase != "closed" and stock.now < stock.look.session.freezes_at + timedelta(seconds=5):
        yield
    for premium in (1.002, 1.004, 1.006, 1.008):
        if stock.look.phase != "closed":
            actor.send(SELL, 35_000, stock.snap(SELL, stock.fair * premium), order_type="loc")
            yield from actor.wait(3)


def _pause(actor: Actor) -> Part:
    """Good news drives the price to the upper band, where a fund's bid holds it until trading pauses (Rule 80C)."""
    stock = actor.stock
    yield from actor.wait(20)
    while stock.is_trading and not 0 < 0.998 * stock.look.upper_band / DOLLAR <= actor.best(BUY):
        stock.news = min(stock.value * 1.003, 1.005 * stock.look.upper_band / DOLLAR or stock.value)
        yield
    if stock.is_trading:
        band = stock.look.upper_band / DOLLAR
        bid, stock.news = actor.send(BUY, 40_000, stock.snap(BUY, band * 1.02)), band * 1.025
        gives_up_at = stock.now + timedelta(seconds=60)
        while stock.is_trading and stock.now < gives_up_at:
            yield
        stock.news = band * 0.99
        actor.cancel(stock.symbol, bid)
        yield from actor.wait(20)
    stock.news = None
    # A pause would outlast the demo day, so the operator ends it early.
    if stock.look.phase == "paused":
        stock.operate(Resume(symbol=stock.symbol))


def _halt(actor: Actor) -> Part:
    """The operator halts the security for news, which is bad, and reopens it by an auction."""
    stock = actor.stock
    yield from actor.wait(30)
    stock.operate(Halt(symbol=stock.symbol))
    stock.news = stock.value * 0.97
    yield from actor.wait(25)
    stock.news = None
    stock.operate(Resume(symbol=stock.symbol))


def _silent_venue(actor: Actor) -> Part:
    """A venue shows the best quote and answers no route, until routing declares self-help (Rule 611(b)(1))."""
    stock = actor.stock
    yield from actor.wait(25)
    stock.leading_venue = _SILENT_VENUE
    stock.operate(SimulateVenue(venue=_SILENT_VENUE, responds="never"))
    for sign in (BUY, SELL) * 10:
        actor.take(sign, 500)
        yield from actor.wait(0.7)
    stock.leading_venue = None
    yield from actor.wait(20)
    for command in venue_put_back():
        stock.operate(command)


def venue_put_back() -> list[Command]:
    return [SimulateVenue(venue=_SILENT_VENUE), SelfHelp(venue=_SILENT_VENUE, active=False)]


# Each scenario has a security in which it plays, and a part for each of some members.
SCENARIOS: Final[dict[str, tuple[str, dict[str, Callable[[Actor], Part]]]]] = {
    "imbalance": ("XYZ", {"DEMOFUND": _buy_on_the_close, "DEMOSELL": _answer_the_imbalance}),
    "pause": ("CURB", {"DEMOFUND": _pause}),
    "halt": ("STONE", {"DEMOFUND": _halt}),
    "silent-venue": ("XYZ", {"DEMOFUND": _silent_venue}),
}


def _daily(part: Callable[[Actor], Part]) -> Callable[[Actor], Part]:
    """Plays the part once each day. It always plays to its end, so that it leaves nothing halted or silent."""

    def play(actor: Actor) -> Part:
        while True:
            yield from actor.wait_for_trading()
            day = actor.stock.look.session
            yield from part(actor)
            while actor.stock.look.session == day:
                yield

    return play


def demo_members(scenarios: Collection[str], stock: Stock) -> list[Seat]:
    parts = [("ROGUE", _rogue)] if stock.symbol == "XYZ" else []
    on_cue = [
        (member, _daily(part))
        for name, (symbol, by_member) in SCENARIOS.items()
        for member, part in by_member.items()
        if name in scenarios and symbol == stock.symbol
    ]
    return usual_members(stock) + [
        Seat(member, "customer", Actor(stock, member, part)) for member, part in (*parts, *on_cue)
    ]
