"""`curbstone compare --seeds`."""

from pathlib import Path

import typer

from curbstone.cli.options import print_json, print_table
from curbstone.markets.simulated import SimulatedMarket
from curbstone.studies.comparison import intervals
from curbstone.studies.comparison.seeds import compare


def compare_seeds(
    market: SimulatedMarket,
    rulebooks: tuple[str, str],
    seeds: int,
    paired: bool,
    html: Path,
    svg: Path | None,
    as_json: bool,
) -> None:
    rows = compare(market, rulebooks[1], rulebook=rulebooks[0], seeds=seeds, paired=paired)
    names, notes = (Path(rulebooks[0]).stem, Path(rulebooks[1]).stem), [intervals.CAVEAT, market.assumptions[0]]
    source = (
        f"{seeds:,} {'paired' if paired else 'unpaired'} seeds of {market.description}, in {', '.join(market.symbols)}."
    )
    html.write_text(intervals.page(source, names, rows, notes), encoding="utf-8", errors="replace")
    if svg:
        svg.write_text(intervals.chart(names, rows), encoding="utf-8", errors="replace")
    if as_json:
        print_json({"rulebooks": names, "seeds": seeds, "paired": paired, "differences": rows, "caveats": notes})
    else:
        print_table(intervals.headings(names), map(intervals.cells, rows))
        typer.echo("\n".join(["", source, *notes, f"The chart is in {html}."]))
