"""Limit Up-Limit Down (Rule 80C): the reference price, the bands, and Limit and Straddle States."""

from datetime import datetime, timedelta
from typing import Final, Literal

from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import by_time
from curbstone.matching.core.book.refusal import Refusal
from curbstone.messages.commands import PriceBands
from curbstone.messages.events import Bands, LimitState
from curbstone.messages.internal_events import BandReferenceSet
from curbstone.messages.prices import format_price, parse_price
from curbstone.messages.times import UNIX_EPOCH
from curbstone.rulebook.increments import above, round_down, round_nearest, round_up

_SECOND: Final = timedelta(seconds=1)


def take_consolidated(book: Book, command: PriceBands) -> Refusal | None:
    lower, upper = parse_price(command.lower), parse_price(command.upper)
    if not 0 <= lower < upper:
        return Refusal("invalid_bands", "Give a lower band below the upper one.", "80C")
    book.bands.consolidated = True
    book.journal.noted(command)
    _set(book, lower, upper)
    return None


def start(book: Book, opening_price: int) -> None:
    """Starts the bands after an auction. Our own stand until the consolidated feed's arrive (Rule 80C(a)(8))."""
    open_window(book, opening_price)
    if book.bands.consolidated:
        _catch_orders_outside(book)
    elif opening_price:
        _set_reference(book, opening_price)


