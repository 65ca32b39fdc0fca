"""A comparison as one HTML page that loads nothing."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from html import escape
from typing import Final

from curbstone.measures.pages import BLUE, ORANGE, Series, caveats, chart, document, shown
from curbstone.studies.comparison import report
from curbstone.studies.comparison.measures import Figures
from curbstone.studies.comparison.report import Pair, Runs

_COLOURS: Final = (BLUE, ORANGE)
# The second run's line is dashed, so that the first shows through where the two are equal.
_STYLES: Final = ("line", "dashed")


def page(source: str, names: tuple[str, str], runs: Runs, warnings: Sequence[str] = ()) -> str:
    heads = "".join(
        f'<th style="color:{colour}">{escape(name)}</th>' for name, colour in zip(names, _COLOURS, strict=True)
    )
    parts = [f"<p>Flow: {escape(source)}</p>", caveats([report.CAVEAT, *warnings])]
    series, examples = report.over_time(runs), report.refusal_examples(runs)
    for section, rows in report.side_by_side(runs).items():
        columns = f'<th></th>{heads}<th>Difference</th><th style="width:24%"></th>'
        parts.append(f"<h2>{section}</h2><table class=even><tr>{columns}</tr>")
        parts += _rows(rows, examples if section == report.REFUSALS else {})
        parts.append(f"</table><div class=charts>{''.join(_chart(series, section, row) for row in rows)}</div>")
    return document(f"{names[0]} against {names[1]}", parts)


def _rows(rows: dict[str, Pair], notes: dict[str, str]) -> Iterator[str]:
    largest = max((abs(value or 0) for pair in rows.values() for value in pair), default=0) or 1
    for row, pair in rows.items():
        label = escape(row) + (f"<small>{escape(notes[row])}</small>" if row in notes else "")
        cells = "".join(f"<td>{text}</td>" for text in (label, *map(shown, pair), report.difference(pair)))
        bars = "".join(
            f'<rect y="{11 * n}" height="9" width="{100 * abs(value or 0) / largest:.1f}%" fill="{_COLOURS[n]}"/>'
            for n, value in enumerate(pair)
        )
        yield f'<tr>{cells}<td><svg height="20" aria-hidden="true">{bars}</svg></td></tr>'


def _chart(series: list[dict[datetime, Figures]], section: str, row: str) -> str:
    """Returns one row's course over time, or nothing if it has none."""
    points = (
        [(time, each[section][row]) for time, each in run.items() if row in each.get(section, ())] for run in series
    )
    return chart(f"{section}: {row} over time (New York)", list(map(Series, points, _COLOURS, _STYLES)))
