"""A backtest's `LocalBook`."""

from decimal import Decimal

from curbstone.backtest.inside import Inside
from curbstone.messages.local_book import LocalBook


class BookView(LocalBook):
    """The displayed depth as it is now. It keeps no copy, so it needs no messages."""

    def __init__(self, inside: Inside) -> None:
        self.symbol = inside.symbol
        self._inside = inside

    @property
    def sequence(self) -> int:  # type: ignore[override]
        return self._inside.sequence()

    @property
    def phase(self) -> str | None:  # type: ignore[override]
        return self._inside.phase()

    @property
    def bids(self) -> list[tuple[Decimal, int]]:
        return self._inside.levels(True)

    @property
    def offers(self) -> list[tuple[Decimal, int]]:
        return self._inside.levels(False)

    @property
    def best_bid(self) -> Decimal | None:
        return self._inside.best_price(True)

    @property
    def best_offer(self) -> Decimal | None:
        return self._inside.best_price(False)
