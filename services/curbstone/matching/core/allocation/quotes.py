"""Finds the BBO, its setter and the NBBO, and publishes the quotes and depth (Rule 79A.15)."""

from curbstone.matching.core.allocation import reserve, setter
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Ladder, Level
from curbstone.messages.kinds import NBBO, QUOTE


def requote(book: Book) -> None:
    """Brings the book to rest after an incoming order: reserve orders refill, and the BBO moves."""
    for level in book.touched:
        if level.undisplayed.shares:
            reserve.refill(book)
            break
    if book.used_up:
        book.used_up.clear()
    book.bids.quoted = _best_round_lot(book, book.bids)
    book.offers.quoted = _best_round_lot(book, book.offers)


def requote_afresh(book: Book) -> None:
    for ladder in (book.bids, book.offers):
        ladder.quoted = ladder.round_lot_behind(None, book.round_lot) if book.trading else None


def _best_round_lot(book: Book, ladder: Ladder) -> Level | None:
    """Returns the level to quote. Odd lots are quoted only where they add up to a round lot (Rule 72(a)(i))."""
    if not book.trading:
        return None
    best = ladder.quoted
    if best is not None and best.displayed.shares < book.round_lot:
        best = ladder.round_lot_behind(best, book.round_lot)
    for level in book.touched:
        quotable = level.buys == ladder.buys and level.displayed.shares >= book.round_lot
        if quotable and (best is None or level.rank > best.rank):
            best = level
    return best


def publish(book: Book) -> None:
    """Publishes the changes in depth, the BBO and the NBBO. It runs once for each command, when that has finished."""
    touched = book.touched
    for level in touched:
        if level.priority_shares == 0:
            level.setter = None
        if level.displayed.shares != level.published_shares:
            level.published_shares = level.displayed.shares
            book.journal.depth(level)

    bids, offers = book.bids, book.offers
    changed = _note_change(book, bids)
    changed = _note_change(book, offers) or changed
    if changed:
        book.journal.two_sided(
            QUOTE, bids.quoted_price(), bids.published_size, offers.quoted_price(), offers.published_size
        )
    if changed or book.away.active:
        now = nbbo(book)
        if now != book.published_nbbo:
            book.published_nbbo = now
            book.journal.two_sided(NBBO, now[0], now[1], now[2], now[3])

    while touched:
        level = touched.pop()
        level.touched = False
        level.reduced = False
        if level.shares() == 0:
            book.side(level.buys).drop(level)


def _note_change(book: Book, ladder: Ladder) -> bool:
    best, size = ladder.quoted, 0
    if best is not None:
        size = best.displayed.shares
        if best is not ladder.published or best.reduced:
            setter.establish(book, best)
    changed = best is not ladder.published or size != ladder.published_size
    ladder.published = best
    ladder.published_size = size
    return changed


def nbbo(book: Book) -> tuple[int, int, int, int]:
    bid, offer, away = book.national_best(True), book.national_best(False), book.away
    bid_size = book.bids.published_size if bid == book.bids.quoted_price() else 0
    offer_size = book.offers.published_size if offer == book.offers.quoted_price() else 0
    return (
        bid,
        bid_size + (away.bid_size if bid == away.bid else 0),
        offer,
        offer_size + (away.offer_size if offer == away.offer else 0),
    )
