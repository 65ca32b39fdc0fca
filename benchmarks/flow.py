"""The order flow that benchmarks use: real where it is to hand, synthetic otherwise."""

import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

from curbstone.formats.lobster import Flow

REAL_DATA = Path(__file__).parents[2] / "shared" / "data"


@dataclass
class BenchFlow:
    name: str
    commands: list


def load_flow(path):
    path = path or next(REAL_DATA.glob("AAPL_*message*"), None)
    if path:
        return BenchFlow(path.name, list(Flow(path).commands()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "synthetic.csv"
        path.write_text("".join(_synthetic_rows(90_000)))
        return BenchFlow("synthetic (name a real file with --flow)", list(Flow(path).commands()))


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
