"""Tracks whether each part of a process can do its work."""

import asyncio
import logging

logger = logging.getLogger(__name__)

_STARTING = "starting"


class Health:
    """The parts of this process that are not ready, each with its cause. The process is ready when there are none."""

    def __init__(self) -> None:
        self.problems: dict[str, str] = {}

    def starting(self, part: str) -> None:
        self.problems[part] = _STARTING

    def failed(self, part: str, cause: object) -> None:
        text = str(cause) or type(cause).__name__
        if self.problems.get(part) != text:
            logger.warning("%s is not ready: %s", part, text)
        self.problems[part] = text

    def well(self, part: str) -> None:
        if self.problems.pop(part, _STARTING) != _STARTING:
            logger.info("%s has recovered", part)

    def report(self, part: str, cause: object | None) -> None:
        if cause is None:
            self.well(part)
        else:
            self.failed(part, cause)

    def started_well(self, part: str) -> None:
        """Marks a part as started. A failure stays until `well` reports that the part's work succeeds again."""
        if self.problems.get(part) == _STARTING:
            del self.problems[part]

    def summary(self) -> str:
        return "; ".join(f"{part}: {cause}" for part, cause in self.problems.items())

    async def started(self) -> None:
        """Returns once every part has either started or failed to."""
        while _STARTING in self.problems.values():  # noqa: ASYNC110
            await asyncio.sleep(0.01)
