"""One security's quotes at other venues, and which of them are protected."""

from curbstone.matching.core.book.orders import through
from curbstone.matching.core.book.state import VenueQuote


class AwayQuotes:
    """The other venues' quotes. They make up the NBBO, but for those under self-help and those beyond a price band.

    A quote in the NBBO is also protected, unless order protection is off.
    """

    def __init__(self, protecting: bool) -> None:
        self.quotes: dict[str, VenueQuote] = {}
        # A best price is 0 if there is none. Each size adds up all the shares at that price.
        self.bid = self.bid_size = self.offer = self.offer_size = 0
        self.protected_bid = self.protected_offer = 0
        # Until a venue has quoted, the rules about away quotes can be skipped.
        self.active = False
        self.has_self_help = False
        # This is set when a best price or size may have changed, until the NBBO has been looked at.
        self.is_refreshed = False
        self._protecting = protecting
        self._lower_band = self._upper_band = 0

    def best(self, buys: bool) -> int:
        return self.bid if buys else self.offer

    def protected_best(self, buys: bool) -> int:
        return self.protected_bid if buys else self.protected_offer

    def reaches(self, buys: bool, limit: int) -> bool:
        """Returns whether an order with this side and limit would lock or cross a protected quote."""
        return 0 < self.protected_offer <= limit if buys else self.protected_bid > 0 and self.protected_bid >= limit

    def best_is_within(self, buys: bool, limit: int) -> bool:
        """Returns whether such an order would lock or cross the best away quote, protected or not."""
        return 0 < self.offer <= limit if buys else self.bid > 0 and self.bid >= limit

    def venues_at_best(self, buys: bool) -> list[str]:
        best = self.protected_best(buys)
        return sorted(
            [name for name, each in self.quotes.items() if self._protects(each, buys) and each.prices[buys] == best]
        )

    def shares_within(self, buys: bool, limit: int) -> int:
        """Returns the protected shares that an order with this side and limit reaches."""
        return sum([each.sizes[not buys] for each in self._reached(buys, limit)])

    def newer_within(self, buys: bool, limit: int, version: int) -> bool:
        """Returns whether an order with this limit reaches a protected quote newer than book sequence `version`."""
        return any(each.version > version for each in self._reached(buys, limit))

    def quotes_at(self, buys: bool, price: int) -> bool:
        return any(each.prices[buys] == price and self._protects(each, buys) for each in self.quotes.values())

    def either_side_at(self, price: int) -> bool:
        return self.quotes_at(True, price) or self.quotes_at(False, price)

    def is_traded_through_at(self, price: int) -> bool:
        return price < self.protected_bid or 0 < self.protected_offer < price

    def under_self_help_better_than(self, price: int) -> bool:
        return self._protecting and any(
            not each.protected
            and ((each.sizes[0] and each.prices[0] < price) or (each.sizes[1] and each.prices[1] > price))
            for each in self.quotes.values()
        )

    def set_bands(self, lower: int, upper: int) -> None:
        self._lower_band, self._upper_band = lower, upper
        self.refresh()

    def refresh(self) -> None:
        self.active = self.is_refreshed = len(self.quotes) > 0
        self.has_self_help = any(not quote.protected for quote in self.quotes.values())
        self.offer, self.offer_size = self._best_of(False)
        self.bid, self.bid_size = self._best_of(True)
        if self._protecting:
            self.protected_bid, self.protected_offer = self.bid, self.offer

    def _protects(self, quote: VenueQuote, buys: bool) -> bool:
        return self._protecting and self._is_in_nbbo(quote, buys)

    def _is_in_nbbo(self, quote: VenueQuote, buys: bool) -> bool:
        if not (quote.protected and quote.sizes[buys]):
            return False
        # Rule 80C: nobody may trade at a bid above the upper band, or at an offer below the lower.
        band = self._upper_band if buys else self._lower_band
        return not self._upper_band or not through(buys, quote.prices[buys], band)

    def _reached(self, buys: bool, limit: int) -> list[VenueQuote]:
        side = not buys
        return [
            each
            for each in self.quotes.values()
            if self._protects(each, side) and not through(buys, each.prices[side], limit)
        ]

    def _best_of(self, buys: bool) -> tuple[int, int]:
        best = total = 0
        for quote in self.quotes.values():
            size, price = quote.sizes[buys], quote.prices[buys]
            if self._is_in_nbbo(quote, buys):
                if price == best:
                    total += size
                elif best == 0 or through(buys, price, best):
                    best, total = price, size
        return best, total
