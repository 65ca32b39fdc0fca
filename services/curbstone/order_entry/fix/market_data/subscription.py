"""What one request has been told of one security, and the messages that bring it up to date."""

from typing import Final

from curbstone.fix.codec import utc_timestamp
from curbstone.messages.events import Sale, SaleBusted
from curbstone.order_entry.views.market_data.view import Market

# A message is its type and its body.
Messages = list[tuple[str, str]]

# These are the values of MDEntryType (269).
BID: Final = "0"
OFFER: Final = "1"
TRADE: Final = "2"
DEPTH_MAX: Final = 500

_SNAPSHOT: Final = "W"
_INCREMENT: Final = "X"
_SECURITY_STATUS: Final = "f"
# These are the values of MDUpdateAction (279).
_NEW: Final = "0"
_CHANGE: Final = "1"
_DELETE: Final = "2"
# These are the values of SecurityTradingStatus (326). FIX 4.2 has none for the time before the open.
_STATUSES: Final = {"continuous": "17", "halted": "2", "paused": "2", "closed": "18", "pre_open": "18"}
_RESUMED: Final = "3"


class StatusWatch:
    """A security's phase as it was last told. `head` has the fields with which each message begins."""

    def __init__(self, symbol: str, head: str, phase: str = "") -> None:
        self.symbol, self._head, self._phase = symbol, head, phase

    def news(self, market: Market) -> Messages:
        if market.phase == self._phase:
            return []
        has_resumed = market.phase == "continuous" and self._phase in ("halted", "paused")
        status, is_unasked = _RESUMED if has_resumed else _STATUSES[market.phase], "Y" if self._phase else "N"
        self._phase = market.phase
        return [(_SECURITY_STATUS, f"{self._head}325={is_unasked}\x01326={status}\x01")]


class Subscription:
    """Each update is the difference from the book that was last sent, so nothing piles up for a slow reader."""

    def __init__(
        self, market: Market, head: str, names: str, kinds: set[str], depth: int, is_incremental: bool
    ) -> None:
        """`head` has the route and the MDReqID (262), and `names` the fields that name the security."""
        self.symbol, self.wants_trades = market.symbol, TRADE in kinds
        # The book has been sent as of the first of these sequences, and the tape as of the second.
        self.book_sequence = self.tape_sequence = market.market_data_sequence
        self._head, self._names, self._kinds = head, names, kinds
        self._depth, self._is_incremental = min(depth or DEPTH_MAX, DEPTH_MAX), is_incremental
        self._levels: dict[tuple[str, str], int] = {}
        self._busts = len(market.busts)

    def snapshot(self, market: Market, sales: list[Sale]) -> Messages:
        self._levels = self._levels_of(market)
        entries = [f"269={kind}\x01270={price}\x01271={shares}\x01" for (kind, price), shares in self._levels.items()]
        entries += [f"269={TRADE}\x01{_sale_fields(sale)}" for sale in sales]
        return [(_SNAPSHOT, f"{self._head}{self._names}268={len(entries)}\x01{''.join(entries)}")]

    def update(self, market: Market, sales: list[Sale]) -> Messages:
        """`sales` follow `tape_sequence`, and are without their busted shares."""
        told_through, busts, self._busts = self.tape_sequence, market.busts[self._busts :], len(market.busts)
        self.tape_sequence = max([told_through, *(sale.sequence for sale in sales)])
        old, new = self._levels, self._levels_of(market)
        if not self._is_incremental:
            return self.snapshot(market, sales) if sales or new != old else []
        self._levels = new
        entries = [self._entry(_NEW, TRADE, str(sale.sequence), _sale_fields(sale)) for sale in sales]
        entries += [self._bust(bust) for bust in busts if self.wants_trades and bust.sale_sequence <= told_through]
        entries += [
            self._entry(_DELETE, kind, "", f"270={price}\x01") for kind, price in old if (kind, price) not in new
        ]
        entries += [
            self._entry(_CHANGE if (kind, price) in old else _NEW, kind, "", f"270={price}\x01271={shares}\x01")
            for (kind, price), shares in new.items()
            if old.get((kind, price)) != shares
        ]
        return [(_INCREMENT, f"{self._head}268={len(entries)}\x01{''.join(entries)}")] if entries else []

    def _levels_of(self, market: Market) -> dict[tuple[str, str], int]:
        book, self.book_sequence = market.book(self._depth), market.market_data_sequence
        sides = ((BID, book.bids), (OFFER, book.offers))
        return {(kind, level.price): level.quantity for kind, side in sides if kind in self._kinds for level in side}

    def _bust(self, bust: SaleBusted) -> str:
        fields = f"270={bust.price}\x01271={bust.remaining_quantity}\x01"
        return self._entry(_CHANGE if bust.remaining_quantity else _DELETE, TRADE, str(bust.sale_sequence), fields)

    def _entry(self, action: str, kind: str, entry_id: str, fields: str) -> str:
        named = f"278={entry_id}\x01" if entry_id else ""
        return f"279={action}\x01269={kind}\x01{named}{self._names}{fields}"


def _sale_fields(sale: Sale) -> str:
    date, _, time = utc_timestamp(sale.time).partition("-")
    return f"270={sale.price}\x01271={sale.quantity}\x01272={date}\x01273={time}\x01"
