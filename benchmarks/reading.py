"""How long our readers take to turn market data into commands, against `csv.reader` on the same files."""

import csv
import gzip
from collections import deque
from functools import partial
from pathlib import Path
from typing import Final

from benchmarks.flow import REAL_DATA, BenchFlow
from benchmarks.timing import best_times
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.opening import open_sources
from curbstone.formats.replaying.timeline import Timeline

_FILES: Final = {
    "LOBSTER": "AAPL_*message*",
    "a LOBSTER pair": "AMZN_*",
    "TAQ quotes": "taq-q*",
    "TAQ trades": "taq-t*",
}


def _split(paths: list[Path]) -> None:
    for path in paths:
        with gzip.open(path, "rt", newline="") as file:
            deque(csv.reader(file), 0)


def _read(paths: list[Path]) -> int:
    sources = open_sources(paths, Choices())
    deque(Timeline(sources).steps(), 0)
    return sum(source.account.messages for source in sources)


def run(flow: BenchFlow) -> None:
    for name, pattern in _FILES.items():
        paths = sorted(REAL_DATA.glob(pattern))
        if not paths:
            print(f"{name:16}skipped, as its sample is not here")
            continue
        times, results = best_times({"csv": partial(_split, paths), "ours": partial(_read, paths)}, rounds=5)
        each = 1e6 * times["ours"] / results["ours"]
        print(f"{name:16}{each:6.1f} us a message, {times['ours'] / times['csv']:.1f} times as long as csv.reader")
