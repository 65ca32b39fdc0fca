"""Curbstone with alterations, to show that the check can fail: altered.py NAME[,NAME] ARGUMENTS..."""

import sys
import time
from dataclasses import replace

from curbstone.cli.main import app
from curbstone.matching.core.book.directory import OrderDirectory
from curbstone.store.reader import StoreReader
from curbstone.store.writer import LogWriter

alterations = sys.argv.pop(1).split(",")
append = LogWriter.append


def altered_append(self, *arguments):
    if "slow-commits" in alterations:
        # A frozen instance then wakes with a batch in its hands, which is when fencing matters.
        time.sleep(0.2)
    if "fencing" in alterations:
        head = StoreReader(self._database).heads()[self.log]
        self.head = replace(self.head, epoch=head.epoch, number=head.number, hash=head.hash)
    return append(self, *arguments)


LogWriter.append = altered_append
if "deduplication" in alterations:
    OrderDirectory.knows = lambda *arguments: False
app()
