"""Each kind of order that can rest far from the market, for the growth benchmark. The market is at $1,000."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final

Fields = dict[str, Any]

SILENT_VENUE: Final = "SILENT"
_BROKER: Final[Fields] = {"member": "BROKER", "role": "floor_broker"}
_NYBX: Final[Fields] = {"facility": "nybx"}


def dollars(cents: int) -> str:
    return f"{cents / 100:.2f}"


def _far(buys: bool, cents: int) -> str:
    return dollars(80_000 - cents if buys else 120_000 + cents)


@dataclass(frozen=True)
class Kind:
    """One kind of resting interest. `command` takes its side, and how many cents further away to price it."""

    command: Callable[[bool, int], Fields]
    # These say which sides it rests on and which sides of the inside move, with True for the buy side.
    sides: tuple[bool, ...] = (True, False)
    moving_sides: tuple[bool, ...] = (True, False)
    previous_close: str = "1000.00"
    follows_the_inside: bool = False


def _order(buys: bool, **terms: Any) -> Fields:
    return {"type": "order", "member": "RESTER", "side": "buy" if buys else "sell", "quantity": 100} | terms


def _limit(**terms: Any) -> Callable[[bool, int], Fields]:
    return lambda buys, cents: _order(buys, price=_far(buys, cents), **terms)


def _capped_peg_with_offset(buys: bool, cents: int) -> Fields:
    return _order(buys, price=_far(buys, cents), peg="primary", peg_offset="-0.05" if buys else "0.05", **_BROKER)


def _free_peg(buys: bool, cents: int) -> Fields:
    offset = dollars(-20_000 - cents if buys else 20_000 + cents)
    return _order(buys, price="1000.00", peg="primary", peg_offset=offset, **_BROKER)


def _mpl_that_cannot_trade(buys: bool, cents: int) -> Fields:
    """Both sides work at the midpoint, where neither meets the other's minimum."""
    shares = 101 if buys else 900_000
    return _order(buys, order_type="mpl", price=_far(not buys, cents), quantity=shares, minimum_quantity=shares)


def _d_quote(buys: bool, cents: int) -> Fields:
    return _order(buys, price=_far(buys, cents), discretion_price=_far(buys, cents - 5), **_BROKER)


def _stop(buys: bool, cents: int) -> Fields:
    return _order(buys, order_type="stop", stop_price=_far(not buys, cents))


def _cross(buys: bool, cents: int) -> Fields:
    return {"type": "cross", "member": "BROKER", "quantity": 100, "price": _far(buys, cents)}


def _routed(buys: bool, cents: int) -> Fields:
    return _order(buys, price=dollars(100_005 + cents))


KINDS: Final = {
    "plain": Kind(_limit()),
    # These belong to the member whose orders trade at the inside.
    "own_orders": Kind(_limit(member="MAKER")),
    "undisplayed": Kind(_limit(display_quantity=0)),
    "odd_lots": Kind(_limit(quantity=7)),
    "reserve": Kind(_limit(quantity=1_000, display_quantity=100)),
    "mpl": Kind(_limit(order_type="mpl")),
    "mpl_minimum": Kind(_limit(order_type="mpl", quantity=500, minimum_quantity=500)),
    # The first sale is more than 10% below this close, which starts the short sale price test.
    "short_sales": Kind(_limit(side="sell_short"), sides=(False,), previous_close="1150.00"),
    "dmm": Kind(_limit(member="DMM", role="dmm")),
    "dmm_odd_lots": Kind(_limit(member="DMM", role="dmm", quantity=7)),
    "dmm_reserve": Kind(_limit(member="DMM", role="dmm", quantity=1_000, display_quantity=100)),
    "slp": Kind(_limit(member="SLP", role="slp")),
    "peg_cap": Kind(_limit(peg="primary", **_BROKER)),
    "peg_cap_offset": Kind(_capped_peg_with_offset),
    # These follow the bid at a distance, and only the offer moves.
    "peg_offset": Kind(_free_peg, sides=(True,), moving_sides=(False,)),
    "d_quotes": Kind(_d_quote),
    "g_quotes": Kind(_limit(yielding=True, **_BROKER)),
    "add_liquidity_only": Kind(_limit(add_liquidity_only=True)),
    "tick_sensitive": Kind(_limit(tick_sensitive=True)),
    "rpi": Kind(_limit(order_type="rpi")),
    "stops": Kind(_stop),
    "gtc": Kind(_limit(time_in_force="gtc")),
    "nybx": Kind(_limit(**_NYBX)),
    "nybx_pegged": Kind(_limit(peg="midpoint", **_NYBX)),
    "nybx_mtv": Kind(_limit(quantity=5_000, minimum_quantity=5_000, **_NYBX)),
    "crosses": Kind(_cross),
    "moc": Kind(lambda buys, cents: _order(buys, order_type="moc")),
    "loc": Kind(_limit(order_type="loc")),
    "stp": Kind(_limit(stp="cancel_oldest")),
    "routes": Kind(_routed, sides=(True,)),
    "moving_pegs": Kind(_free_peg, follows_the_inside=True),
    "moving_mpl_minimums": Kind(_mpl_that_cannot_trade, follows_the_inside=True),
}
