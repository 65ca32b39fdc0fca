"""Two runs side by side, as a table and as JSON."""

from collections import defaultdict
from datetime import datetime
from typing import Any, Final

from rich.markup import escape
from rich.table import Table

from curbstone.measures.pages import shown
from curbstone.rulebook.hours import interval_start
from curbstone.studies.comparison.measures import Figures, Measures, Span

CAVEAT: Final = "The orders do not react to the changed rules: real traders would have sent other ones."
REFUSALS: Final = "Why commands were refused"
_POINTS_MAX: Final = 100
_INTERVALS_S: Final = (60, 300, 900, 3_600, 86_400)

Pair = tuple[float | None, float | None]
Runs = tuple[Measures, Measures]


def side_by_side(runs: Runs) -> dict[str, dict[str, Pair]]:
    members = list(dict.fromkeys(runs[0].largest_members() + runs[1].largest_members()))
    reasons = sorted(runs[0].refusals | runs[1].refusals)
    first, second = (run.figures(members) | {REFUSALS: {each: run.refusals[each] for each in reasons}} for run in runs)
    sections = {
        name: {row: (first[name].get(row), second[name].get(row)) for row in first[name] | second[name]}
        for name in first
    }
    return {name: rows for name, rows in sections.items() if rows}


def refusal_examples(runs: Runs) -> dict[str, str]:
    return runs[1].refusal_examples | runs[0].refusal_examples


def over_time(runs: Runs) -> list[dict[datetime, Figures]]:
    """Returns each run's figures by interval. The interval is the shortest that gives a chart few enough points."""
    minutes = {minute for run in runs for minute in run.minutes}
    fitting = (each for each in _INTERVALS_S if len({interval_start(time, each) for time in minutes}) <= _POINTS_MAX)
    interval, series = next(fitting, _INTERVALS_S[-1]), []
    for run in runs:
        spans: dict[datetime, Span] = defaultdict(Span)
        for minute in sorted(run.minutes):
            spans[interval_start(minute, interval)].absorb(run.minutes[minute])
        roles = run.roles()
        series.append({time: span.figures(roles) for time, span in spans.items()})
    return series


def as_json(names: tuple[str, str], runs: Runs) -> dict[str, Any]:
    """Each pair has the figure under the first rulebook and under the second."""
    return {
        "rulebooks": names,
        "figures": side_by_side(runs),
        "refusal_examples": refusal_examples(runs),
        "over_time": [[{"time": time, "figures": each} for time, each in run.items()] for run in over_time(runs)],
        "caveat": CAVEAT,
    }


def as_table(names: tuple[str, str], runs: Runs) -> Table:
    table = Table(box=None)
    table.add_column("")
    for heading in (*names, "Difference"):
        table.add_column(escape(heading), justify="right", overflow="fold")
    for section, rows in side_by_side(runs).items():
        table.add_row(section, style="bold")
        for row, pair in rows.items():
            table.add_row(f"  {row}", *map(shown, pair), difference(pair))
    return table


def difference(pair: Pair) -> str:
    return "" if pair[0] is None or pair[1] is None else shown(pair[1] - pair[0], signed=True)
