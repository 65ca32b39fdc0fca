"""What a simulated member sees of the market."""

from typing import NamedTuple

from curbstone.messages.commands import SessionTimes
from curbstone.messages.values import Phase


class Look(NamedTuple):
    """What anyone could see of one security. A price is in millionths, and 0 where there is none."""

    phase: Phase
    session: SessionTimes
    bid: int
    bid_size: int
    offer: int
    offer_size: int
    last_sale: int
    previous_close: int
    lower_band: int
    upper_band: int
