"""Who trades in an auction, once it has a price (Rules 115A, 123C(7) and 123D(a)(3))."""

from typing import Final

from curbstone.matching.core.admission.auction_interest import bucket_of, price_tests
from curbstone.matching.core.allocation import trade_gate
from curbstone.matching.core.book import placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.interruptible import interruptible
from curbstone.matching.core.book.orders import BOOK, MARKET, Order, by_time, through
from curbstone.matching.core.book.wheel import Wheel
from curbstone.matching.core.continuous.arrival import accept
from curbstone.matching.core.prices import stops, tape
from curbstone.messages.commands import NewOrder
from curbstone.messages.events import Auction
from curbstone.messages.prices import format_price
from curbstone.messages.values import AuctionKind
from curbstone.rulebook.auction_limits import Bucket
from curbstone.rulebook.auction_price import Result, is_elected, kinds_in
from curbstone.rulebook.order_types import CLOSE_ONLY, OFFSET

# The tiers are numbered in the order that they are filled.
_MARKET: Final = 0
_STOPS: Final = 1
_SHORT_STOPS: Final = 2
_BETTER: Final = 3
_BETTER_YIELDING: Final = 4
_BETTER_DMM: Final = 5
_BETTER_DMM_YIELDING: Final = 6
_AT_PRICE: Final = 7
_AT_PRICE_UNDISPLAYED: Final = 8
_AT_PRICE_ON_CLOSE: Final = 9
_OFFSETS: Final = 10
_AT_PRICE_YIELDING: Final = 11
_IN_TIME_ORDER: Final = (_MARKET, _STOPS, _SHORT_STOPS, _AT_PRICE_ON_CLOSE, _OFFSETS)
_OPENING_CLAUSES: Final = (
    "115A(a)(1)",
    "115A(a)(1)",
    "115A(a)(1)",
    "123D(a)(3)(C)(ii)",
    "123D(a)(3)(C)(iii)",
    "115A(a)(1)",
    "115A(a)(1)",
    "123D(a)(3)(C)(iv)",
)


class _Share:
    """An order's part in an auction: its shares in one tier, cut down to those that will trade."""

    def __init__(self, order: Order, shares: int, tier: int) -> None:
        self.order = order
        self.shares = shares
        self.tier = tier


def pair(book: Book, kind: AuctionKind, orders: list[Order], result: Result) -> None:
    closing, price = kind == "close", result.price
    tiers: list[list[list[_Share]]] = [[[] for _ in range(_AT_PRICE_YIELDING + 1)] for _ in range(2)]
    tests, kinds = price_tests(book), kinds_in(closing)
    for order in interruptible(by_time(orders)):
        bucket = bucket_of(order, tests)
        if bucket is not None and bucket[1] in kinds:
            _place(book, order, bucket, result, closing, tiers[order.buys])
    sells = _deal(book, tiers[0], price, result.volume + max(0, -result.odd_lot), max(0, result.imbalance))
    buys = _deal(book, tiers[1], price, result.volume + max(0, result.odd_lot), max(0, -result.imbalance))
    if result.odd_lot:
        (sells if result.odd_lot > 0 else buys).append(_odd_lot_for_dmm(book, result))

    text, next_sell = format_price(price), 0
    for buy in interruptible(buys):
        while buy.shares:
            sell = sells[next_sell]
            shares = min(buy.shares, sell.shares)
            for each in (buy, sell):
                each.shares -= shares
                placement.withdraw(book, each.order, shares)
            clause = _clause(max(buy.tier, sell.tier), closing)
            trade_gate.trade(book, buy.order, sell.order, price, shares, clause, trade_gate.AUCTION, "auction")
            next_sell += sell.shares == 0
    volume = result.volume + abs(result.odd_lot)
    book.journal.write(Auction(*book.journal.public(), kind, text, volume))
    tape.print_sale(book, price, volume, kind)


def _clause(tier: int, closing: bool) -> str:
    if tier > _AT_PRICE_YIELDING:
        return "104(e)"
    if closing:
        return "116.40" if tier <= _SHORT_STOPS else "123C(7)"
    return _OPENING_CLAUSES[min(tier, _AT_PRICE)]


