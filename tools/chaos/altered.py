"""Curbstone with alterations, to show that the check can fail: altered.py NAME[,NAME] ARGUMENTS..."""

import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch


def main() -> None:
    alterations = sys.argv.pop(1).split(",")
    if "deduplication" in alterations:
        # A compiled class cannot be altered, so the sources are run in its place.
        sys.path[:0] = [str(Path(__file__).parents[2] / root) for root in ("services", "shared", "apps")]

    from curbstone.cli.main import app
    from curbstone.matching.core.book.directory import OrderDirectory
    from curbstone.store.log.reader import StoreReader
    from curbstone.store.log.writer import LogWriter

    append = LogWriter.append

    def altered_append(self: LogWriter, *arguments: Any, **named: Any) -> int:
        if "slow-commits" in alterations:
            # A frozen instance then wakes with a batch in its hands, which is when fencing matters.
            time.sleep(0.2)
        if "fencing" in alterations:
            head = StoreReader(self._database).heads()[self.log]
            self.head = replace(self.head, epoch=head.epoch, number=head.number, hash=head.hash)
        return append(self, *arguments, **named)

    patch.object(LogWriter, "append", altered_append).start()
    if "deduplication" in alterations:
        patch.object(OrderDirectory, "knows", lambda *arguments: False).start()
    app()


main()
