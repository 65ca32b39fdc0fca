"""The parts of a report's page, which is one HTML file that loads nothing. All text is escaped here."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from html import escape
from typing import Final, NamedTuple

from curbstone.rulebook.hours import NEW_YORK

BLUE: Final = "#1f6feb"
ORANGE: Final = "#d9822b"
GREY: Final = "#8b96a7"
_STYLE: Final = """
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:860px;margin:2rem auto;padding:0 1rem}
h1{font-size:1.5rem}h2{font-size:1.05rem;margin:1.8rem 0 .4rem}
.caveat{background:#fff6e0;border-left:4px solid #d9822b;padding:.6rem .9rem}
table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}.even{table-layout:fixed}
td,th{padding:.3rem .6rem;border-bottom:1px solid #e3e7ee;text-align:right}.even td{overflow-wrap:anywhere}
td:first-child,th:first-child,.words{text-align:left}.wide td:first-child{white-space:nowrap}
.even th:first-child{width:28%}.wide{overflow-x:auto}
th{font-weight:500;color:#5b6778}svg{display:block;width:100%}
small,figcaption{color:#5b6778;font-size:.85rem}small{display:block}figure{margin:.8rem 0 0}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(320px,1fr));gap:0 1.5rem}
"""
_LEFT, _TOP, _MARGIN = 58, 10, 22


class Series(NamedTuple):
    """Some values over time. They are drawn as a line, which may be `dashed` or move in `steps`, or as `dots`."""

    points: Sequence[tuple[datetime, float]]
    colour: str
    style: str = "line"


def document(title: str, parts: Iterable[str]) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>{''.join(parts)}"
    )


def caveats(texts: Iterable[str]) -> str:
    return "".join(f"<p class=caveat>{escape(text)}</p>" for text in texts)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], words: Sequence[int] = ()) -> str:
    """The columns at the places in `words` hold sentences, and so are set to the left."""

    def line(tag: str, cells: Sequence[object]) -> str:
        opening = (f"<{tag}{' class=words' * (place in words)}>" for place in range(len(cells)))
        return "<tr>" + "".join(
            f"{start}{escape(str(cell))}</{tag}>" for start, cell in zip(opening, cells, strict=True)
        )

    head = line("th", headings) if headings else ""
    return f"<div class=wide><table>{head}{''.join(line('td', row) for row in rows)}</table></div>"


def shown(value: float | None, signed: bool = False) -> str:
    if value is None:
        return "none"
    sign = "+" if signed and round(value, 2) else ""
    return f"{value:{sign}z,.{0 if value == int(value) else 2}f}"


def chart(caption: str, series: Sequence[Series], width: int = 400, height: int = 150, from_zero: bool = True) -> str:
    """Returns a figure, or nothing if it would have only one time. The nights between days take no room."""
    times = sorted({time for one in series for time, _ in one.points})
    if len(times) < 2:
        return ""
    values = [value for one in series for _, value in one.points] + [0] * from_zero
    low, high = min(values), max(values) if max(values) > min(values) else min(values) + 1
    right, bottom, across = width - 8, height - _MARGIN, _without_nights(times)

    def x(time: datetime) -> str:
        return f"{_LEFT + (right - _LEFT) * across[time] / across[times[-1]]:.1f}"

    def y(value: float) -> str:
        return f"{bottom - (bottom - _TOP) * (value - low) / (high - low):.1f}"

    marks = [f'<path d="M{_LEFT} {_TOP}V{bottom}H{right}" fill="none" stroke="#c3cad6"/>']
    if low < 0 < high:
        marks.append(f'<path d="M{_LEFT} {y(0)}H{right}" stroke="#e3e7ee"/>')
    marks += [_drawn(one, [(x(time), y(value)) for time, value in one.points]) for one in series if one.points]
    first, last = times[0].astimezone(NEW_YORK), times[-1].astimezone(NEW_YORK)
    form = "%H:%M" if first.date() == last.date() else "%m-%d %H:%M"
    decimals = 0 if high - low >= 100 else 2
    labels = (
        (_LEFT - 5, _TOP + 4, "end", shown(round(high, decimals))),
        (_LEFT - 5, bottom + 3, "end", shown(round(low, decimals))),
        (_LEFT, height - 5, "start", f"{first:{form}}"),
        (right, height - 5, "end", f"{last:{form}}"),
    )
    marks += [
        f'<text x="{left}" y="{top}" text-anchor="{anchor}" font-size="11" fill="#5b6778">{text}</text>'
        for left, top, anchor, text in labels
    ]
    return (
        f"<figure><figcaption>{escape(caption)}</figcaption>"
        f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(caption)}">{"".join(marks)}</svg></figure>'
    )


def _without_nights(times: list[datetime]) -> dict[datetime, float]:
    """Returns each time's distance from the first, with a minute for each gap between days."""
    across, days = {times[0]: 0.0}, [time.astimezone(NEW_YORK).date() for time in times]
    for place in range(1, len(times)):
        gap = (times[place] - times[place - 1]).total_seconds() if days[place] == days[place - 1] else 60
        across[times[place]] = across[times[place - 1]] + gap
    return across


def _drawn(series: Series, places: list[tuple[str, str]]) -> str:
    if series.style == "dots":
        dots = "".join(f"M{x} {y}h0" for x, y in dict.fromkeys(places))
        return f'<path d="{dots}" stroke="{series.colour}" stroke-width="5" stroke-linecap="round" opacity=".75"/>'
    moves = "".join(f"H{x}V{y}" if series.style == "steps" else f"L{x} {y}" for x, y in places[1:])
    dashes = "5 4" if series.style == "dashed" else "none"
    return (
        f'<path d="M{places[0][0]} {places[0][1]}{moves}" fill="none" stroke="{series.colour}" stroke-width="1.5" '
        f'stroke-dasharray="{dashes}"/>'
    )
