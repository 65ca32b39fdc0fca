"""The honest members and the away venues. Each is a generator, which gives its commands for one turn at a time."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Final

from curbstone.demo.stock import Stock, cancel, dollars
from curbstone.messages.commands import AwayQuote, Command, NewOrder
from curbstone.rulebook.increments import CENT

Part = Iterator[list[Command]]

VENUES: Final = ("EAST", "WEST")
VALUE_TAKERS: Final = ("DEMOVAL1", "DEMOVAL2", "DEMOVAL3")
_LAST_MINUTES: Final = timedelta(minutes=10)
# Members act for this many turns after trading stops, and then wait for the auction.
_TURNS_BEFORE_AUCTION: Final = 12
_CLOSING_ORDERS_FROM: Final = 0.6
_CLOSING_ORDERS: Final = 10


def honest_parts(stock: Stock) -> list[Part]:
    """The takers come first, so that after a jump they find the quotes that have not moved yet."""
    return [
        _value_takers(stock),
        _momentum_takers(stock),
        _retail_customers(stock),
        *(_venue(stock, name) for name in VENUES),
        _market_maker(stock, "DEMODMM", 3),
        _market_maker(stock, "DEMOSLP", 1),
        _floor_broker(stock, "DEMOFB1"),
        _floor_broker(stock, "DEMOFB2"),
        _opening_orders(stock),
        _closing_orders(stock),
    ]


def _is_quoting(stock: Stock) -> bool:
    return stock.is_trading or (stock.look.phase != "closed" and stock.turns_in_phase < _TURNS_BEFORE_AUCTION)


def take(stock: Stock, member: str, buys: bool, quantity: int) -> list[Command]:
    """Returns an IOC for the other side's quote and a little beyond, if there is one to trade with."""
    quoted = (stock.look.offer if buys else stock.look.bid) // CENT
    if not (stock.is_trading and quoted):
        return []
    return [stock.order(member, buys, quantity, quoted + (2 if buys else -2), time_in_force="ioc")]


def _value_takers(stock: Stock) -> Part:
    while True:
        is_cheap, is_dear = 0 < stock.look.offer < stock.value * CENT, stock.look.bid > stock.value * CENT
        if is_cheap or is_dear:
            yield take(stock, stock.chance.choice(VALUE_TAKERS), is_cheap, stock.lots(3, 9))
        else:
            yield []


def _momentum_takers(stock: Stock) -> Part:
    while True:
        trend = stock.look.last_sale / CENT / stock.trend_from - 1
        if stock.look.last_sale and abs(trend) > 0.0008 and stock.chance.random() < 0.25 * stock.bustle():
            yield take(stock, stock.chance.choice(("DEMOMOM1", "DEMOMOM2")), trend > 0, stock.lots(1, 4))
        else:
            yield []


def _retail_customers(stock: Stock) -> Part:
    chance = stock.chance
    while True:
        if chance.random() < 0.45 * stock.bustle():
            yield take(stock, chance.choice(("DEMOA", "DEMOB")), chance.random() < 0.5, stock.lots(1, 6))
        else:
            yield []


def _venue(stock: Stock, name: str) -> Part:
    """Routing simulates the fills of any venue that it has no settings for."""
    chance = stock.chance
    while True:
        bid, offer = stock.away.get(name, (0, 0))
        leads = stock.leading_venue == name
        is_stale = not bid < stock.value < offer or not stock.turns_in_phase
        if not (_is_quoting(stock) and (leads or is_stale or chance.random() < 0.3)):
            yield []
            continue
        distance = 0 if leads else max(0, stock.half_spread() + chance.randint(-1, 4))
        bid, offer = stock.away[name] = stock.passive(True, distance), stock.passive(False, distance)
        yield [
            AwayQuote(
                symbol=stock.symbol,
                venue=name,
                bid_price=dollars(bid),
                bid_size=stock.lots(1, 2),
                offer_price=dollars(offer),
                offer_size=stock.lots(1, 2),
            )
        ]


