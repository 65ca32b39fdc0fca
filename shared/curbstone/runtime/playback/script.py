"""What plays in a market that has its own clock, and what that may see of the exchange."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from curbstone.messages.commands import Command, SessionTimes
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


class Stage(Protocol):
    """The exchange, as of the last command that was applied."""

    def look(self, symbol: str) -> Look | None:
        """Returns None if the symbol is not listed."""

    def open_orders(self, symbol: str, member: str) -> list[str]:
        """Returns the client order ids of the member's open orders. It walks all its orders of the day."""


class Script:
    """A source of commands that have times of their own. This one has none, and the others extend it.

    A cancel or a replace is left out if its order is no longer open, as when a member has taken it.
    """

    # The script has nothing more to give. If `error` is set, that is why.
    ended = True
    error: str | None = None

    def begin(self, now: datetime, played: int) -> None:
        """Goes on from where the store left off, at a start and after any failure. It may block.

        `played` is how many of the script's commands the store accounts for.
        """

    def next_time(self) -> datetime | None:
        """Returns when the next commands are due, or None if it has ended or does not know yet."""
        return None

    def take(self, stage: Stage) -> Sequence[Command]:
        """Returns the commands that are due at `next_time`, and moves on. The caller gives them their time and ids."""
        return ()

    def close(self) -> None:
        """Ends any work in the background."""
