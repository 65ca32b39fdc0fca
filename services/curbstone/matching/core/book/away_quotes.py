"""One security's protected quotes at other venues."""

from curbstone.matching.core.book.orders import through
from curbstone.matching.core.book.state import VenueQuote


class AwayQuotes:
    """Each other venue's latest quote in one security, and the best protected bid and offer among them."""

    def __init__(self) -> None:
        self.quotes: dict[str, VenueQuote] = {}
        # These are the best protected prices, each 0 if there is none, and the total shares at each.
        self.bid = 0
        self.bid_size = 0
        self.offer = 0
        self.offer_size = 0
        # This is False until some venue has quoted, which lets callers skip every check of away markets.
        self.active = False

    def best(self, buys: bool) -> int:
        return self.bid if buys else self.offer

    def reaches(self, buys: bool, limit: int) -> bool:
        """Returns whether an order on this side with this limit would lock or cross a protected quote."""
        return 0 < self.offer <= limit if buys else self.bid > 0 and self.bid >= limit

    def venues_at_best(self, buys: bool) -> list[str]:
        best = self.best(buys)
        return sorted(
            [
                name
                for name, each in self.quotes.items()
                if each.protected and each.sizes[buys] and each.prices[buys] == best
            ]
        )

    def shares_within(self, buys: bool, limit: int) -> int:
        """Returns the protected shares that an order on this side reaches with this limit."""
        side = not buys
        return sum(
            [
                each.sizes[side]
                for each in self.quotes.values()
                if each.protected and not through(buys, each.prices[side], limit)
            ]
        )

    def newer_within(self, buys: bool, limit: int, version: int) -> bool:
        """Returns whether this limit reaches a protected quote that came after the book sequence `version`."""
        side = not buys
        return any(
            each.version > version
            and each.protected
            and each.sizes[side]
            and not through(buys, each.prices[side], limit)
            for each in self.quotes.values()
        )

    def quotes_at(self, buys: bool, price: int) -> bool:
        return any(each.protected and each.sizes[buys] and each.prices[buys] == price for each in self.quotes.values())

    def either_side_at(self, price: int) -> bool:
        return self.quotes_at(True, price) or self.quotes_at(False, price)

    def unprotected_better_than(self, price: int) -> bool:
        return any(
            not each.protected
            and ((each.sizes[0] and each.prices[0] < price) or (each.sizes[1] and each.prices[1] > price))
            for each in self.quotes.values()
        )

    def refresh(self) -> None:
        self.active = len(self.quotes) > 0
        self.offer, self.offer_size = self._best_of(False)
        self.bid, self.bid_size = self._best_of(True)

    def _best_of(self, buys: bool) -> tuple[int, int]:
        best = total = 0
        for quote in self.quotes.values():
            size = quote.sizes[buys]
            if size and quote.protected:
                price = quote.prices[buys]
                if price == best:
                    total += size
                elif best == 0 or through(buys, price, best):
                    best, total = price, size
        return best, total
