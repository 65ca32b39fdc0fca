"""The files inside a zip archive. Each is known by a path through it, such as `sample.zip/messages.csv`."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Final

from curbstone.files.errors import DamagedFile

# zipfile raises RuntimeError for a file that needs a password, and for a compression that it does not know.
_FAILURES: Final = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError)


def is_archive(path: Path) -> bool:
    return path.is_file() and zipfile.is_zipfile(path)


def files_in(archive: Path) -> list[Path]:
    """Returns the archive's files, without the copies of their attributes that macOS adds."""
    with _opened(archive) as opened:
        return [archive / name for name in _entries(opened) if "__MACOSX" not in name.parts]


def sizes_of(path: Path) -> tuple[int, int]:
    """Returns a file's size, and how much of its archive it takes. For a file that is in none, they are the same."""
    archive = _archive_of(path)
    if archive is None:
        return (path.stat().st_size,) * 2
    with _opened(archive) as opened:
        entry = _entry(opened, archive, path)
        return entry.file_size, entry.compress_size


def exists(path: Path) -> bool:
    archive = _archive_of(path)
    return path.is_file() if archive is None else path in files_in(archive)


@contextmanager
def open_binary(path: Path) -> Iterator[IO[bytes]]:
    archive = _archive_of(path)
    if archive is None:
        with path.open("rb") as file:
            yield file
    else:
        with _opened(archive) as opened, opened.open(_entry(opened, archive, path)) as file:
            yield file


def _archive_of(path: Path) -> Path | None:
    return next((parent for parent in path.parents if is_archive(parent)), None)


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as opened:
            yield opened
    except _FAILURES as error:
        raise DamagedFile(archive, f"the zip archive cannot be read ({error}); extract its files") from None


def _entries(opened: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """A name that leads out of the archive is left out, because its path would be that of a real file."""
    named = {PurePosixPath(entry.filename): entry for entry in opened.infolist() if not entry.is_dir()}
    return {name: entry for name, entry in named.items() if name.parts and not name.root and ".." not in name.parts}


def _entry(opened: zipfile.ZipFile, archive: Path, path: Path) -> zipfile.ZipInfo:
    entry = _entries(opened).get(PurePosixPath(path.relative_to(archive).as_posix()))
    if entry is None:
        raise FileNotFoundError(f"{archive} has no such file")
    return entry
