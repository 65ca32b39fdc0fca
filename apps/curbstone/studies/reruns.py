"""`curbstone compare` and `curbstone surveil`: run a flow or the stored history again under other settings."""

from collections.abc import Iterable, Iterator
from datetime import date

from rich.table import Table

from curbstone.exchange.wiring import Wiring
from curbstone.files.text import InputError
from curbstone.messages.batch import MATCHING
from curbstone.messages.commands import Command
from curbstone.messages.event_processor import Sequencer
from curbstone.messages.events import Alert
from curbstone.rulebook.hours import day_of
from curbstone.rulebook.settings import Rulebook
from curbstone.store.reader import StoreReader
from curbstone.studies.measures import Measures, difference, shown, side_by_side
from curbstone.surveillance.core.monitor import Monitor


def compare(
    flows: Iterable[Iterable[Command]], rulebooks: tuple[Rulebook, Rulebook], day: date | None
) -> tuple[Measures, Measures]:
    """Runs the flows under both rulebooks. If `day` is given, earlier commands are applied but not measured."""
    runs, days = (Measures(), Measures()), set()
    for flow in flows:
        wirings = [Wiring(rulebook) for rulebook in rulebooks]
        for command in flow:
            if day is not None and command.time is not None:
                days.add(day_of(command.time))
            for wiring, run in zip(wirings, runs, strict=True):
                for event in wiring.apply_all([command]):
                    run.counting = day is None or day_of(event.time) == day
                    run.take(event)
    if day is not None and day not in days:
        before = f"; the last day before it is {max(days)}" if days else ""
        raise InputError(f"nothing is stored for {day} in New York time{before}")
    return runs


def comparison_table(names: tuple[str, str], runs: tuple[Measures, Measures]) -> Table:
    table = Table(box=None)
    table.add_column("")
    for heading in (*names, "Difference"):
        table.add_column(heading.replace("[", "\\["), justify="right", overflow="fold")
    for section, rows in side_by_side(runs[0].figures(), runs[1].figures()).items():
        table.add_row(section, style="bold")
        for row, pair in rows.items():
            table.add_row(f"  {row}", *map(shown, pair), difference(pair))
    return table


def surveil(store: StoreReader, rulebook: Rulebook, first: date | None, last: date | None) -> Iterator[Alert]:
    """Yields the alerts that the rulebook gives on the stored events. It leaves the live cases untouched."""
    for log, head in store.heads(MATCHING).items():
        monitor, sequencer = Monitor(rulebook), Sequencer({})
        for stored in store.scan(log, 0, head.number):
            monitor.take(stored.batch().events)
            found, monitor.output = monitor.output, []
            sequencer.number(found)
            yield from (
                each
                for each in found
                if type(each) is Alert and (first or date.min) <= day_of(each.time) <= (last or date.max)
            )
