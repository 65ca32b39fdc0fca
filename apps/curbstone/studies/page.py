"""A comparison as one HTML page that loads nothing."""

from datetime import datetime
from html import escape
from typing import Final

from curbstone.studies.measures import CAVEAT, Measures, difference, shown, side_by_side

_COLOURS: Final = ("#1f6feb", "#d9822b")
_STYLE: Final = """
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:860px;margin:2rem auto;padding:0 1rem}
h1{font-size:1.5rem}h2{font-size:1.05rem;margin:1.8rem 0 .4rem}
.caveat{background:#fff6e0;border-left:4px solid #d9822b;padding:.6rem .9rem}
table{border-collapse:collapse;width:100%;table-layout:fixed;font-variant-numeric:tabular-nums}
td,th{padding:.3rem .6rem;border-bottom:1px solid #e3e7ee;text-align:right;overflow-wrap:anywhere}
td:first-child,th:first-child{text-align:left}th{font-weight:500;color:#5b6778}svg{display:block;width:100%}
"""


def page(source: str, names: tuple[str, str], runs: tuple[Measures, Measures]) -> str:
    title = f"{escape(names[0])} against {escape(names[1])}"
    heads = "".join(
        f'<th style="color:{colour}">{escape(name)}</th>' for name, colour in zip(names, _COLOURS, strict=True)
    )
    parts = [f"<h1>{title}</h1><p>Flow: {escape(source)}</p><p class=caveat>{CAVEAT}</p>"]
    for section, rows in side_by_side(runs[0].figures(), runs[1].figures()).items():
        largest = max((value or 0 for pair in rows.values() for value in pair), default=0) or 1
        parts.append(
            f'<h2>{section}</h2><table><tr><th></th>{heads}<th>Difference</th><th style="width:30%"></th></tr>'
        )
        for row, pair in rows.items():
            cells = "".join(f"<td>{text}</td>" for text in (escape(row), *map(shown, pair), difference(pair)))
            parts.append(f"<tr>{cells}<td>{_bars(pair, largest)}</td></tr>")
        parts.append("</table>")
    parts.append(_lines([run.spreads() for run in runs]))
    head = f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
    return head + "".join(parts)


def _bars(pair: tuple[float | None, float | None], largest: float) -> str:
    bars = "".join(
        f'<rect y="{11 * n}" height="9" width="{100 * (value or 0) / largest:.1f}%" fill="{_COLOURS[n]}"/>'
        for n, value in enumerate(pair)
    )
    return f'<svg height="20" aria-hidden="true">{bars}</svg>'


def _lines(series: list[dict[datetime, float]]) -> str:
    minutes = sorted({minute for each in series for minute in each})
    if len(minutes) < 2:
        return ""
    place = {minute: 50 + 790 * n / (len(minutes) - 1) for n, minute in enumerate(minutes)}
    top = max(value for each in series for value in each.values()) or 1
    lines = "".join(
        f'<polyline fill="none" stroke="{colour}" stroke-width="2" stroke-opacity=".8" points="'
        + " ".join(f"{place[minute]:.0f},{180 - 165 * value / top:.0f}" for minute, value in each.items())
        + '"/>'
        for each, colour in zip(series, _COLOURS, strict=True)
    )
    labels = (
        (44, 19, "end", shown(top)),
        (44, 184, "end", "0"),
        (50, 198, "start", f"{minutes[0]:%H:%M}"),
        (840, 198, "end", f"{minutes[-1]:%H:%M}"),
    )
    text = "".join(
        f'<text x="{x}" y="{y}" text-anchor="{anchor}" font-size="12" fill="#5b6778">{label}</text>'
        for x, y, anchor, label in labels
    )
    axes = '<path d="M50 10V180H840" fill="none" stroke="#c3cad6"/>'
    return f'<h2>Spread by minute, cents</h2><svg viewBox="0 0 850 205" role="img">{axes}{lines}{text}</svg>'
