import argparse
import logging
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial

from tools.simulate.planted import PLANTED
from tools.simulate.scenario import Scenario


def attempt(seed, plant):
    """A tally, or what went wrong."""
    logging.disable()
    try:
        with PLANTED[plant]() if plant else nullcontext():
            return Scenario(seed).run()
    except Exception as error:
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{error!r} at {place.filename.rpartition('/')[2]}:{place.lineno}"


def main():
    parser = argparse.ArgumentParser(prog="make simulate ARGS=")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=1_000)
    parser.add_argument("--plant", choices=PLANTED, help="put in a fault; some seed should fail")
    arguments = parser.parse_args()
    seeds, tally, failures = range(arguments.first, arguments.first + arguments.seeds), Counter(), 0
    with ProcessPoolExecutor() as pool:
        for seed, result in zip(seeds, pool.map(partial(attempt, plant=arguments.plant), seeds), strict=True):
            if isinstance(result, str):
                failures += 1
                print(f'Seed {seed}: {result}. Reproduce it with ARGS="--first {seed} --seeds 1"', flush=True)
            else:
                tally += result
    print(
        f"{len(seeds) - failures} of {len(seeds)} seeds passed, with",
        ", ".join(f"{n:,} {name}" for name, n in sorted(tally.items())),
    )
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
