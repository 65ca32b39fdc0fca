"""Curbstone with one safeguard taken out, to show that the check can fail: without.py SAFEGUARD ARGUMENTS..."""

import sys
from dataclasses import replace

from curbstone.cli.main import app
from curbstone.matching.core.book import Book
from curbstone.store.reader import StoreReader
from curbstone.store.writer import LogWriter

safeguard = sys.argv.pop(1)
if safeguard == "deduplication":
    Book.knows = lambda *arguments: False
else:
    append = LogWriter.append

    def append_whoever_owns_the_log(self, *arguments):
        head = StoreReader(self._database).heads()[self.log]
        self.head = replace(self.head, epoch=head.epoch, number=head.number, hash=head.hash)
        return append(self, *arguments)

    LogWriter.append = append_whoever_owns_the_log
app()
