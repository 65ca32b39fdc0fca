"""The default market's securities, and who trades in each."""

from collections.abc import Callable
from typing import Final, NamedTuple

from curbstone.desks.strategy import Strategy
from curbstone.markets.members.customers import AuctionCustomer, Customer, FloorBroker
from curbstone.markets.members.makers import Dmm, Maker, Venue
from curbstone.markets.members.stock import BUY, SELL, Stock
from curbstone.markets.members.takers import InformedTaker, MomentumTaker
from curbstone.messages.commands import ListSecurity
from curbstone.messages.values import Role

USUAL_PRICES: Final = {"XYZ": 20.0, "CURB": 48.5, "STONE": 132.0}
VENUES: Final = ("EAST", "WEST")


class Seat(NamedTuple):
    """A strategy, and the member and the role as which it trades."""

    member: str
    role: Role
    strategy: Strategy


Cast = Callable[[Stock], list[Seat]]


def listing_of(symbol: str) -> ListSecurity:
    return ListSecurity(symbol=symbol, previous_close=f"{USUAL_PRICES[symbol]:.2f}", dmm="DEMODMM", slps=("DEMOSLP",))


def usual_members(stock: Stock) -> list[Seat]:
    """Returns new members for one stock."""
    return [
        Seat("DEMODMM", "dmm", Dmm(stock, "DEMODMM")),
        Seat("DEMOSLP", "slp", Maker(stock, "DEMOSLP")),
        *(Seat(name, "customer", Venue(stock, name)) for name in VENUES),
        *(Seat(name, "floor_broker", FloorBroker(stock, name)) for name in ("DEMOFB1", "DEMOFB2")),
        *(Seat(name, "customer", Customer(stock, name)) for name in ("DEMOA", "DEMOB")),
        *(Seat(name, "customer", InformedTaker(stock, name)) for name in ("DEMOVAL1", "DEMOVAL2", "DEMOVAL3")),
        *(Seat(name, "customer", MomentumTaker(stock, name)) for name in ("DEMOMOM1", "DEMOMOM2")),
        Seat("DEMOBUY", "customer", AuctionCustomer(stock, "DEMOBUY", BUY)),
        Seat("DEMOSELL", "customer", AuctionCustomer(stock, "DEMOSELL", SELL)),
    ]
