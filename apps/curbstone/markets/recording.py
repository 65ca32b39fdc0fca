"""Market data files, read once for any number of backtests."""

import os
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any, Final, Literal

from curbstone.files.archives import exists
from curbstone.files.errors import InputError
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.source import Source
from curbstone.formats.opening import open_sources, reading_warnings
from curbstone.formats.replaying.steps import Step
from curbstone.formats.replaying.timeline import Timeline
from curbstone.markets.market import Market
from curbstone.markets.packed_steps import pack, unpack
from curbstone.markets.recorded import OfflineReplay
from curbstone.matching.stage import Script
from curbstone.messages.symbols import usual_spelling
from curbstone.rulebook.settings import Rulebook
from curbstone.telemetry.progress import progress_bar

_CHUNK_STEPS: Final = 10_000
# A step takes about 400 bytes as objects, which play fastest, and about 15 once it is packed.
_UNPACKED_STEPS_MAX: Final = 1_000_000
_PACKED_BYTES_MAX: Final = 500_000_000

_CANNOT_REACT: Final = "A recording cannot react: nobody in it sees your orders, and your trades move no later price."
_WITH_ORDERS: Final = (
    "A recorded execution, even a hidden one, first fills your better-priced order. At its price the rules decide.",
    "A recorded order that crosses yours trades with it, but only up to the most shares that were shown there at once.",
    "Shares that you take stay gone, whatever the file later does to that order.",
    "The volume and the VWAP are those of our tape, which leaves out the hidden executions that you did not get.",
)
_WITHOUT_ORDERS: Final = (
    "A print through your price fills your order, up to its size. A print at your price does so once the shares that "
    "were quoted there before you have traded.",
    "An away quote that crosses your order trades with it, but only up to the most shares that were quoted at once.",
    "A routed order fills at once, up to the quote's size, and those shares stay gone while that price is quoted.",
)
_AT_ITS_PRICES: Final = (
    "The profit, the VWAP and the realized spreads go by the recording's own prices, which your orders do not move."
)
_NO_AUCTION_ORDERS: Final = (
    "The files have no auction orders, so yours meet only the resting book, or at the close the standing quotes."
)


class Recording(Market):
    """Any files that `curbstone replay` takes. InputError says why they cannot be read.

    `symbols` picks some of their securities. `date` and `quote_sizes` are as `replay` takes them.
    """

    def __init__(
        self,
        *files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
        symbols: str | Iterable[str] = (),
        date: date | str | None = None,
        quote_sizes: Literal["lots", "shares"] | None = None,
    ) -> None:
        named = [path for file in files for path in ([file] if isinstance(file, str | os.PathLike) else file)]
        if not named:
            raise InputError("give at least one file of market data")
        self._paths = [Path(path).expanduser().absolute() for path in named]
        if unfit := [path for path in self._paths if path.exists() and not exists(path)]:
            raise InputError(f"{unfit[0]} is not a plain file")
        self._choices = _choices_of(symbols, date, quote_sizes)
        sources = open_sources(self._paths, self._choices)
        self._chunks = self._kept(sources)
        self.symbols = list(dict.fromkeys(symbol for source in sources for symbol in source.account.symbols))
        if not self.symbols:
            raise InputError("the files have nothing to replay")
        self.description = ", ".join(source.path.name for source in sources)
        self.has_orders = any(source.depth != "no_orders" for source in sources)
        self.warnings = reading_warnings(sources)
        if all(source.format.endswith(" trades") for source in sources):
            self.warnings.append("The files have only trades, so there is no bid or offer. Give the quotes too.")
        self.assumptions = [
            _CANNOT_REACT,
            *(_WITH_ORDERS if self.has_orders else ()),
            *(_WITHOUT_ORDERS if any(source.depth == "no_orders" for source in sources) else ()),
            _NO_AUCTION_ORDERS,
            _AT_ITS_PRICES,
            *(f"{source.path.name}: {what}" for source in sources for what in source.account.assumed),
        ]

    def _kept(self, sources: list[Source]) -> list[list[Step] | bytes] | None:
        """Reads the files to their end. Returns their steps, or None if those are too many to keep."""
        chunks: list[list[Step] | bytes] = []
        packed_bytes, done = 0, [0] * len(sources)
        with progress_bar("Reading", sum(source.size() for source in sources)) as show:

            def note(place: int, size: int) -> None:
                done[place] = size
                show(sum(done))

            for chunk in _in_chunks(Timeline(sources, with_hidden=True).steps(note)):
                if packed_bytes > _PACKED_BYTES_MAX:
                    chunks.clear()
                elif len(chunks) * _CHUNK_STEPS < _UNPACKED_STEPS_MAX:
                    chunks.append(chunk)
                else:
                    chunks.append(pack(chunk))
                    packed_bytes += len(chunks[-1])
        return None if packed_bytes > _PACKED_BYTES_MAX else chunks

    def script(self, rulebook: Rulebook, seed: int) -> tuple[Script, datetime]:
        if self._chunks is None:
            chunks = _in_chunks(Timeline(open_sources(self._paths, self._choices), with_hidden=True).steps())
        else:
            chunks = (unpack(chunk) if isinstance(chunk, bytes) else chunk for chunk in self._chunks)
        script = OfflineReplay(chunks)
        starts_at = script.next_time()
        assert starts_at is not None
        return script, starts_at

    def __getstate__(self) -> dict[str, Any]:
        """A recording goes to another process packed, and needs its files there only if it was too large to keep."""
        chunks = self._chunks and [chunk if isinstance(chunk, bytes) else pack(chunk) for chunk in self._chunks]
        return vars(self) | {"_chunks": chunks}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for place, chunk in enumerate((state["_chunks"] or [])[: _UNPACKED_STEPS_MAX // _CHUNK_STEPS]):
            state["_chunks"][place] = unpack(chunk)


def _in_chunks(steps: Iterator[Step]) -> Iterator[list[Step]]:
    while chunk := list(islice(steps, _CHUNK_STEPS)):
        yield chunk


def _choices_of(symbols: str | Iterable[str], day: date | str | None, quote_sizes: Any) -> Choices:
    texts = [text.strip() for text in symbols.split(",")] if isinstance(symbols, str) else list(symbols)
    if bad := [text for text in texts if usual_spelling(text) is None]:
        raise InputError(f"{bad[0]!r} is not a symbol such as XYZ, BRK.B or BC$C")
    if quote_sizes not in (None, "lots", "shares"):
        raise InputError(f'quote_sizes must be "lots" or "shares", not {quote_sizes!r}')
    try:
        chosen = None if day is None else date.fromisoformat(str(day)[:10])
    except ValueError:
        raise InputError(f"date must be a day such as 2020-03-02, not {day!r}") from None
    return Choices(tuple(dict.fromkeys(usual_spelling(text) or text for text in texts)), chosen, quote_sizes)
