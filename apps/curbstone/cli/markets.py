"""Turns the flags of `curbstone serve` into the market that plays in it."""

from datetime import date
from pathlib import Path

from curbstone.cli.options import moment_of, warn
from curbstone.demo.rest import new_seed
from curbstone.demo.scenarios import SCENARIOS
from curbstone.files.errors import InputError, quoted
from curbstone.formats.market_data.choices import Choices
from curbstone.launch.scripts.replay import ServedReplay
from curbstone.launch.serve import DemoMarket, ReplayedMarket
from curbstone.rulebook.hours import day_of
from curbstone.runtime.clock import wall_clock
from curbstone.runtime.playback.market_clock import SPEED_MAX


def speed_of(text: str | None) -> float:
    try:
        speed = SPEED_MAX if text == "max" else float(text or 1)
    except ValueError:
        speed = -1
    if not speed >= 0:
        raise InputError(f"--speed {quoted(text or '')} is not max, or a number from 0 up")
    return min(speed, SPEED_MAX)


def scenarios_of(names: list[str] | None) -> list[str]:
    for name in names or ():
        if name not in SCENARIOS:
            raise InputError(f"--scenario {quoted(name)} is not one of {', '.join(SCENARIOS)}")
    return names or []


def demo_market(seed: int | None, scenarios: list[str] | None, speed: str | None) -> DemoMarket:
    return DemoMarket(new_seed() if seed is None else seed, scenarios_of(scenarios), speed_of(speed))


def _day_of(text: str | None) -> date | None:
    if text == "today":
        return day_of(wall_clock())
    return None if text is None else day_of(moment_of("--shift-to", text, _no_day))


def _no_day() -> date:
    raise InputError("--shift-to takes today, or a day such as 2026-01-05")


def replayed_market(
    paths: list[Path], choices: Choices, speed: str | None, start: str | None, shift_to: str | None
) -> ReplayedMarket:
    pace, recording = speed_of(speed), ServedReplay(paths, choices, _day_of(shift_to))
    for warning in recording.warnings():
        warn(f"warning: {warning}")
    first_day = day_of(recording.starts_at)
    opens_at = moment_of("--from", start, lambda: first_day) if start else None
    if opens_at is not None and (day_of(opens_at) - first_day).days > 366:
        raise InputError(f"--from is over a year after the files begin, on {first_day}")
    return ReplayedMarket(recording, pace, opens_at)
