"""A backtest's report as one page."""

from datetime import datetime
from html import escape
from typing import Any, Final

from curbstone.backtest.summary_rows import summary_rows
from curbstone.measures.costs import SPREADS
from curbstone.measures.fills import HORIZONS
from curbstone.measures.pages import BLUE, GREY, ORANGE, Series, caveats, chart, document, shown, table
from curbstone.order_entry.views.compliance.explain import CLAUSES

_WIDTH: Final = 860
_SYMBOLS_CHARTED: Final = 12
_ROWS_SHOWN: Final = 200
_LIQUIDITY: Final = {"all": "All", "added": "Resting", "removed": "Taking", "routed": "Routed", "crossed": "Auctions"}


def page(report: dict[str, Any]) -> str:
    first, last = (datetime.fromisoformat(report[name]) for name in ("first", "last"))
    parts = [
        f"<p>In {escape(report['market'])}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} in New York.</p>",
        caveats(report["warnings"]),
        table((), summary_rows(report["summary"])),
    ]
    if report["fills"]:
        parts += [*_charts(report), *_costs(report), *_fills(report["fills"])]
    assumed = "".join(f"<li>{escape(text)}</li>" for text in report["assumptions"])
    return document(f"Backtest of {report['strategy']}", [*parts, f"<h2>What it assumed</h2><ul>{assumed}</ul>"])


def _points(rows: list[dict[str, Any]], column: str) -> list[tuple[datetime, float]]:
    return [(datetime.fromisoformat(row["time"]), float(row[column])) for row in rows if row[column] is not None]


def _charts(report: dict[str, Any]) -> list[str]:
    profit = Series(_points(report["profit"], "pnl"), BLUE, "steps")
    parts = ["<h2>Profit</h2>", chart("After fees, in dollars", [profit], _WIDTH, 180)]
    for position in report["positions"][:_SYMBOLS_CHARTED]:
        symbol = position["symbol"]
        prices, fills = ([row for row in report[name] if row["symbol"] == symbol] for name in ("prices", "fills"))
        buys, sales = (_points([row for row in fills if row["side"] == side], "price") for side in ("buy", "sell"))
        series = [
            Series(_points(prices, "price"), GREY, "steps"),
            Series(buys, BLUE, "dots"),
            Series(sales, ORANGE, "dots"),
        ]
        parts += [
            f"<h2>{escape(symbol)}</h2>",
            chart("The last sale, with your buys in blue and your sales in orange", series, _WIDTH, 260, False),
            chart("Your position, in shares", [Series(_points(prices, "position"), BLUE, "steps")], _WIDTH, 130),
        ]
    return [*parts, _left_out(len(report["positions"]), _SYMBOLS_CHARTED, "symbols")]


def _costs(report: dict[str, Any]) -> list[str]:
    shortfall = [
        [row["day"], row["symbol"], row["side"], shown(row["quantity"])]
        + ["none" if row[name] is None else f"{row[name]:,.4f}" for name in ("average_price", "arrival_price", "vwap")]
        + [shown(row["arrival_bps"]), shown(row["vwap_bps"]), f"{row['share_of_volume']:.1%}"]
        for row in report["shortfall"][:_ROWS_SHOWN]
    ]
    spreads = [
        [_LIQUIDITY[row["liquidity"]], shown(row["quantity"]), shown(float(row["fee"]))]
        + [shown(row[f"{name}_cents"]) for name in SPREADS]
        for row in report["spreads"]
    ]
    prices = ("Average", "Arrival", "VWAP", "Against arrival", "Against VWAP", "Share of volume")
    return [
        "<h2>Shortfall</h2><small>Each row runs from that side's first order of the day to its last fill. The arrival "
        "price is the midpoint at that order. A shortfall is in basis points, and a cost is positive.</small>",
        table(("Day", "Symbol", "Side", "Shares", *prices), shortfall),
        _left_out(len(report["shortfall"]), _ROWS_SHOWN, "rows"),
        "<h2>Spreads</h2><small>In cents a share: twice what a fill cost over the midpoint when its order arrived "
        "(effective), and at each of Rule 605's horizons after it (realized). A cost is positive.</small>",
        table(("Fills", "Shares", "Fees, $", "Effective", *HORIZONS), spreads),
    ]


def _fills(fills: list[dict[str, Any]]) -> list[str]:
    rows = [
        [
            fill["time"][11:23].partition("-")[0],
            fill["symbol"],
            fill["side"],
            shown(fill["quantity"]),
            fill["price"],
            _why(fill),
        ]
        for fill in fills[:_ROWS_SHOWN]
    ]
    return [
        "<h2>Fills</h2><details><summary>Why each one happened</summary>",
        table(("Time", "Symbol", "Side", "Shares", "Price", "Why"), rows, words=[5]),
        _left_out(len(fills), _ROWS_SHOWN, "fills") + "</details>",
    ]


def _why(fill: dict[str, Any]) -> str:
    if fill["liquidity"] == "added":
        how = f"Rested {fill['seconds_in_queue']:,.3f} s, and met"
    else:
        how = {"removed": "Took", "routed": "Was routed to", "crossed": "Was paired with"}[fill["liquidity"]]
    clause, rule = CLAUSES.get(fill["rule"]), fill["rule"]
    return f"{how} {fill['against']}{f': {clause}' if clause else ''}{f' (Rule {rule})' if rule[0].isdigit() else ''}."


def _left_out(count: int, shown_max: int, what: str) -> str:
    return f"<small>These are the first {shown_max} of {count:,} {what}. The tables have them all.</small>" * (
        count > shown_max
    )
