"""`curbstone compare`, given files."""

from contextlib import ExitStack
from pathlib import Path

from curbstone.cli.market_files import market_files
from curbstone.files.streams import rereadable
from curbstone.formats.market_data.source import Choices
from curbstone.formats.recognition import recognise
from curbstone.formats.replaying.timeline import Timeline
from curbstone.rulebook.settings import Rulebook
from curbstone.studies import flows
from curbstone.studies.comparison.report import Runs
from curbstone.studies.comparison.runs import compare
from curbstone.studies.replay_report import file_warnings


def compare_files(
    files: list[Path], choices: Choices, rulebooks: tuple[Rulebook, Rulebook], floor_percent: int
) -> tuple[Runs, list[str]]:
    """Returns the two runs, and any warnings about the files."""
    with ExitStack() as stack:
        paths = [stack.enter_context(rereadable(file)) for file in files]
        if len(paths) == 1 and recognise(paths[0]).kind == "commands":
            return compare([flows.from_commands(paths[0])], rulebooks, None), []
        sources, progress = stack.enter_context(market_files(paths, choices))
        steps = flows.with_floor_brokers(Timeline(sources).steps(progress), floor_percent)
        return compare([steps], rulebooks, None, recorded=True), file_warnings(sources)
