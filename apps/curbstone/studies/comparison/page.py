"""A comparison as one HTML page that loads nothing."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from html import escape
from typing import Final

from curbstone.studies.comparison import report
from curbstone.studies.comparison.measures import Figures
from curbstone.studies.comparison.report import Pair, Runs, shown

_COLOURS: Final = ("#1f6feb", "#d9822b")
# The second run's line is dashed, so that the first shows through where the two are equal.
_DASHES: Final = ("none", "5 4")
_STYLE: Final = """
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:860px;margin:2rem auto;padding:0 1rem}
h1{font-size:1.5rem}h2{font-size:1.05rem;margin:1.8rem 0 .4rem}
.caveat{background:#fff6e0;border-left:4px solid #d9822b;padding:.6rem .9rem}
table{border-collapse:collapse;width:100%;table-layout:fixed;font-variant-numeric:tabular-nums}
td,th{padding:.3rem .6rem;border-bottom:1px solid #e3e7ee;text-align:right;overflow-wrap:anywhere}
td:first-child,th:first-child{text-align:left;width:28%}th{font-weight:500;color:#5b6778}svg{display:block;width:100%}
small,figcaption{color:#5b6778;font-size:.85rem}small{display:block}figure{margin:.8rem 0 0}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(320px,1fr));gap:0 1.5rem}
"""


def page(source: str, names: tuple[str, str], runs: Runs, warnings: Sequence[str] = ()) -> str:
    title = f"{escape(names[0])} against {escape(names[1])}"
    heads = "".join(
        f'<th style="color:{colour}">{escape(name)}</th>' for name, colour in zip(names, _COLOURS, strict=True)
    )
    parts = [f"<h1>{title}</h1><p>Flow: {escape(source)}</p>"]
    parts += [f"<p class=caveat>{escape(text)}</p>" for text in (report.CAVEAT, *warnings)]
    series, examples = report.over_time(runs), report.refusal_examples(runs)
    for section, rows in report.side_by_side(runs).items():
        parts.append(
            f'<h2>{section}</h2><table><tr><th></th>{heads}<th>Difference</th><th style="width:24%"></th></tr>'
        )
        parts += _rows(rows, examples if section == report.REFUSALS else {})
        parts.append(f"</table><div class=charts>{''.join(_chart(series, section, row) for row in rows)}</div>")
    head = (
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{title}</title><style>{_STYLE}</style>"
    )
    return head + "".join(parts)


def _rows(rows: dict[str, Pair], notes: dict[str, str]) -> Iterator[str]:
    largest = max((value or 0 for pair in rows.values() for value in pair), default=0) or 1
    for row, pair in rows.items():
        label = escape(row) + (f"<small>{escape(notes[row])}</small>" if row in notes else "")
        cells = "".join(f"<td>{text}</td>" for text in (label, *map(shown, pair), report.difference(pair)))
        bars = "".join(
            f'<rect y="{11 * n}" height="9" width="{100 * (value or 0) / largest:.1f}%" fill="{_COLOURS[n]}"/>'
            for n, value in enumerate(pair)
        )
        yield f'<tr>{cells}<td><svg height="20" aria-hidden="true">{bars}</svg></td></tr>'


def _chart(series: list[dict[datetime, Figures]], section: str, row: str) -> str:
    """Returns one row's course over time, or nothing if it has none."""
    values = [
        {time: each[section][row] for time, each in run.items() if row in each.get(section, ())} for run in series
    ]
    times = sorted({time for run in series for time in run})
    if max(map(len, values)) < 2:
        return ""
    place = {time: 52 + 340 * n / (len(times) - 1) for n, time in enumerate(times)}
    top = max(value for each in values for value in each.values()) or 1
    lines = "".join(
        f'<polyline fill="none" stroke="{colour}" stroke-width="1.5" stroke-dasharray="{dashes}" points="'
        + " ".join(f"{place[time]:.0f},{130 - 118 * value / top:.0f}" for time, value in each.items())
        + '"/>'
        for each, colour, dashes in zip(values, _COLOURS, _DASHES, strict=True)
    )
    form = "%H:%M" if times[0].date() == times[-1].date() else "%m-%d %H:%M"
    labels = (
        (47, 16, "end", shown(round(top, 0 if top >= 100 else 2))),
        (47, 133, "end", "0"),
        (52, 146, "start", f"{times[0]:{form}}"),
        (392, 146, "end", f"{times[-1]:{form}}"),
    )
    text = "".join(
        f'<text x="{x}" y="{y}" text-anchor="{anchor}" font-size="11" fill="#5b6778">{label}</text>'
        for x, y, anchor, label in labels
    )
    axes = '<path d="M52 8V130H392" fill="none" stroke="#c3cad6"/>'
    caption = f"{escape(row)} over time (New York)"
    return (
        f"<figure><figcaption>{caption}</figcaption>"
        f'<svg viewBox="0 0 400 150" role="img" aria-label="{section}: {caption}">{axes}{lines}{text}</svg></figure>'
    )
