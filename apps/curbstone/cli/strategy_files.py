"""Finds the strategy in a user's Python file, and shows that file's own errors as Python would."""

import ast
import inspect
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from typing import Final

import typer

from curbstone.desks.strategy import Strategy
from curbstone.files.errors import InputError, quoted

_MODULE: Final = "curbstone_strategy"


def load_strategy(path: Path, class_name: str | None, settings: list[str]) -> Strategy:
    """Runs the file, and makes its one `Strategy` with each NAME=VALUE as an argument."""
    if not path.is_file() or path.suffix not in (".py", ""):
        raise InputError(f"{path} is no Python file; give the strategy's file first")
    loader = SourceFileLoader(_MODULE, str(path))
    spec = spec_from_loader(_MODULE, loader)
    assert spec is not None
    module = sys.modules[_MODULE] = module_from_spec(spec)
    # As when Python runs a script, the file may import the modules beside it.
    sys.path.insert(0, str(path.resolve().parent))
    loader.exec_module(module)
    kinds = {
        name: kind
        for name, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Strategy) and (kind.__module__ == _MODULE or name == class_name)
    }
    if class_name is None:
        kinds = {name: kind for name, kind in kinds.items() if not set(kind.__subclasses__()) & set(kinds.values())}
    if not kinds:
        raise InputError(f"{path} has no subclass of curbstone.backtest.Strategy")
    if class_name not in kinds and (class_name is not None or len(kinds) > 1):
        raise InputError(f"{path} has the strategies {', '.join(kinds)}; name one with --class")
    kind, arguments = kinds[class_name or next(iter(kinds))], dict(map(_argument, settings))
    try:
        inspect.signature(kind).bind(**arguments)
    except TypeError as error:
        raise InputError(
            f"{kind.__name__}{inspect.signature(kind)}: {error}; give arguments as --set NAME=VALUE"
        ) from None
    return kind(**arguments)


def _argument(setting: str) -> tuple[str, object]:
    name, is_given, text = setting.partition("=")
    if not is_given:
        raise InputError(f"--set {quoted(setting)} is not NAME=VALUE")
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return name.strip(), text
    if isinstance(value, tuple) and not text.lstrip().startswith("("):
        raise InputError(f"--set {quoted(setting)}: write a number with no commas, or a list in brackets")
    return name.strip(), value


@contextmanager
def showing_its_errors(path: Path) -> Iterator[None]:
    """Prints an exception that passed through the strategy's file from that file on, and exits with 1."""
    try:
        yield
    except Exception as error:
        frames = error.__traceback__
        while frames is not None and frames.tb_frame.f_code.co_filename != str(path):
            frames = frames.tb_next
        if frames is None and not isinstance(error, SyntaxError):
            raise
        traceback.print_exception(type(error), error, frames)
        raise typer.Exit(1) from None
