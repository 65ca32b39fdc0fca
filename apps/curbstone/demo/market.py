"""The simulated market. It has no I/O and no clock, and all its chance comes from one seed."""

from collections.abc import Callable, Collection, Iterator
from datetime import datetime
from itertools import cycle
from random import Random
from typing import Final

from curbstone.demo.look import Look
from curbstone.demo.members import Part, honest_parts
from curbstone.demo.scenarios import SCENARIOS, daily, rogue, venue_put_back
from curbstone.demo.stock import Stock, dollars
from curbstone.messages.commands import Command, ListSecurity, Open, Resume

Looking = Callable[[str], Look | None]

USUAL_CENTS: Final = {"XYZ": 2_000, "CURB": 4_850, "STONE": 13_200}
TURN_S: Final = 0.25
OPENING_TURNS_MAX: Final = 30


def listing_of(symbol: str) -> ListSecurity:
    return ListSecurity(symbol=symbol, previous_close=dollars(USUAL_CENTS[symbol]), dmm="DEMODMM", slps=("DEMOSLP",))


class Crowd:
    """Lists and opens a few securities, and then gives each in turn to its members, venues and scenarios."""

    def __init__(self, seed: int, scenarios: Collection[str], ids: Iterator[str]) -> None:
        """`ids` gives client order ids that no earlier run has used."""
        self._seed, self._scenarios, self._ids = seed, scenarios, ids
        self._stocks: dict[str, tuple[Stock, list[Part]]] = {}
        self._symbols = cycle(USUAL_CENTS)
        self._opening_turns = 0
        # Every security is trading with quotes, or else cannot be opened, as after the day's close.
        self.is_ready = False

    def turn(self, look_at: Looking, now: datetime) -> list[Command]:
        """Returns the next commands, which should be applied before the next turn."""
        if self.is_ready:
            symbol = next(self._symbols)
            return self._play(symbol, look_at(symbol), now)
        self._opening_turns += 1
        looks = {symbol: look_at(symbol) for symbol in USUAL_CENTS}
        commands = venue_put_back() if self._opening_turns == 1 else []
        for symbol, look in looks.items():
            commands += self._open(symbol, look, now)
        are_trading = all(look is not None and look.phase == "continuous" for look in looks.values())
        self.is_ready = are_trading or self._opening_turns >= OPENING_TURNS_MAX
        return commands

    def _open(self, symbol: str, look: Look | None, now: datetime) -> list[Command]:
        if look is None:
            return [listing_of(symbol)]
        commands = self._play(symbol, look, now)
        if look.phase == "pre_open":
            commands.append(Open(symbol=symbol))
        elif look.phase in ("halted", "paused"):
            commands.append(Resume(symbol=symbol))
        return commands

    def _play(self, symbol: str, look: Look | None, now: datetime) -> list[Command]:
        if look is None:
            return []
        if symbol in self._stocks:
            self._stocks[symbol][0].see(look, now)
        else:
            stock = Stock(symbol, USUAL_CENTS[symbol], look, now, Random(f"{self._seed} {symbol}"), self._ids)
            self._stocks[symbol] = stock, self._cast(stock)
        return [command for part in self._stocks[symbol][1] for command in next(part)]

    def _cast(self, stock: Stock) -> list[Part]:
        on_cue = [
            daily(stock, scenario)
            for name, (symbol, scenario) in SCENARIOS.items()
            if name in self._scenarios and symbol == stock.symbol
        ]
        return [*honest_parts(stock), *on_cue, *([rogue(stock)] if stock.symbol == "XYZ" else [])]
