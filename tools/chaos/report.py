"""What a run counted and what it found wrong."""

import threading
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path


class Stalled(Exception):
    """Something that must happen has not, so the run cannot go on."""


class Report:
    """The counts and failures of one run. Each kind of failure keeps its first example."""

    def __init__(self, log: Path) -> None:
        self.counts: Counter[str] = Counter()
        self.failures: Counter[str] = Counter()
        self._examples: dict[str, object] = {}
        self._log, self._lock = log, threading.Lock()

    def say(self, text: str) -> None:
        """Prints a line, and logs it with the time, so that it can be set beside the services' logs."""
        print(text, flush=True)
        self.note(text)

    def note(self, text: str) -> None:
        with self._log.open("a") as log:
            log.write(f"{datetime.now(UTC).isoformat()} {text}\n")

    def fail(self, kind: str, example: object = "") -> None:
        with self._lock:
            self.failures[kind] += 1
            if kind not in self._examples:
                self._examples[kind] = example
                self.note(f"First of {kind}: {example}")

    def sum_up(self) -> None:
        for name, count in self.counts.items():
            self.say(f"{count:12,} {name}")
        for kind, count in self.failures.items():
            self.say(f"FAILED: {count:,} {kind}: {str(self._examples[kind])[-1200:]}")
