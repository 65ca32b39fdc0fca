"""Whether a process can do its work, part by part."""

import asyncio
import logging

logger = logging.getLogger(__name__)

_STARTING = "starting"


class Health:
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

    def started_well(self, part: str) -> None:
        """Ends `starting`, but not a failure: that takes proof that the work goes through again."""
        if self.problems.get(part) == _STARTING:
            del self.problems[part]

    def summary(self) -> str:
        return "; ".join(f"{part}: {cause}" for part, cause in self.problems.items())

    async def started(self) -> None:
        """Returns once every part has either started or failed to."""
        while _STARTING in self.problems.values():  # noqa: ASYNC110
            await asyncio.sleep(0.01)
