"""What follows every command: refills, depth, the BBO (Rule 79A.15) and its setter."""

from curbstone.matching.core import reserve, setter
from curbstone.matching.core.book import Book
from curbstone.matching.core.ladder import Ladder, Level


def settle(book: Book) -> None:
    touched = book.touched
    if not touched:
        return
    for level in touched:
        if level.undisplayed.shares:
            reserve.refill(book)
            break
    if book.used_up:
        book.used_up.clear()

    for level in touched:
        if level.priority_shares == 0:
            level.setter = None
        if level.displayed.shares != level.published_shares:
            level.published_shares = level.displayed.shares
            book.journal.depth(level)

    bid_changed = _requote(book, book.bids)
    if _requote(book, book.offers) or bid_changed:
        book.journal.quote(book.bids, book.offers)

    while touched:
        level = touched.pop()
        level.touched = False
        level.reduced = False
        if level.shares() == 0:
            book.side(level.buys).drop(level)


def _requote(book: Book, ladder: Ladder) -> bool:
    """Moves one side of the BBO, and says whether its price or size changed."""
    before = ladder.quoted
    best = _best_round_lot(book, ladder)
    size = 0
    if best is not None:
        size = best.displayed.shares
        if best is not before or best.reduced:
            setter.establish(book, best)
    changed = best is not before or size != ladder.quoted_size
    ladder.quoted = best
    ladder.quoted_size = size
    return changed


def _best_round_lot(book: Book, ladder: Ladder) -> Level | None:
    """Rule 72(a)(i): odd lots are quoted only where they add up to a round lot."""
    best = ladder.quoted
    if best is not None and best.displayed.shares < book.round_lot:
        best = ladder.round_lot_behind(best, book.round_lot)
    for level in book.touched:
        quotable = level.buys == ladder.buys and level.displayed.shares >= book.round_lot
        if quotable and (best is None or level.rank > best.rank):
            best = level
    return best