def _place(book: Book, order: Order, bucket: Bucket, result: Result, closing: bool, tiers: list[list[_Share]]) -> None:
    buys, kind, limit, stop, _ = bucket
    price = result.price
    if stop and not is_elected(buys, stop, result.electing, result.electing):
        return
    if stop:
        stops.elect(book, order)
        placement.requeue(book, order)
    if limit and through(buys, price, limit):
        return

    tier = _tier(order, kind, limit, stop > 0, price)
    # In an opening, reserve counts in full.
    shown = order.displayed_shares() if closing and tier == _AT_PRICE else order.open
    if shown:
        tiers[tier].append(_Share(order, shown, tier))
    if shown < order.open:
        tiers[_AT_PRICE_UNDISPLAYED].append(_Share(order, order.open - shown, _AT_PRICE_UNDISPLAYED))


def _tier(order: Order, kind: int, limit: int, elected: bool, price: int) -> int:
    yields = order.yields()
    if kind == OFFSET:
        return _OFFSETS
    if not limit or (order.limit == MARKET and limit != price and order.side != "sell_short"):
        return _STOPS if elected else _MARKET
    if limit != price and elected and order.limit == MARKET:
        # Former Rule 123D(a)(3)(C)(ii): an elected stop order to sell short ranks behind the other elected stops.
        return _SHORT_STOPS
    if limit != price and order.role == "dmm":
        # Rule 115A(a)(1): the interest that is guaranteed a fill has precedence over the DMM's.
        return _BETTER_DMM_YIELDING if yields else _BETTER_DMM
    if limit != price:
        return _BETTER_YIELDING if yields else _BETTER
    if yields:
        return _AT_PRICE_YIELDING
    return _AT_PRICE_ON_CLOSE if kind == CLOSE_ONLY else _AT_PRICE


def _deal(book: Book, tiers: list[list[_Share]], price: int, volume: int, imbalance: int) -> list[_Share]:
    """Deals `volume` out to one side, tier by tier, and returns each order's share.

    `imbalance` is the other side's, and is the most that this side's closing offset orders may take.
    """
    dealt: dict[str, _Share] = {}
    for tier, wanting in enumerate(tiers):
        most = min(volume, imbalance) if tier == _OFFSETS else volume
        if sum([each.shares for each in wanting]) > most:
            _ration(book, wanting, price, most, tier not in _IN_TIME_ORDER)
        for each in wanting:
            volume -= each.shares
            earlier = dealt.get(each.order.order_id)
            if earlier is not None:
                earlier.shares += each.shares
            elif each.shares:
                dealt[each.order.order_id] = each
    return list(dealt.values())


def _ration(book: Book, wanting: list[_Share], price: int, volume: int, on_parity: bool) -> None:
    """Cuts each order's shares down to what it gets of `volume`, on parity or else in time order."""
    wheel = Wheel()
    # Rule 123D(a)(3)(C)(i): a market order that a price test holds back counts as one of the Book's limit orders.
    names = [book.participant(each.order) if on_parity and each.order.limit != MARKET else BOOK for each in wanting]
    seats = [wheel.add(each.order, name, each.shares, 0).seat for each, name in zip(wanting, names, strict=True)]
    tier = wanting[0].tier
    resting = [each.order for each in wanting if each.order.price == price and each.order.rests()]
    if tier in (_AT_PRICE, _AT_PRICE_UNDISPLAYED) and resting:
        # At the auction price, the participants keep the order of turns that continuous trading left them in.
        level = book.level_of(resting[0])
        for kept in (level.displayed if tier == _AT_PRICE else level.undisplayed).links()[::-1]:
            seat = wheel.seat_of(kept.participant)
            if seat is not None and wheel.first is not None and seat is not wheel.first:
                wheel.remove(seat)
                wheel.insert_before(seat, wheel.first)
    wheel.turn(volume, book.round_lot)
    for each, seat in zip(wanting, seats, strict=True):
        each.shares = min(each.shares, seat.due)
        seat.due -= each.shares


def _odd_lot_for_dmm(book: Book, result: Result) -> _Share:
    name = f"odd-lot-{book.journal.book_sequence + 1}"
    while book.orders.knows(book.listing.dmm or "", name):
        name += "+"
    order = Order(
        NewOrder(
            symbol=book.symbol,
            member=book.listing.dmm or "",
            client_order_id=name,
            role="dmm",
            side="sell" if result.odd_lot > 0 else "buy",
            quantity=abs(result.odd_lot),
            price=format_price(result.price),
        )
    )
    accept(book, order)
    return _Share(order, order.open, _AT_PRICE_YIELDING + 1)
