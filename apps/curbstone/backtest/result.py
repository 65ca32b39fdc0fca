"""A backtest's result, and its forms as tables and as a page."""

from collections.abc import Callable
from typing import Any, Final

from curbstone.measures.costs import FILL_COLUMNS, SPREADS

# These columns hold money as exact text, and are floats in a table.
_MONEY: Final = {"price", "fee", "average_price", "realized_pnl", "unrealized_pnl", "last_sale", *SPREADS}
_COLUMNS: Final = {
    "fills": [*FILL_COLUMNS, "against"],
    "positions": ["symbol", "quantity", "average_price", "realized_pnl", "unrealized_pnl", "last_sale"],
    "shortfall": [
        *("day", "symbol", "side", "quantity", "average_price", "arrival_price", "vwap"),
        *("arrival_bps", "vwap_bps", "share_of_volume"),
    ],
    "spreads": ["liquidity", "quantity", "fee", *(f"{name}_cents" for name in SPREADS)],
    "profit": ["time", "pnl"],
    "prices": ["time", "symbol", "price", "position"],
}


class Result:
    """What came of one strategy's run. You may read one, but not build one.

    `fills` and `positions` are as the REST API gives them. `summary` has the totals, with money as exact text, and
    `warnings` has sentences about anything that makes the result doubtful.
    """

    def __init__(
        self, fills: list[dict[str, Any]], report: dict[str, Any], long_lists: Callable[[], dict[str, Any]] | None
    ) -> None:
        self.fills = fills
        self.positions: list[dict[str, Any]] = report["positions"]
        self.summary: dict[str, Any] = report["summary"]
        self.warnings: list[str] = report["warnings"]
        self._report, self._long_lists = report, long_lists

    @property
    def report(self) -> dict[str, Any]:
        """The whole report, as JSON values.

        It adds the `assumptions`, and the lists `fills`, `shortfall`, `spreads`, `profit` and `prices`.
        """
        # The long lists are made only when they are first asked for.
        if self._long_lists is not None:
            self._report, self._long_lists = self._report | self._long_lists(), None
        return self._report

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self.fills, self.report, None)

    def __repr__(self) -> str:
        shares, pnl = self.summary["filled_quantity"], self.summary["pnl"]
        return f"<Result of {self._report['strategy']}: {shares:,} shares, pnl {pnl}>"

    def tables(self) -> dict[str, Any]:
        """Returns the report's lists as pandas frames, with money as floats and times in New York's zone.

        It needs `pip install pandas`.
        """
        import pandas

        frames = {name: pandas.DataFrame(self.report[name], columns=columns) for name, columns in _COLUMNS.items()}
        for frame in frames.values():
            for column in _MONEY.intersection(frame.columns):
                frame[column] = frame[column].astype(float)
            if "time" in frame:
                frame["time"] = pandas.to_datetime(frame["time"], format="ISO8601", utc=True).dt.tz_convert(
                    "America/New_York"
                )
        return frames

    def html(self) -> str:
        """Returns the report as one page with charts, which loads nothing."""
        from curbstone.backtest.page import page

        return page(self.report)
