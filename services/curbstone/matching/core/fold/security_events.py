"""Folds the events about a security itself: its day, its phase, its auctions, its prices and other venues' quotes."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.state import BandState, Day, Hold, VenueQuote
from curbstone.matching.core.day import assignments, auctions, busts, halts, phases, sessions
from curbstone.matching.core.floor import manual_trades
from curbstone.matching.core.fold.folded_book import FoldedBook
from curbstone.matching.core.prices import bands, short_sales, tape
from curbstone.messages import events
from curbstone.messages.internal_events import HaltCause, Halted
from curbstone.messages.prices import parse_price, price_or_zero


def take_market_data(folded: FoldedBook, event: events.Event) -> None:
    book = folded.book
    if isinstance(event, events.Depth):
        place = (event.side == "buy", parse_price(event.price))
        folded.depth[place] = event.quantity
        if not event.quantity:
            del folded.depth[place]
    elif isinstance(event, events.Quote):
        folded.quoted_bid = price_or_zero(event.bid_price)
    elif isinstance(event, events.Sale):
        _take_sale(book, event)
    elif isinstance(event, events.SaleBusted):
        book.last_sale = price_or_zero(event.last_sale)
    elif isinstance(event, events.Bands):
        book.lower_band, book.upper_band = parse_price(event.lower), parse_price(event.upper)
        book.turn_reactive()
    elif isinstance(event, events.LimitState):
        book.bands.state = event.state
        book.timers.pop("pause", None)
        if event.state == "limit":
            book.set_timer_in("pause", book.rules.settings.limit_state_s)
    elif isinstance(event, events.ShortSaleTest):
        book.short_sale_days = 2 if event.active else 0
        book.turn_reactive()
    elif isinstance(event, events.Auction):
        folded.auction_price = parse_price(event.price)


def _take_sale(book: Book, sale: events.Sale) -> None:
    in_facility = "nybx" in sale.conditions
    tape.remember_sale(book, sale.sequence, sale.price, sale.quantity, not in_facility)
    if sale.quantity >= book.round_lot and not in_facility:
        tape.set_last_sale(book, parse_price(sale.price))
    # A consolidated sale has been noted already, as an away trade.
    if "consolidated" not in sale.conditions:
        _note_trade(book, parse_price(sale.price), not in_facility)


def _note_trade(book: Book, price: int, moves_bands: bool) -> None:
    # No event says that a short sale test which is already running has been extended.
    if book.short_sale_days and short_sales.triggers(book, price):
        book.short_sale_days = 2
    if moves_bands:
        bands.note_trade(book, price)
        bands.trim_window(book)


def take_book_event(folded: FoldedBook, event: events.Event) -> None:
    book = folded.book
    if isinstance(event, events.AwayQuoted):
        _take_away_quote(folded, event)
    elif isinstance(event, events.AwayTraded):
        if short_sales.in_regular_hours(book):
            _note_trade(book, parse_price(event.price), True)
    elif isinstance(event, events.PhaseChanged):
        _change_phase(folded, event)
    elif isinstance(event, events.SessionSet):
        if (event.times, event.scheduled) != (book.day.times, book.day.scheduled):
            book.day = sessions.carried_over(book.day, Day(event.times, event.scheduled))
        book.previous_close = price_or_zero(event.previous_close)
        sessions.note_start(book)
        sessions.set_day_timers(book)
    elif isinstance(event, events.Adjusted):
        book.previous_close, book.last_sale = price_or_zero(event.previous_close), price_or_zero(event.last_sale)
        book.day.last_bid = 0
        book.tape.make_final(book.last_sale)
    elif isinstance(event, events.Busted):
        busts.take_back(book, event, folded.orders.get(event.buy_order_id), folded.orders.get(event.sell_order_id))
    elif isinstance(event, events.Assigned):
        assignments.take(book, event)
    elif isinstance(event, events.Noted):
        _take_receipt(folded, event)
    else:
        _take_auction_step(book, event)


def _take_away_quote(folded: FoldedBook, event: events.AwayQuoted) -> None:
    quotes = folded.book.away.quotes
    version = quotes[event.venue].version if event.sequence == folded.ignored_quote_sequence else event.sequence
    prices = [price_or_zero(event.offer_price), price_or_zero(event.bid_price)]
    quotes[event.venue] = VenueQuote(prices, [event.offer_size, event.bid_size], event.protected, version)
    folded.book.reactive = True


def _take_receipt(folded: FoldedBook, event: events.Noted) -> None:
    book = folded.book
    if event.command == "price_bands":
        book.bands.consolidated = True
    elif event.command == "report_block":
        manual_trades.hold_for_report(book)
    elif event.command == "halt":
        take_halt(book, Halted(*book.journal.internal(), "operator"))
    elif event.command == "resume":
        halts.lift(book)
    elif event.command == "auction_price":
        folded.in_auction, folded.auction_price, book.day.proposed_price = True, 0, 0


def _take_auction_step(book: Book, event: events.Event) -> None:
    if isinstance(event, events.PriceProposed):
        book.day.proposed_price = price_or_zero(event.price)
    elif isinstance(event, events.Frozen):
        book.day.frozen, book.day.imbalance_buys = True, event.side == "buy" if event.regulatory else None
        book.timers.pop("freeze", None)
    elif isinstance(event, events.AuctionAbandoned):
        cause: HaltCause = "close_abandoned" if event.kind == "close" else "auction_abandoned"
        take_halt(book, Halted(*book.journal.internal(), cause))
    elif isinstance(event, events.AuctionCalled):
        auctions.note_call(book, event.kind)
        book.hold = Hold(event.kind, event.sequence, event.command_id)
        book.set_timer_in("hold", book.rules.settings.auction_timeout_s)
        # A timer that is due is the one that called this auction.
        for name in ("close",) if event.kind == "close" else ("open", "resume"):
            if name in book.timers and book.timers[name] <= event.time:
                del book.timers[name]
                book.day.close_due = book.day.close_due or name == "close"


def _change_phase(folded: FoldedBook, event: events.PhaseChanged) -> None:
    book = folded.book
    if book.trading and event.phase != "continuous":
        book.day.last_bid = folded.quoted_bid
    new_day = book.phase == "closed"
    if new_day:
        _start_day(book)
    phases.end_halt_on_entering(book, event.phase)
    book.phase, book.trading = event.phase, event.phase == "continuous"
    if book.trading:
        book.timers.pop("resume", None)
        book.day.opened = True
        if folded.in_auction:
            bands.open_window(book, folded.auction_price)
    elif event.phase != "pre_open" or new_day:
        stop_trading(book)
    if event.phase == "paused":
        sessions.set_pause_timer(book)
    elif event.phase == "halted":
        # Unless another event gives the cause, the halt lasts until it is lifted.
        book.day.halt_cause = book.day.halt_cause or "operator"
    elif event.phase == "closed":
        book.day.closed_at, book.day.close_due = min(event.time, book.day.times.closes_at), False
    folded.in_auction = False


def take_halt(book: Book, event: Halted) -> None:
    if book.phase != "closed":
        stop_trading(book)
    halts.set_cause(book, event.cause, event.ends_at)


def stop_trading(book: Book) -> None:
    book.timers.pop("resume", None)
    bands.clear(book)


def _start_day(book: Book) -> None:
    book.tape.make_final(0)
    book.day, book.bands = Day(book.day.times, book.day.scheduled), BandState()
    book.last_sale = book.tick = 0
    # A short sale test that ends today has already said so.
    book.short_sale_days = min(book.short_sale_days, 1)
    book.orders.free_finished_ids()
