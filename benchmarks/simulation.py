"""What a generated command costs beside a recorded one, and a simulated market's memory over a month."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Final

import msgspec

from benchmarks.flow import REAL_DATA, BenchFlow
from curbstone.backtest import Recording, SimulatedMarket, Strategy, backtest
from curbstone.exchange.wiring import Wiring
from curbstone.markets.fitted.fitting import fit
from curbstone.markets.market import Market
from curbstone.markets.simulated import played
from curbstone.messages import events
from curbstone.rulebook.settings import Rulebook

_MEMORY: Final = """
import sys
from benchmarks.memory import peak_megabytes
from curbstone.backtest import SimulatedMarket, Strategy, backtest
backtest(Strategy(), SimulatedMarket(sys.argv[1], days=int(sys.argv[2])))
print(peak_megabytes())
"""


def _commands_in(market: Market) -> int:
    def is_a_command(event: events.Event) -> bool:
        is_request = type(event) is events.Cancelled and event.reason == "requested"
        return is_request or type(event) in (events.Accepted, events.Replaced, events.AwayQuoted)

    return sum(
        is_a_command(event) for step in played(market, Wiring(Rulebook(), None, False, False), 0) for event in step
    )


def run(flow: BenchFlow) -> None:
    path = next(REAL_DATA.glob("AAPL_*message*"), None)
    if path is None:
        print("Skipped, as the AAPL hour is not here")
        return
    recording, started = Recording(path), time.process_time()
    model, _ = fit(recording)
    print(f"Fitting the AAPL hour takes {time.process_time() - started:.1f} s, once it has been read")
    markets = {"Recorded": recording, "Fitted": SimulatedMarket(model, minutes=60), "Members": SimulatedMarket()}
    counts, best = (
        {name: _commands_in(market) for name, market in markets.items()},
        dict.fromkeys(markets, float("inf")),
    )
    for _ in range(3):
        for name, market in markets.items():
            started = time.process_time()
            backtest(Strategy(), market)
            best[name] = min(best[name], (time.process_time() - started) / counts[name])
    for name, seconds in best.items():
        print(f"{name:10}{1e6 * seconds:6.1f} us a command, {seconds / best['Recorded']:.1f} times a recorded one")
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "model.json")
        saved.write_bytes(msgspec.json.encode(model))
        for days in (2, 21):
            megabytes = subprocess.run(
                [sys.executable, "-c", _MEMORY, saved, str(days)], capture_output=True, check=True
            )
            print(f"{days:2} fitted days: {int(megabytes.stdout):,} MB")
