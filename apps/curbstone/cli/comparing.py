"""`curbstone compare`, given files."""

from contextlib import ExitStack
from pathlib import Path
from typing import Final

from curbstone.cli.market_files import market_files
from curbstone.files.streams import rereadable
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.source import Source
from curbstone.formats.recognition import recognise
from curbstone.formats.replaying.timeline import Timeline
from curbstone.rulebook.settings import Rulebook
from curbstone.studies import flows
from curbstone.studies.comparison.report import Runs
from curbstone.studies.comparison.runs import compare
from curbstone.studies.replay_report import file_warnings

_NO_ORDERS: Final = (
    "TAQ files have no orders for our book, so nothing can trade. Add a LOBSTER, Databento or ITCH file."
)
_ONLY_CUSTOMERS: Final = (
    "Market data names no members, so every order is a customer's and parity has nobody to share with. "
    "Give some orders to Floor brokers with --floor-percent."
)


def compare_files(
    files: list[Path], choices: Choices, rulebooks: tuple[Rulebook, Rulebook], floor_percent: int
) -> tuple[Runs, list[str]]:
    """Returns the two runs, and any warnings about the files."""
    with ExitStack() as stack:
        paths = [stack.enter_context(rereadable(file)) for file in files]
        if len(paths) == 1 and recognise(paths[0]).kind == "commands":
            return compare([flows.from_commands(paths[0])], rulebooks, None), unused_flags(choices, floor_percent)
        sources, progress = stack.enter_context(market_files(paths, choices))
        steps = flows.with_floor_brokers(Timeline(sources).steps(progress), floor_percent)
        runs = compare([steps], rulebooks, None, recorded=True)
        return runs, file_warnings(sources) + _why_little_can_differ(sources, rulebooks, floor_percent)


def unused_flags(choices: Choices, floor_percent: int) -> list[str]:
    """Returns a warning for each flag that was given for a flow that is not market data."""
    given = {
        "--symbol": choices.symbols,
        "--date": choices.day,
        "--quote-sizes": choices.quote_sizes,
        "--floor-percent": floor_percent,
    }
    return [f"{flag} applies only to market data, and was ignored." for flag, value in given.items() if value]


def _why_little_can_differ(
    sources: list[Source], rulebooks: tuple[Rulebook, Rulebook], floor_percent: int
) -> list[str]:
    if all(source.depth == "no_orders" for source in sources):
        return [_NO_ORDERS]
    return [_ONLY_CUSTOMERS] if not floor_percent and rulebooks[0].allocation != rulebooks[1].allocation else []
