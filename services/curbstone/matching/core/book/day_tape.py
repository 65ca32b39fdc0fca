"""One security's trades and sales on the present date, which a bust needs. They are kept as JSON, to stay small."""

from datetime import datetime
from typing import Any, Final

import msgspec

from curbstone.matching.core.book.state import TapeState
from curbstone.messages.events import Trade
from curbstone.rulebook.hours import next_midnight

# An entry is a list whose first item says what it is.
# Then come a trade's sequence, price and shares, the three names of each of its orders, and its two fees.
TRADE: Final = 0
# Then come a sale's sequence, price, shares and time, and whether one of a round lot would be the last sale.
SALE: Final = 1
# Then comes the sequence of a trade that was busted.
BUST: Final = 2
# The trades before this one are final. Then comes the last sale at that point.
FINAL: Final = 3

_ENTRIES_A_PAGE: Final = 1_000
_encode: Final = msgspec.json.Encoder().encode


class DayTape:
    """Entries in the order of their events. The first one on a later date clears the rest."""

    def __init__(self, state: TapeState) -> None:
        self.ends_at = state.ends_at
        # A page that is not copied would keep the whole snapshot in memory.
        self._pages: list[Any] = [page.copy() for page in state.pages]
        self._latest: list[Any] = state.latest
        self._last_time: datetime | None = None

    def state(self) -> TapeState:
        return TapeState(self.ends_at, self._pages, self._latest)

    def add_trade(self, trade: Trade, last_sale: int) -> None:
        entry: Any = (
            TRADE,
            trade.sequence,
            trade.price,
            trade.quantity,
            trade.buy_member,
            trade.buy_client_order_id,
            trade.buy_order_id,
            trade.sell_member,
            trade.sell_client_order_id,
            trade.sell_order_id,
            trade.buy_fee,
            trade.sell_fee,
        )
        self.add(entry, trade.time, last_sale)

    def add(self, entry: Any, time: datetime, last_sale: int) -> None:
        # The events of one batch share their time, and comparing times is slow.
        if time is not self._last_time:
            self._last_time = time
            if self.ends_at is None or time >= self.ends_at:
                self.ends_at, self._pages, self._latest = next_midnight(time), [], [(FINAL, last_sale)]
        self._latest.append(entry)
        if len(self._latest) >= _ENTRIES_A_PAGE:
            self._pages.append(msgspec.Raw(_encode(self._latest)))
            self._latest = []

    def make_final(self, last_sale: int) -> None:
        if self.ends_at is not None:
            self._latest.append((FINAL, last_sale))

    def entries(self, now: datetime) -> list[list[Any]]:
        if self.ends_at is None or now >= self.ends_at:
            return []
        return [entry for page in [*self._pages, _encode(self._latest)] for entry in msgspec.json.decode(page)]