def open_window(book: Book, opening_price: int) -> None:
    """Starts the record of recent trades again, unless the consolidated feed's bands are in force."""
    bands = book.bands
    book.turn_reactive()
    bands.window = []
    bands.consolidated = bands.consolidated and book.upper_band > 0
    if not bands.consolidated:
        bands.awaiting_sale = not opening_price
        if opening_price:
            bands.window = [[(book.now() - UNIX_EPOCH) // _SECOND, opening_price, 1]]


def trim_window(book: Book) -> None:
    window, oldest = book.bands.window, (book.now() - UNIX_EPOCH) // _SECOND - book.rules.settings.band_window_s
    while window and window[0][0] <= oldest:
        del window[0]


def end(book: Book) -> None:
    clear(book)
    _enter_state(book, "normal")


def clear(book: Book) -> None:
    book.set_bands(0, 0)
    book.bands.reference = 0
    book.bands.awaiting_sale = False
    book.timers.pop("bands", None)


def note_trade(book: Book, price: int) -> None:
    bands = book.bands
    if bands.consolidated or not (bands.reference or bands.awaiting_sale):
        return
    second = (book.now() - UNIX_EPOCH) // _SECOND
    if bands.window and bands.window[-1][0] == second:
        bands.window[-1][1] += price
        bands.window[-1][2] += 1
    else:
        bands.window.append([second, price, 1])
    # The review is put off, because the bands must not move under an order that is still trading.
    book.bands_due = True


def review(book: Book) -> None:
    """Moves our own bands if the reference price or their width should change, and schedules the next review."""
    book.bands_due = False
    bands, settings = book.bands, book.rules.settings
    if bands.consolidated or not (bands.reference or bands.awaiting_sale):
        return
    trim_window(book)
    total = count = 0
    for second in bands.window:
        total, count = total + second[1], count + second[2]
    mean = total // count if count else bands.reference
    moved = abs(mean - bands.reference) * 100 >= bands.reference * settings.band_reference_move_percent
    if mean and (bands.awaiting_sale or (moved and mean != bands.reference and _may_change(book))):
        _set_reference(book, mean)
    elif bands.reference:
        _set_around_reference(book)


def _may_change(book: Book) -> bool:
    return book.bands.state != "limit" and book.now() >= _reference_may_change_at(book)


def _reference_may_change_at(book: Book) -> datetime:
    return (book.bands.reference_at or book.now()) + _SECOND * book.rules.settings.band_reference_life_s


def _set_reference(book: Book, price: int) -> None:
    book.bands.reference, book.bands.reference_at, book.bands.awaiting_sale = price, book.now(), False
    book.journal.write_internal(BandReferenceSet(*book.journal.internal(), price))
    _set_around_reference(book)


def _set_around_reference(book: Book) -> None:
    settings, times, now, reference = book.rules.settings, book.day.times, book.now(), book.bands.reference
    narrows = times.opens_at + _SECOND * settings.bands_doubled_after_open_s
    widens = times.closes_at - _SECOND * settings.bands_doubled_before_close_s
    width = _width(book, reference, times.opens_at <= now < narrows or widens <= now <= times.closes_at)
    _set(book, max(0, round_nearest(reference - width, book.step)), round_nearest(reference + width, book.step))

    moments = [_reference_may_change_at(book), narrows, widens]
    if book.bands.window:
        moments.append(UNIX_EPOCH + _SECOND * (book.bands.window[0][0] + settings.band_window_s))
    ahead = [moment for moment in moments if moment > now]
    if ahead:
        book.set_timer("bands", min(ahead).astimezone(now.tzinfo))


def _width(book: Book, reference: int, doubled: bool) -> int:
    settings, close = book.rules.settings, book.previous_close or reference
    if close < parse_price(settings.band_lowest_price_below):
        width = min(parse_price(settings.band_lowest_amount), reference * settings.band_lowest_percent // 100)
    elif close <= parse_price(settings.band_low_price_max):
        width = reference * settings.band_low_percent // 100
    elif book.listing.tier == 1:
        width = reference * settings.band_tier_1_percent // 100
    else:
        width = reference * settings.band_tier_2_percent // 100
        doubled = doubled and settings.bands_doubled_in_tier_2
    return 2 * width if doubled else width


def _set(book: Book, lower: int, upper: int) -> None:
    upper = max(upper, above(lower, book.step))
    if (lower, upper) == (book.lower_band, book.upper_band):
        return
    book.set_bands(lower, upper)
    book.turn_reactive()
    publish(book)
    _catch_orders_outside(book)


def publish(book: Book) -> None:
    book.journal.write(Bands(*book.journal.public(), format_price(book.lower_band), format_price(book.upper_band)))


def _catch_orders_outside(book: Book) -> None:
    lower, upper = book.lower_band, book.upper_band
    for level in book.bids.within(upper + 1) + book.offers.within(lower - 1):
        for order in level.orders():
            book.set_floating(order, True)
    in_facility = book.orders.facility_by_limit
    for order in by_time(in_facility.reaching(True, upper + 1) + in_facility.reaching(False, lower - 1)):
        lifecycle.cancel(book, order, "price_band", "1600(h)(1)")


def working_band(book: Book, buys: bool) -> int:
    """Returns the most aggressive price at which the bands let an order work.

    The band is rounded inward, because the consolidated feed's bands need not be on our increments.
    """
    if buys:
        return round_down(book.upper_band, book.step) or above(0, book.step)
    return round_up(book.lower_band, book.step)


def watch(book: Book) -> None:
    """Enters or leaves a Limit or Straddle State. It runs after each command, while there are bands."""
    bid, offer = book.national_best(True), book.national_best(False)
    if bid >= working_band(book, True) or 0 < offer <= working_band(book, False):
        _enter_state(book, "limit")
    elif 0 < bid < book.lower_band or offer > book.upper_band:
        _enter_state(book, "straddle")
    else:
        _enter_state(book, "normal")


def _enter_state(book: Book, state: Literal["normal", "limit", "straddle"]) -> None:
    if state == book.bands.state:
        return
    book.bands.state = state
    book.journal.write(LimitState(*book.journal.public(), state))
    if state == "limit":
        book.set_timer_in("pause", book.rules.settings.limit_state_s)
    elif book.timers.pop("pause", None) is not None and book.bands.reference:
        # The reference price could not move during the Limit State, so it is reviewed now that the state is over.
        book.set_timer_in("bands", 1)
