"""The members of the default simulated market, to read, extend and replace."""

from curbstone.markets.members.cast import Seat, usual_members
from curbstone.markets.members.customers import Customer, FloorBroker
from curbstone.markets.members.makers import Dmm, Maker, Venue
from curbstone.markets.members.member import Member
from curbstone.markets.members.stock import Stock
from curbstone.markets.members.takers import InformedTaker

__all__ = [
    "Customer",
    "Dmm",
    "FloorBroker",
    "InformedTaker",
    "Maker",
    "Member",
    "Seat",
    "Stock",
    "Venue",
    "usual_members",
]
