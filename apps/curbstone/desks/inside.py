"""Reads what is displayed of one security straight from the matching engine."""

from decimal import Decimal
from typing import Final

from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.engine import Engine
from curbstone.messages.prices import format_price

_REMEMBERED_MAX: Final = 100_000
_decimals: Final[dict[str, Decimal]] = {}


def decimal_of(price: int) -> Decimal | None:
    return _decimal(format_price(price)) if price > 0 else None


def _decimal(text: str) -> Decimal:
    number = _decimals.get(text)
    if number is None:
        if len(_decimals) >= _REMEMBERED_MAX:
            _decimals.clear()
        number = _decimals[text] = Decimal(text)
    return number


class Inside:
    """One security's displayed levels. They are empty until it is listed."""

    def __init__(self, engine: Engine, symbol: str) -> None:
        self._books = engine.books
        self.symbol = symbol
        self._last_seen: tuple[int, int, int, int, int, int, int, int] = (0, 0, 0, 0, 0, 0, 0, 0)

    @property
    def phase(self) -> str | None:
        book = self._books.get(self.symbol)
        return None if book is None else book.phase

    @property
    def sequence(self) -> int:
        book = self._books.get(self.symbol)
        return 0 if book is None else book.journal.market_data_sequence

    @property
    def bids(self) -> list[tuple[Decimal, int]]:
        return self._levels(True)

    @property
    def offers(self) -> list[tuple[Decimal, int]]:
        return self._levels(False)

    def _levels(self, buys: bool) -> list[tuple[Decimal, int]]:
        book = self._books.get(self.symbol)
        levels = [] if book is None else book.side(buys).levels[::-1]
        return [(_decimal(level.text), level.published_shares) for level in levels if level.published_shares]

    @property
    def best_bid(self) -> Decimal | None:
        level = self._best(True)
        return None if level is None else _decimal(level.text)

    @property
    def best_offer(self) -> Decimal | None:
        level = self._best(False)
        return None if level is None else _decimal(level.text)

    def has_changed(self) -> bool:
        """Says whether the best prices or their sizes differ from when this was last asked, here or in the NBBO."""
        bid, offer, nbbo = self._best(True), self._best(False), self._books[self.symbol].published_nbbo
        before = self._last_seen
        self._last_seen = (
            0 if bid is None else bid.price,
            0 if bid is None else bid.published_shares,
            0 if offer is None else offer.price,
            0 if offer is None else offer.published_shares,
            nbbo[0],
            nbbo[1],
            nbbo[2],
            nbbo[3],
        )
        return self._last_seen != before

    def _best(self, buys: bool) -> Level | None:
        book = self._books.get(self.symbol)
        if book is not None:
            for level in reversed(book.side(buys).levels):
                if level.published_shares:
                    return level
        return None
