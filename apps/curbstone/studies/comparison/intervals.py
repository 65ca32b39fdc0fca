"""A comparison over seeds, as a table, a chart and a page."""

from html import escape
from typing import Any, Final

from curbstone.measures.pages import BLUE, GREY, caveats, document, shown, table

CAVEAT: Final = (
    "Each interval is 95%, so about one figure in twenty shows an effect by chance. It covers the luck of the seeds, "
    "and not the ways in which the model differs from a real market."
)
_CHARTED: Final = {
    ("The whole market", "NBBO spread, cents"): "NBBO spread",
    ("Mean spread, cents", "Our quote"): "Our spread",
    ("Mean depth, shares a side", "Our quote"): "Our depth",
    ("The whole market", "Takers' effective spread, cents"): "Takers' effective spread",
    ("Fill rate, % of shares entered to rest", "Customers"): "Customers' fill rate",
    ("Median time to first fill, s", "Customers"): "Customers' wait for a fill",
    ("Share of resting fills, %", "Customers"): "Customers' share of resting fills",
    ("Share of resting fills, %", "Floor brokers"): "Floor brokers' share",
    ("Share of resting fills, %", "The DMM"): "The DMM's share",
    ("Volume", "Shares traded"): "Shares traded here",
}
_LEFT, _WIDTH, _ROW = 250, 330, 24

Rows = list[dict[str, Any]]


def headings(names: tuple[str, str]) -> list[str]:
    return ["", *names, "Difference", "95% interval", "Effect"]


def cells(row: dict[str, Any]) -> list[str]:
    interval = f"{shown(row['low'], signed=True)} to {shown(row['high'], signed=True)}"
    figures = [shown(row["first"]), shown(row["second"]), shown(row["difference"], signed=True)]
    return [f"{row['section']}: {row['row']}", *figures, interval, "yes" if row["is_effect"] else ""]


def chart(names: tuple[str, str], rows: Rows) -> str:
    """Draws the main differences, each as a percentage of its figure under the first rulebook."""
    by_name = {(row["section"], row["row"]): row for row in rows if row["first"] > 0}
    charted = {label: by_name[name] for name, label in _CHARTED.items() if name in by_name}
    percents = {
        label: [100 * row[key] / row["first"] for key in ("low", "difference", "high")]
        for label, row in charted.items()
    }
    ends = [-1.0, 1.0, *(percent for three in percents.values() for percent in three)]
    least, most = min(ends), max(ends)

    def x(percent: float) -> str:
        return f"{_LEFT + _WIDTH * (percent - least) / (most - least):.1f}"

    title, height = (
        escape(f"From {names[0]} to {names[1]}: the change, and its 95% interval"),
        _ROW * (len(charted) + 2),
    )
    marks = [
        f'<text x="10" y="20" font-weight="600">{title}</text><path d="M{x(0)} 32V{height - 8}" stroke="#c3cad6"/>'
    ]
    for place, (label, (low, change, high)) in enumerate(percents.items()):
        y, colour = _ROW * (place + 2), BLUE if charted[label]["is_effect"] else GREY
        marks += [
            f'<text x="10" y="{y + 4}">{escape(label)}</text>',
            f'<path d="M{x(low)} {y}H{x(high)}" stroke="{colour}" stroke-width="2"/>',
            f'<circle cx="{x(change)}" cy="{y}" r="4" fill="{colour}"/>',
            f'<text x="650" y="{y + 4}" text-anchor="end">{change:+z.0f}%</text>',
        ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 660 {height}" role="img" aria-label="{title}" '
        'font-family="sans-serif" font-size="13" fill="#1c2430">'
        f'<rect width="660" height="{height}" fill="#fff"/>{"".join(marks)}</svg>\n'
    )


def page(source: str, names: tuple[str, str], rows: Rows, notes: list[str]) -> str:
    parts = [f"<p>{escape(source)}</p>", caveats(notes), chart(names, rows), table(headings(names), map(cells, rows))]
    return document(f"{names[0]} against {names[1]}", parts)
