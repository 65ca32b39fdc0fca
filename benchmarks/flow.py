"""The order flow that benchmarks use: real where it is to hand, synthetic otherwise."""

import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

from curbstone.formats.market_data.choices import Choices
from curbstone.formats.opening import open_sources
from curbstone.formats.replaying.timeline import Timeline
from curbstone.messages.commands import Command

REAL_DATA = Path(__file__).parents[2] / "shared" / "data"


@dataclass
class BenchFlow:
    name: str
    commands: list


def load_flow(path):
    path = path or next(REAL_DATA.glob("AAPL_*message*"), None)
    if path:
        return BenchFlow(path.name, _commands(path))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "synthetic.csv"
        path.write_text("".join(_synthetic_rows(90_000)))
        return BenchFlow("synthetic (name a real file with --flow)", _commands(path))


def _commands(path: Path) -> list[Command]:
    return [step.command for step in Timeline(open_sources([path], Choices())).steps()]


def _synthetic_rows(count):
    chance, resting = random.Random(1), []
    for number in range(count):
        if len(resting) < 200 or chance.random() < 0.5:
            side = chance.choice((1, -1))
            resting.append((number, 100 * chance.randint(1, 3), 5_850_000 - side * 100 * chance.randint(1, 60), side))
            kind, order = 1, resting[-1]
        elif chance.random() < 0.9:
            kind, order = 3, resting.pop(chance.randrange(len(resting)))
        else:
            kind, order = 4, min(resting, key=lambda order: abs(order[2] - 5_850_000))
            resting.remove(order)
        yield f"{34_200 + number / 25:.6f},{kind},{','.join(map(str, order))}\n"
