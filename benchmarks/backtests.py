"""A strategy that requotes through the AAPL hour, here and in its peers: warm, from a cold start, and at scale."""

import gzip
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Final

from benchmarks import peers
from benchmarks.flow import REAL_DATA, BenchFlow
from benchmarks.requote import Requote
from benchmarks.timing import best_times
from curbstone.backtest import Recording, backtest

_COMMAND: Final = str(Path(sys.executable).with_name("curbstone"))
_ROOT: Final = Path(__file__).parents[1]
_PRICE_TIME: Final = {"allocation": "price_time"}
_PEERS: Final = {
    "NautilusTrader": "import requote_nautilus as peer; events = peer.convert({path!r}, True)[0]",
    "hftbacktest": "import requote_hftbacktest as peer; events = peer.convert({path!r})[0]",
}
_AT_SCALE: Final = """
import sys, time
from benchmarks.memory import peak_megabytes
from benchmarks.requote import Requote
from curbstone.backtest import Recording, backtest
started = time.perf_counter()
recording = Recording(sys.argv[1:])
read = time.perf_counter()
backtest(Requote(), recording)
print(read - started, time.perf_counter() - read, peak_megabytes())
"""


def _quietly(*arguments: object) -> str:
    return subprocess.run(list(map(str, arguments)), cwd=_ROOT, capture_output=True, text=True, check=True).stdout


def _warm(path: Path) -> None:
    """The peers time their own loops, in CPU seconds, so ours is timed in the same way and in turn with them."""
    recording, best = Recording(path), dict.fromkeys(["Curbstone", *(_PEERS if peers.are_here() else ())], float("inf"))
    for _ in range(3):
        for _ in range(3):
            started = time.process_time()
            backtest(Requote(), recording, rulebook=_PRICE_TIME)
            best["Curbstone"] = min(best["Curbstone"], time.process_time() - started)
        for name in best.keys() & _PEERS.keys():
            code = _PEERS[name].format(path=str(path)) + "; print(min(peer.run(events, True)[0] for _ in range(3)))"
            best[name] = min(best[name], float(peers.run_peer(code)))
    _show("Requoting", best)


def _cold(path: Path) -> None:
    ours = (_COMMAND, "backtest", "benchmarks/requote.py", path, "--rulebook", "examples/price-time.toml")
    contenders = {"Curbstone": partial(_quietly, *ours)}
    for name, code in _PEERS.items() if peers.are_here() else ():
        contenders[name] = partial(peers.run_peer, code.format(path=str(path)) + "; peer.run(events, True)")
    _show("From a cold start", best_times(contenders, rounds=3)[0])


def _show(work: str, times: dict[str, float]) -> None:
    for name, seconds in times.items():
        print(f"{work:20}{name:16}{seconds:7.2f} s, {seconds / times['Curbstone']:.2f} times as long as ours")


def _at_scale(path: Path) -> None:
    """Each copy of the hour is another day, so the strategy's work grows with the messages."""
    messages = gzip.decompress(path.read_bytes()).count(b"\n")
    with tempfile.TemporaryDirectory() as folder:
        days = [Path(folder, f"AAPL_2012-{7 + n // 28:02}-{1 + n % 28:02}_message_50.csv.gz") for n in range(55)]
        for day in days:
            day.write_bytes(path.read_bytes())
        for count in (5, 55):
            reading, running, megabytes = map(float, _quietly(sys.executable, "-c", _AT_SCALE, *days[:count]).split())
            total = count * messages
            each = f"{1e6 * reading / total:.1f} us each to read and {1e6 * running / total:.1f} to run"
            print(f"{total:>10,} messages: {each}, in {megabytes:,.0f} MB")


def run(flow: BenchFlow) -> None:
    print(f"curbstone --version: {best_times({'': partial(_quietly, _COMMAND, '--version')}, rounds=9)[0]['']:.2f} s")
    path = next(REAL_DATA.glob("AAPL_*message*"), None)
    if path is None:
        print("The rest is skipped, as the AAPL hour is not here")
        return
    _warm(path)
    _cold(path)
    _at_scale(path)
