"""How far a simulated price moves for the shares that outsiders have bought.

The move is linear for a small order and grows as the square root of a large one. Half of the shares fade from it.
"""

import math
from typing import Final

_LASTING: Final = 0.5
_FADES_IN_S: Final = 300.0


class Impact:
    """`scale` is the move for each root of a share, and `knee` the shares up to which the move is about linear."""

    def __init__(self, scale: float, knee: float) -> None:
        self._scale = scale
        self._knee = knee
        self._lasting = self._fading = self._as_of_s = 0.0

    def add(self, shares: float, at_s: float) -> None:
        """Takes shares that were bought, or sold if they are negative."""
        self._fade(at_s)
        self._lasting += _LASTING * shares
        self._fading += (1 - _LASTING) * shares

    def move(self, at_s: float, resting: float = 0.0) -> float:
        """`resting` counts as bought for as long as it is given."""
        self._fade(at_s)
        shares = self._lasting + self._fading + resting
        return math.copysign(self._scale * (math.sqrt(abs(shares) + self._knee) - math.sqrt(self._knee)), shares)

    def shares_to_move(self, move: float) -> float:
        root = move / self._scale + math.sqrt(self._knee)
        return root * root - self._knee

    def end_day(self) -> float:
        """Returns the move that lasts, and forgets the shares."""
        self._fading = 0.0
        lasting = self.move(self._as_of_s)
        self._lasting = self._as_of_s = 0.0
        return lasting

    def _fade(self, at_s: float) -> None:
        if at_s > self._as_of_s:
            self._fading *= math.exp((self._as_of_s - at_s) / _FADES_IN_S)
            self._as_of_s = at_s
