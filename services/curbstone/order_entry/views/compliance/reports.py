"""A period's daily reports, summed by member and symbol."""

from collections.abc import Iterable

from msgspec import Struct

from curbstone.messages.events import ObligationReport, PositionReport


class Summary(Struct):
    """One member's totals in one symbol over a period.

    `percent_at_inside` is weighted by trading time, and `net_position` is the last day's.
    """

    member: str
    symbol: str
    bought: int = 0
    sold: int = 0
    provided_volume: int = 0
    net_position: int = 0
    role: str | None = None
    days: int = 0
    days_met: int = 0
    trading_seconds: float = 0.0
    percent_at_inside: float | None = None
    required_percent: float | None = None
    met: bool | None = None


def summarise(reports: Iterable[ObligationReport | PositionReport]) -> list[Summary]:
    """Sums the reports by member and symbol. Each symbol's reports must come in the order in which they were made."""
    summaries: dict[tuple[str, str], Summary] = {}
    for report in reports:
        summary = summaries.setdefault((report.member, report.symbol), Summary(report.member, report.symbol))
        summary.net_position = report.net_position
        if isinstance(report, PositionReport):
            summary.bought += report.bought
            summary.sold += report.sold
            summary.provided_volume += report.provided_volume
            continue
        weighted = (
            summary.percent_at_inside or 0
        ) * summary.trading_seconds + report.percent_at_inside * report.trading_seconds
        summary.trading_seconds += report.trading_seconds
        summary.percent_at_inside = round(weighted / summary.trading_seconds, 6) if summary.trading_seconds else 0.0
        summary.role, summary.required_percent = report.role, report.required_percent
        summary.met = summary.percent_at_inside >= report.required_percent or not summary.trading_seconds
        summary.days += 1
        summary.days_met += report.met
    return [summaries[key] for key in sorted(summaries)]
