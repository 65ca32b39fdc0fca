"""What is raised when a user's file cannot be used."""

from pathlib import Path


class InputError(ValueError):
    """A user's file cannot be used. The text names the file, the line where there is one, and the cause."""

    @classmethod
    def at(cls, path: Path, line: int, cause: object) -> "InputError":
        return cls(f"{name_of(path)}, line {line}: {cause}")


class DamagedFile(InputError):
    """A file's bytes cannot be read on from some point. A reader that counts lines can say which it had reached."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{name_of(path)}: {cause}")
        self.cause = cause


class ShortRow(ValueError):
    """A row of a table lacks cells that are needed."""


def name_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def quoted(text: str) -> str:
    """Returns a value from a file as an error should show it, with escapes for what a terminal would obey."""
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text[:40])
    return f"'{shown}{'...' * (len(text) > 40)}'"
