"""Writes a file so that it appears whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

# A name in one of these, such as /dev/stdout, stands for a file that is open already and so cannot be replaced.
_DESCRIPTOR_FOLDERS: Final = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` if nothing is raised. A pipe is given as it is."""
    if path.parent in _DESCRIPTOR_FOLDERS or (path.exists() and not path.is_file()):
        yield path
        return
    target = path.resolve()
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as scratch:
        partial = Path(scratch, target.name)
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
