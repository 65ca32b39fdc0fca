"""Runs a flow under both rulebooks at once, so that it is read only once."""

from collections.abc import Iterable
from datetime import date

from curbstone.files.errors import InputError
from curbstone.formats.replaying.steps import Step
from curbstone.messages.commands import Close
from curbstone.rulebook.hours import day_of
from curbstone.rulebook.settings import Rulebook
from curbstone.studies.comparison.measures import Measures
from curbstone.studies.flows import Player


def compare(
    flows: Iterable[Iterable[Step]], rulebooks: tuple[Rulebook, Rulebook], day: date | None, recorded: bool = False
) -> tuple[Measures, Measures]:
    """If `day` is given, earlier commands are applied but not measured."""
    runs, days = (Measures(day), Measures(day)), set()
    for flow in flows:
        players = [Player(rulebook, recorded) for rulebook in rulebooks]
        for step in flow:
            if day is not None and step.command.time is not None:
                days.add(day_of(step.command.time))
            for player, run in zip(players, runs, strict=True):
                # A replay adds each close itself, hours after the last message if the file ends early.
                if recorded and isinstance(step.command, Close):
                    run.end_day(step.command.symbol)
                for event in player.play(step) or ():
                    run.take(event)
        for run in runs:
            run.end_flow()
    if day is not None and day not in days:
        before = f"; the last day before it is {max(days)}" if days else ""
        raise InputError(f"nothing is stored for {day} in New York time{before}")
    return runs
