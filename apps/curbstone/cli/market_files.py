"""Opens the market data files that a command names, with a progress bar for each."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Literal

from curbstone.cli.options import symbols_of
from curbstone.files.streams import rereadable
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.source import Source
from curbstone.formats.opening import open_sources
from curbstone.telemetry.progress import progress_bar


def choices_of(
    symbols: list[str] | None, day: datetime | None, quote_sizes: Literal["lots", "shares"] | None
) -> Choices:
    return Choices(symbols_of(symbols), day and day.date(), quote_sizes)


@contextmanager
def market_files(paths: Sequence[Path], choices: Choices) -> Iterator[tuple[list[Source], Callable[[int, int], None]]]:
    """Gives the sources, and a function that takes a source's place among them and how many of its bytes are done."""
    with ExitStack() as stack:
        sources = open_sources([stack.enter_context(rereadable(path)) for path in paths], choices)
        show = stack.enter_context(progress_bar("Replaying", sum(source.size() for source in sources)))
        done = [0] * len(sources)

        def note(place: int, size: int) -> None:
            done[place] = size
            show(sum(done))

        yield sources, note
