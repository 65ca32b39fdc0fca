"""A replay's summary and the account of each of its files, as text and as JSON."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Final

from curbstone.formats.market_data.source import Source
from curbstone.formats.opening import reading_warnings
from curbstone.rulebook.hours import NEW_YORK
from curbstone.studies.replay import Summary

_SYMBOLS_SHOWN: Final = 10

Rows = list[tuple[str, str]]


def file_warnings(sources: Sequence[Source]) -> list[str]:
    found = reading_warnings(sources)
    wanted = dict.fromkeys(symbol for source in sources for symbol in source.choices.symbols)
    if missing := [symbol for symbol in wanted if not any(symbol in source.account.symbols for source in sources)]:
        found.append(f"The files have nothing about {_some(missing)}.")
    return found


def warnings(summary: Summary, sources: Sequence[Source]) -> list[str]:
    found = file_warnings(sources)
    if summary.pauses:
        times = "once" if summary.pauses == 1 else f"{summary.pauses:,} times"
        found.append(f"Our own price bands paused trading {times}, and no execution traded meanwhile.")
    return found


def files_as_json(sources: Sequence[Source]) -> list[dict[str, Any]]:
    return [
        {
            "file": source.path.name,
            "format": source.format,
            "symbols": list(source.account.symbols),
            "first": source.account.first and source.account.first.astimezone(NEW_YORK).isoformat(),
            "last": source.account.last and source.account.last.astimezone(NEW_YORK).isoformat(),
            "messages": source.account.messages,
            "assumed": list(source.account.assumed),
            "skipped": dict(source.account.skipped),
        }
        for source in sources
    ]


def as_json(summary: Summary, sources: Sequence[Source]) -> dict[str, Any]:
    return vars(summary) | {"files": files_as_json(sources), "warnings": warnings(summary, sources)}


def as_text(summary: Summary, sources: Sequence[Source]) -> str:
    tables = [*map(_file_rows, sources), _total_rows(summary)]
    return "\n\n".join(_aligned(rows) for rows in tables)


def _aligned(rows: Rows) -> str:
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {value}" for label, value in rows)


def _some(symbols: Iterable[str]) -> str:
    every = list(symbols)
    more = f" and {len(every) - _SYMBOLS_SHOWN:,} more" if len(every) > _SYMBOLS_SHOWN else ""
    return ", ".join(every[:_SYMBOLS_SHOWN]) + more or "none"


def _in_new_york(moment: datetime) -> str:
    return f"{moment.astimezone(NEW_YORK):%Y-%m-%d %H:%M:%S}"


def _file_rows(source: Source) -> Rows:
    account = source.account
    rows = [("File", source.path.name), ("Format", source.format), ("Symbols", _some(account.symbols))]
    if account.first and account.last:
        rows.append(("Span", f"{_in_new_york(account.first)} to {_in_new_york(account.last)}, New York time"))
    rows += [("Assumed", what) for what in account.assumed]
    return rows + [("Skipped", f"{count:,} {why}") for why, count in sorted(account.skipped.items())]


def _total_rows(summary: Summary) -> Rows:
    counts = {
        "Messages": summary.messages,
        "Commands": summary.commands,
        "Trades": summary.trades,
        "Volume": summary.volume,
        "Routed": summary.routed,
    }
    rows = [("Symbols", _some(summary.symbols)), ("Allocation", summary.allocation)]
    rows += [(label, f"{count:,}") for label, count in counts.items()]
    if summary.source_trades or summary.trades:
        rows += [
            ("Executions in the source", f"{summary.source_trades:,}, of {summary.source_volume:,} shares"),
            (
                "Trades that the source never had",
                f"{summary.trades_not_in_source:,}, of {summary.volume_not_in_source:,} shares",
            ),
        ]
    if summary.executions:
        share = summary.same_order / summary.executions
        rows += [
            ("Executions replayed", f"{summary.executions:,}"),
            ("Filled the same order as the source", f"{summary.same_order:,} ({share:.1%})"),
            ("  with all of their shares", f"{summary.same_order_in_full:,}"),
        ]
    if summary.whole_nbbos:
        rows += [
            ("Quotes that the feed calls the NBBO", f"{summary.whole_nbbos:,}"),
            ("  equal to ours", f"{summary.same_nbbos:,}"),
        ]
    return rows + [(f"Rejected: {why}", f"{count:,}") for why, count in sorted(summary.rejected.items())]