def _market_maker(stock: Stock, member: str, levels: int) -> Part:
    """Shows the same size at each level of both sides, and never takes liquidity, so it owes no re-entry."""
    resting: list[NewOrder] = []
    quoted = (0, 0)
    while True:
        distance = stock.half_spread()
        bid, offer = stock.passive(True, distance), stock.passive(False, distance)
        if member == "DEMODMM" and stock.now >= stock.look.session.closes_at - _LAST_MINUTES:
            # Rule 104(g)(i)(A)(III) bars it from buying at a new high, or selling at a new low, this late. The day's
            # first sale may be in this very turn, so until one is seen the quote stands in for both.
            bid = min(bid, stock.high or stock.look.bid // CENT or bid)
            offer = max(offer, stock.low or stock.look.offer // CENT)
        is_stale = (bid, offer) != quoted or stock.has_new_sale or not stock.turns_in_phase
        if not (_is_quoting(stock) and (is_stale or stock.chance.random() < 0.2)):
            yield []
            continue
        withdrawn, quoted = [cancel(order) for order in resting], (bid, offer)
        size, step = stock.lots(3, 8), 1 + distance
        resting = [
            stock.order(member, buys, size, price)
            for level in range(levels)
            for buys, price in ((True, bid - level * step), (False, offer + level * step))
        ]
        yield [*withdrawn, *resting]


def _floor_broker(stock: Stock, member: str) -> Part:
    """Works a customer's order on each side, in reserve or pegged, and starts again when the price has moved."""
    chance = stock.chance
    resting: list[NewOrder] = []
    value_then = 0.0
    while True:
        has_moved = abs(value_then / stock.value - 1) > 0.002 or not stock.turns_in_phase
        if not (_is_quoting(stock) and (has_moved or chance.random() < 0.08)):
            yield []
            continue
        withdrawn, resting, value_then = [cancel(order) for order in resting], [], stock.value
        for buys in (True, False):
            if chance.random() < 0.4:
                cap = stock.passive(buys, stock.half_spread())
                resting.append(stock.order(member, buys, stock.lots(2, 6), cap, peg="primary"))
            else:
                price = stock.passive(buys, stock.half_spread() + chance.randint(1, 6))
                resting.append(stock.order(member, buys, stock.lots(10, 25), price, display_quantity=200))
        yield [*withdrawn, *resting]


def _auction_order(stock: Stock, buys: bool, at_market: str, with_limit: str) -> NewOrder:
    member, quantity = "DEMOBUY" if buys else "DEMOSELL", stock.lots(2, 12)
    if stock.chance.random() < 0.3:
        return stock.order(member, buys, quantity, None, order_type=at_market)
    limit = stock.value * (1 + (1 if buys else -1) * stock.chance.uniform(0, 0.003))
    return stock.order(member, buys, quantity, round(limit), order_type=with_limit)


def _opening_orders(stock: Stock) -> Part:
    while True:
        if not stock.is_trading and _is_quoting(stock) and stock.turns_in_phase % 3 == 0:
            yield [_auction_order(stock, buys, "moo", "loo") for buys in (True, False)]
        else:
            yield []


def _closing_orders(stock: Stock) -> Part:
    """Spreads the day's closing orders over the afternoon, up to the freeze."""
    sent = 0
    while True:
        times = stock.look.session
        starts_at = times.opens_at + _CLOSING_ORDERS_FROM * (times.closes_at - times.opens_at)
        if not starts_at <= stock.now < times.freezes_at:
            sent = 0
        elif stock.is_trading and sent < _CLOSING_ORDERS * (stock.now - starts_at) / (times.freezes_at - starts_at):
            sent += 1
            yield [_auction_order(stock, sent % 2 == 0, "moc", "loc")]
            continue
        yield []
