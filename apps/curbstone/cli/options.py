"""What the commands share: common flags, and the turning of errors into a message and an exit status."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn

import typer
from typer import Option

from curbstone.files.errors import InputError
from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.symbols import usual_spelling
from curbstone.messages.values import Symbol
from curbstone.rulebook.moments import read_moment
from curbstone.store.errors import StoreUnavailable, StoreUnusable

if TYPE_CHECKING:
    from curbstone.store.sql.database import Database

_RULEBOOK_HELP = "amended, legacy, or a TOML file of overrides."
DAY = ["%Y-%m-%d"]

Data = Annotated[Path | None, Option(metavar="DIR", help="The data folder.", show_default="curbstone-data")]
Config = Annotated[Path | None, Option(metavar="FILE", help="A TOML file of settings.")]
Host = Annotated[str | None, Option(help="The address to listen on.", show_default="127.0.0.1")]
RulebookName = Annotated[str, Option(metavar="R", help=_RULEBOOK_HELP)]
RulebookSetting = Annotated[str | None, Option(metavar="R", help=_RULEBOOK_HELP, show_default="amended")]
Symbols = Annotated[
    list[str] | None,
    Option(
        "--symbol", metavar="S,S", help="Take only these symbols. Market data of one other symbol is renamed to this."
    ),
]
FileDay = Annotated[datetime | None, Option("--date", formats=DAY, help="The day of LOBSTER, ITCH or Daily TAQ data.")]
QuoteSizes = Annotated[
    Literal["lots", "shares"] | None, Option(help="The unit of TAQ quote sizes.", show_default="lots until 2025-11-02")
]
ModelFile = Annotated[
    Path | None, Option("--model", metavar="MODEL.json", help="A model from `fit`.", show_default="the default market")
]
Minutes = Annotated[
    float | None, Option(metavar="N", help="How long the simulated market trades.", show_default="20, or a model's day")
]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Schedule = Annotated[
    Literal["calendar", "manual", "demo"] | None,
    Option(help="The NYSE calendar, the operator, or a four-minute day.", show_default="calendar"),
]


def warn(message: object) -> None:
    # The message may quote bytes from a file that are not valid text.
    typer.echo(f"curbstone: {message}".encode(errors="replace").decode(), err=True)


def print_json(value: object) -> None:
    typer.echo(json.dumps(value, indent=2, default=datetime.isoformat))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column is set to the left, and the others to the right."""
    lines = [headings, *rows]
    widths = [max(len(line[place]) for line in lines) for place in range(len(headings))]
    for first, *others in lines:
        typer.echo("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip())


def fail(message: object, status: int) -> NoReturn:
    warn(message)
    raise typer.Exit(status)


@contextmanager
def clear_errors(*others: type[Exception]) -> Iterator[None]:
    """Turns an error into a message and an exit status: 2 for bad input, and 1 for an unusable store or bus.

    The `others` are failures like those.
    """
    try:
        yield
    except InputError as error:
        fail(error, 2)
    except (BrokenPipeError, typer.Exit):
        raise
    except Exception as error:
        # The bus brings asyncio with it, which a backtest should not wait for.
        from curbstone.bus.interface import BusUnavailable

        if not isinstance(error, (StoreUnusable, StoreUnavailable, BusUnavailable, OSError, *others)):
            raise
        fail(" ".join([str(error), *getattr(error, "__notes__", ())]), 1)


def checked(flag: str, kind: object, value: str) -> Any:
    try:
        return Reader[Any](kind).convert(value)
    except InvalidMessage as error:
        raise InputError(f"{flag}: {error}") from None


def moment_of(flag: str, text: str, usual_day: Callable[[], date], end_of_day: bool = False) -> datetime:
    try:
        return read_moment(text, usual_day, time.max if end_of_day else time.min)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def symbols_of(flags: list[str] | None) -> tuple[str, ...]:
    """Returns the symbols that `--symbol` named, in our spelling."""
    texts = [text.strip() for flag in flags or () for text in flag.split(",") if text.strip()]
    return tuple(dict.fromkeys(usual_spelling(text) or checked("--symbol", Symbol, text.upper()) for text in texts))


@contextmanager
def saying_what_it_is(path: Path, wanted: str) -> Iterator[None]:
    """Adds to an error what the file seems to be, if that is some other kind that we know."""
    try:
        yield
    except InputError as error:
        from curbstone.formats.recognition import recognise

        if path.is_file() and "seems to be" not in str(error):
            found = recognise(path)
            if found.kind not in (wanted, "unknown"):
                raise InputError(f"{error}. It seems to be {found.description}.") from None
        raise


def check_output(flag: str, output: Path | None, *inputs: Path) -> None:
    if output and (output.is_dir() or not output.parent.is_dir()):
        raise InputError(f"{flag} must name a file in a folder that exists")
    if output and output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
        raise InputError(f"{flag} names an input file; give it another")


@contextmanager
def opened_store(
    data: Path | None, config: Path | None, writing: bool = False, accept_loss: bool = False
) -> Iterator["Database"]:
    """Opens the folder if one is named, else CURBSTONE_DATABASE_URL if that is set, else the default folder."""
    from curbstone.runtime.settings import load_settings
    from curbstone.store.schema import migrate, open_cluster_store
    from curbstone.store.sql.folder import own_folder, read_folder

    with clear_errors():
        settings = load_settings(config, data=data)
        if data is None and settings.database_url is not None:
            opened = open_cluster_store(settings.database_url.get_secret_value())
        else:
            opened = own_folder(settings.data, False, accept_loss) if writing else read_folder(settings.data)
        with opened as database:
            if writing:
                migrate(database)
            yield database
