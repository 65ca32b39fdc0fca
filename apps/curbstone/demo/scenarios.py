"""What happens on cue: the rogue's layering, and the named scenarios, each of which plays once a day."""

from collections.abc import Callable
from datetime import timedelta
from typing import Final

from curbstone.demo.members import VALUE_TAKERS, VENUES, Part, take
from curbstone.demo.stock import Stock, cancel
from curbstone.messages.commands import Command, Halt, Resume, SelfHelp, SimulateVenue
from curbstone.rulebook.increments import CENT

_SILENT_VENUE: Final = VENUES[-1]


def _wait(stock: Stock, seconds: float) -> Part:
    ends = stock.now + timedelta(seconds=seconds)
    while stock.now < ends:
        yield []


def _wait_for_trading(stock: Stock) -> Part:
    while not (stock.is_trading and stock.look.offer):
        yield []


def rogue(stock: Stock) -> Part:
    """Layers the offers, buys, and withdraws them (Rule 6140)."""
    yield from _wait(stock, 15)
    while True:
        yield from _wait_for_trading(stock)
        offer = max(stock.look.offer // CENT, stock.passive(False, 0))
        bait = [stock.order("ROGUE", False, 3_000, offer + distance) for distance in (8, 9, 10)]
        # It buys more than the other venues show, so that some of it trades here.
        yield [*bait, stock.order("ROGUE", True, 600, offer + 7, time_in_force="ioc")]
        yield [cancel(order) for order in bait]
        yield from _wait(stock, 90)


def _imbalance(stock: Stock) -> Part:
    """A fund buys on the close, well over the size that is published, and sellers answer after the freeze."""
    yield from _wait(stock, 10)
    yield [stock.order("DEMOFUND", True, stock.lots(900, 1_200), None, order_type="moc")]
    while stock.look.phase != "closed" and stock.now < stock.look.session.freezes_at + timedelta(seconds=5):
        yield []
    for premium in (1.002, 1.004, 1.006, 1.008):
        if stock.look.phase != "closed":
            yield [stock.order("DEMOSELL", False, 35_000, round(stock.value * premium), order_type="loc")]
            yield from _wait(stock, 3)


def _pause(stock: Stock) -> Part:
    """Good news drives the price to the upper band, where a fund's bid holds it until trading pauses (Rule 80C)."""
    yield from _wait(stock, 20)
    while stock.is_trading and not 0 < stock.look.upper_band * 0.998 <= stock.look.bid:
        stock.news = min(stock.value * 1.004, stock.look.upper_band / CENT * 1.005 or stock.value)
        yield []
    if stock.is_trading:
        band = stock.look.upper_band // CENT
        bid = stock.order("DEMOFUND", True, 40_000, round(band * 1.02))
        stock.news = band * 1.025
        yield [bid]
        gives_up_at = stock.now + timedelta(seconds=60)
        while stock.is_trading and stock.now < gives_up_at:
            yield []
        stock.news = band * 0.99
        yield [cancel(bid)]
        yield from _wait(stock, 20)
    stock.news = None
    # A pause would outlast the demo day, so the operator ends it early.
    yield [Resume(symbol=stock.symbol)] if stock.look.phase == "paused" else []


def _halt(stock: Stock) -> Part:
    """The operator halts the security for news, which is bad, and reopens it by an auction."""
    yield from _wait(stock, 30)
    yield [Halt(symbol=stock.symbol)]
    stock.news = stock.value * 0.97
    yield from _wait(stock, 25)
    stock.news = None
    yield [Resume(symbol=stock.symbol)]


def _silent_venue(stock: Stock) -> Part:
    """A venue shows the best quote and answers no route, until routing declares self-help (Rule 611(b)(1))."""
    yield from _wait(stock, 25)
    stock.leading_venue = _SILENT_VENUE
    yield [SimulateVenue(venue=_SILENT_VENUE, responds="never")]
    for turn in range(20):
        yield take(stock, stock.chance.choice(VALUE_TAKERS), turn % 2 == 0, 500)
    stock.leading_venue = None
    yield from _wait(stock, 20)
    yield venue_put_back()


def venue_put_back() -> list[Command]:
    return [SimulateVenue(venue=_SILENT_VENUE), SelfHelp(venue=_SILENT_VENUE, active=False)]


# Each scenario has a security in which it plays.
SCENARIOS: Final[dict[str, tuple[str, Callable[[Stock], Part]]]] = {
    "imbalance": ("XYZ", _imbalance),
    "pause": ("CURB", _pause),
    "halt": ("STONE", _halt),
    "silent-venue": ("XYZ", _silent_venue),
}


def daily(stock: Stock, scenario: Callable[[Stock], Part]) -> Part:
    """Plays the scenario once each day. It always plays to its end, so that it leaves nothing halted or silent."""
    while True:
        yield from _wait_for_trading(stock)
        day = stock.look.session
        yield from scenario(stock)
        while stock.look.session == day:
            yield []
