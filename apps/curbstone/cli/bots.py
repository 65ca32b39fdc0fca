"""`curbstone bot`: points alpaca-py's clients at the broker, for a program that has no setting for that."""

import inspect
import runpy
import sys
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any

from curbstone.broker.app import urls_of
from curbstone.files.errors import InputError


def _point(kind: Any, url: str) -> None:
    original, signature = kind.__init__, inspect.signature(kind.__init__)

    @wraps(original)
    def pointed(*arguments: Any, **keywords: Any) -> None:
        bound = signature.bind(*arguments, **keywords)
        bound.arguments["url_override"] = url
        original(*bound.args, **bound.kwargs)

    kind.__init__ = pointed


def prepared_bot(url: str, program: Path, arguments: list[str]) -> Callable[[], object]:
    """Returns the function that runs the program, as Python itself would."""
    if not url.startswith(("http://", "https://")):
        raise InputError(f"give the broker's URL, such as http://127.0.0.1:8100, not {url!r}")
    try:
        from alpaca.data.historical import StockHistoricalDataClient
        from alpaca.data.live import StockDataStream
        from alpaca.trading import TradingClient, TradingStream
    except ImportError:
        raise InputError("run pip install alpaca-py in the environment that has Curbstone") from None
    for kind in (TradingClient, StockHistoricalDataClient, TradingStream, StockDataStream):
        _point(kind, urls_of(url.rstrip("/"))[kind.__name__])
    sys.argv = [str(program), *arguments]
    sys.path.insert(0, str(program.resolve().parent))
    return partial(runpy.run_path, str(program), run_name="__main__")
