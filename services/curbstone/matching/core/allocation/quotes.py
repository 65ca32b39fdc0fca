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


def requote_step(book: Book) -> None:
    """Requotes after one of a command's many steps, so that the next step does not look at the same levels again."""
    requote(book)
    for level in book.touched:
        level.touched = False
        if not level.requoted:
            level.requoted = True
            book.requoted.append(level)
    book.touched.clear()


def requote_afresh(book: Book) -> None:
    for ladder in (book.bids, book.offers):
        for level in ladder.levels:
            if level.displayed.shares >= book.round_lot and not level.listed_as_quotable:
                ladder.list_as_quotable(level)
        ladder.quoted = ladder.round_lot_behind(None, book.round_lot) if book.trading else None


def _best_round_lot(book: Book, ladder: Ladder) -> Level | None:
    """Returns the level to quote. Odd lots are quoted only where they add up to a round lot (Rule 72(a)(i))."""
    if not book.trading:
        return None
    best = ladder.quoted
    if best is not None and best.displayed.shares < book.round_lot:
        best = ladder.round_lot_behind(best, book.round_lot)
    for level in book.touched:
        if level.buys == ladder.buys and level.displayed.shares >= book.round_lot:
            if not level.listed_as_quotable:
                ladder.list_as_quotable(level)
            if best is None or level.rank > best.rank:
                best = level
    return best


def publish(book: Book) -> None:
    """Decides the setters and publishes the market data. It runs once for each command, when that has finished."""
    if book.requoted:
        book.touched, book.requoted = book.requoted + [level for level in book.touched if not level.requoted], []
    touched = book.touched
    for level in touched:
        if level.priority_shares == 0:
            level.setter = None
    _decide_setter(book, book.bids)
    _decide_setter(book, book.offers)
    _publish_changes(book, touched)
    while touched:
        level = touched.pop()
        level.touched = level.requoted = level.reduced = False
        if level.shares() == 0:
            book.side(level.buys).drop(level)


def publish_so_far(book: Book) -> None:
    """Publishes the market data in the middle of a command. It decides no setter."""
    _publish_changes(book, book.requoted + book.touched)


def publish_fallen_bid(book: Book) -> None:
    """Rule 440B: a short sale must be above the bid that the market can see, so a fall is published before one."""
    if book.short_sale_days and book.published_nbbo[0] > book.national_best(True):
        publish_so_far(book)


def _publish_changes(book: Book, levels: list[Level]) -> None:
    """Publishes the changes in depth, the BBO and the NBBO."""
    for level in levels:
        if level.displayed.shares != level.published_shares:
            level.published_shares = level.displayed.shares
            book.journal.depth(level)
    bids, offers = book.bids, book.offers
    changed = _note_change(bids)
    changed = _note_change(offers) or changed
    if changed:
        book.journal.two_sided(
            QUOTE, bids.quoted_price(), bids.published_size, offers.quoted_price(), offers.published_size
        )
    if changed or book.away.is_refreshed:
        book.away.is_refreshed = False
        now = nbbo(book)
        if now != book.published_nbbo:
            book.published_nbbo = now
            book.journal.two_sided(NBBO, now[0], now[1], now[2], now[3])


def _decide_setter(book: Book, ladder: Ladder) -> None:
    best = ladder.quoted
    if best is not None and (best is not ladder.settled or best.reduced):
        setter.establish(book, best)
    ladder.settled = best


def _note_change(ladder: Ladder) -> bool:
    best = ladder.quoted
    size = 0 if best is None else best.displayed.shares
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
