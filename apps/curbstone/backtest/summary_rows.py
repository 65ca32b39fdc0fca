"""A backtest's summary in words, for its page and for the terminal."""

from typing import Any

from curbstone.measures.pages import shown


def summary_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    realized = ", ".join(f"{shown(cents)} at {horizon}" for horizon, cents in summary["realized_spread_cents"].items())
    wait = summary["median_seconds_in_queue"]
    return [
        ("Profit after fees, $", f"{float(summary['pnl']):z,.2f}"),
        ("Fees, $", f"{float(summary['fees']):z,.2f}"),
        ("Orders; fills", f"{summary['orders']:,}; {summary['fills']:,}"),
        ("Shares bought; sold", f"{summary['bought_quantity']:,}; {summary['sold_quantity']:,}"),
        ("Share of the volume", f"{summary['share_of_volume']:.1%}"),
        ("Shortfall against arrival, basis points", shown(summary["arrival_shortfall_bps"])),
        ("Shortfall against VWAP, basis points", shown(summary["vwap_shortfall_bps"])),
        ("Effective spread, cents", shown(summary["effective_spread_cents"])),
        ("Realized spread, cents", realized),
        ("Median time in the queue, s", "none" if wait is None else f"{wait:,.3f}"),
    ]
