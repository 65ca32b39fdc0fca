"""Runs a simulated market under two rulebooks, seed by seed, and gives each difference with its interval."""

import math
import os
from concurrent.futures import Executor
from contextlib import ExitStack
from statistics import NormalDist, fmean, stdev
from typing import Any, Final

from curbstone.exchange.wiring import Wiring
from curbstone.files.errors import InputError
from curbstone.markets.simulated import SimulatedMarket, played
from curbstone.rulebook.load import RulebookChoice, load_rulebook
from curbstone.rulebook.settings import Rulebook
from curbstone.studies.comparison.measures import Figures, Measures
from curbstone.studies.comparison.national import NationalMeasures
from curbstone.telemetry.progress import progress_bar

SEEDS_MAX: Final = 100_000
# These sections have no rows in common between seeds.
_OF_ONE_RUN: Final = ("Auction prices, $", "Resting shares filled, by member")
# Student's 97.5th percentile for one to four degrees of freedom, where the series below is too rough.
_FEW_DEGREES: Final = (12.706, 4.303, 3.182, 2.776)


def compare(
    market: SimulatedMarket,
    against: RulebookChoice,
    *,
    rulebook: RulebookChoice = "amended",
    seeds: int = 20,
    executor: Executor | None = None,
    paired: bool = True,
) -> list[dict[str, Any]]:
    """Returns a row for each figure: its mean under `rulebook` and `against`, and the difference's 95% interval.

    Both rulebooks get the same seeds, unless `paired` is false. With no `executor` there is a process for each core.
    """
    if not isinstance(market, SimulatedMarket):
        raise TypeError("the market must be a SimulatedMarket, since a recording has no seeds")
    if isinstance(seeds, bool) or not isinstance(seeds, int) or not 2 <= seeds <= SEEDS_MAX:
        raise InputError(f"an interval needs from 2 to {SEEDS_MAX:,} seeds, not {seeds!r}")
    rulebooks = (load_rulebook(rulebook), load_rulebook(against))
    jobs = [(rulebooks[arm], seed + (0 if paired else arm * seeds)) for seed in range(seeds) for arm in (0, 1)]
    with ExitStack() as stack:
        if executor is None:
            from concurrent.futures import ProcessPoolExecutor

            executor = stack.enter_context(ProcessPoolExecutor(min(len(jobs), os.cpu_count() or 1)))
        show = stack.enter_context(progress_bar("Comparing", len(jobs)))
        futures = [executor.submit(_figures, market, *job) for job in jobs]
        stack.callback(lambda: [future.cancel() for future in futures])
        runs = []
        for future in futures:
            runs.append(future.result())
            show(len(runs))
    return differences(list(zip(runs[::2], runs[1::2], strict=True)))


def _figures(market: SimulatedMarket, rulebook: Rulebook, seed: int) -> Figures:
    here, national = Measures(None), NationalMeasures()
    for step in played(market, Wiring(rulebook, None, False, False), seed):
        for event in step:
            here.take(event)
            national.take(event)
    here.end_flow()
    return {
        section: rows for section, rows in (here.figures([]) | national.figures()).items() if section not in _OF_ONE_RUN
    }


def differences(pairs: list[tuple[Figures, Figures]]) -> list[dict[str, Any]]:
    """A figure counts in the seeds in which both runs have it, and is left out if those are fewer than two."""
    rows = []
    named = [(section, name) for first, _ in pairs for section, figures in first.items() for name in figures]
    for section, name in dict.fromkeys(named):
        both = [(a[section][name], b[section][name]) for a, b in pairs if name in a[section] and name in b[section]]
        if len(both) > 1:
            changes = [second - first for first, second in both]
            change, margin = fmean(changes), _student(len(both) - 1) * stdev(changes) / math.sqrt(len(both))
            rows.append(
                {"section": section, "row": name, "seeds": len(both)}
                | {"first": fmean(first for first, _ in both), "second": fmean(second for _, second in both)}
                | {
                    "difference": change,
                    "low": change - margin,
                    "high": change + margin,
                    "is_effect": abs(change) > margin,
                }
            )
    return rows


def _student(degrees: int) -> float:
    """Returns the multiple of the standard error that makes a 95% interval, by Cornish and Fisher's series."""
    if degrees <= len(_FEW_DEGREES):
        return _FEW_DEGREES[degrees - 1]
    z = NormalDist().inv_cdf(0.975)
    terms = ((z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384)
    return z + sum(term / degrees**power for power, term in enumerate(terms, 1))
