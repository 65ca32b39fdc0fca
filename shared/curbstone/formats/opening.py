"""Opens market data files, each with the reader for its format."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

from curbstone.files import archives
from curbstone.files.errors import InputError
from curbstone.formats.market_data import databento_binary, databento_csv, itch, lobster, taq
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.source import Source
from curbstone.formats.recognition import recognise

_FILES_MAX: Final = 500
_WHAT_WE_READ: Final = (
    "LOBSTER messages and order books, NYSE Daily TAQ, WRDS TAQ, Databento's MBO, MBP, TBBO and trades as CSV or DBN, "
    "and Nasdaq ITCH 5.0"
)
_MARKET_DATA: Final = ("lobster", "lobster_book", "taq", "databento_csv", "dbn", "itch")


def open_sources(paths: Sequence[Path], choices: Choices) -> list[Source]:
    """Returns a reader for each file. A LOBSTER orderbook file joins its message file, whether it is named or not."""
    paths = _not_too_many([file for path in _not_too_many(paths) for file in _market_data_in(path)])
    resolved = [path.resolve() for path in paths]
    if twice := [path for path, same in zip(paths, resolved, strict=True) if resolved.count(same) > 1]:
        raise InputError(f"{twice[0]} is named twice")
    found = {path: recognise(path) for path in paths}
    messages, books = ([path for path in paths if found[path].kind == kind] for kind in ("lobster", "lobster_book"))
    book_of = _pair_lobster_files(messages, books)
    sources: list[Source] = []
    for path, (kind, description, first_row) in found.items():
        if kind == "lobster":
            sources.append(lobster.Lobster(path, choices, book_of[path]))
        elif kind == "taq":
            sources.append(taq.Taq(path, choices, list(first_row)))
        elif kind == "databento_csv":
            sources.append(databento_csv.DatabentoCsv(path, choices, list(first_row)))
        elif kind == "dbn":
            sources.append(databento_binary.DatabentoDbn(path, choices))
        elif kind == "itch":
            sources.append(itch.Itch(path, choices))
        elif kind == "lobster_book":
            if path not in book_of.values():
                raise InputError(
                    f"{path} seems to be a LOBSTER orderbook file, which has no orders. Give its message file too, "
                    "which LOBSTER names with `message` in place of `orderbook`."
                )
        else:
            raise InputError(f"{path} seems to be {description}. The market data that we read is {_WHAT_WE_READ}.")
    if len(choices.symbols) == 1:
        _rename([source for source in sources if source.depth == "no_orders"], choices.symbols[0])
        _rename([source for source in sources if source.depth != "no_orders"], choices.symbols[0])
    return sources


def _not_too_many(paths: Sequence[Path]) -> Sequence[Path]:
    if len(paths) > _FILES_MAX:
        raise InputError(f"give at most {_FILES_MAX} files at once, counting those in a zip archive")
    return paths


def _market_data_in(path: Path) -> list[Path]:
    """Returns the path itself, or for a zip archive its market data. Vendors put notes and manifests beside that."""
    if not archives.is_archive(path):
        return [path]
    return [file for file in _not_too_many(archives.files_in(path)) if recognise(file).kind in _MARKET_DATA] or [path]


def _rename(sources: list[Source], symbol: str) -> None:
    """Renames files that are all about one other security. Among several securities, the symbol only picks."""
    found: set[str | None] = set()
    for source in sources:
        found.add(source.unwanted_sole_symbol())
        if None in found or len(found) > 1:
            return
    for source in sources:
        source.rename(symbol)


def _pair_lobster_files(messages: list[Path], books: list[Path]) -> dict[Path, Path | None]:
    """Returns each message file's orderbook file: the one that is named like it, or else the only one left over."""
    paired: dict[Path, Path | None] = {}
    for path in messages:
        name = "orderbook".join(_unpacked_name(path).rsplit("message", 1))
        beside = (path.with_name(name + packing) for packing in ("", ".gz", ".zst") if "message" in path.name)
        given = sorted((book for book in books if _unpacked_name(book) == name), key=lambda b: b.parent != path.parent)
        paired[path] = next((book for book in (*given, *beside) if archives.exists(book)), None)
    alone = [path for path, book in paired.items() if book is None]
    spare = [book for book in books if book not in paired.values()]
    if len(alone) == len(spare) == 1:
        paired[alone[0]] = spare[0]
    return paired


def _unpacked_name(path: Path) -> str:
    return path.name.removesuffix(".gz").removesuffix(".zst")


def reading_warnings(sources: Sequence[Source]) -> list[str]:
    """Returns what the readers have found doubtful so far, each with its file's name."""
    return [f"{source.path.name}: {warning}" for source in sources for warning in source.account.warnings]
