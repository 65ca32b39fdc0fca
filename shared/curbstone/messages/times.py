"""The origin of times that are held as whole numbers."""

from datetime import UTC, datetime
from typing import Final

UNIX_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
