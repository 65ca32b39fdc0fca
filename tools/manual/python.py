"""The reference for Python, from the public modules' signatures and docstrings."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any, Final

MODULES: Final = ("client", "backtest", "backtest.environment", "markets.members", "exchange", "testing", "consumer")
# Curbstone's own modules share these classes, whose other attributes are therefore not public.
_ONLY: Final = {
    "Recording": ("__init__", "symbols"),
    "SimulatedMarket": ("__init__", "symbols"),
    "Result": ("report", "tables", "html"),
    "Stock": ("snap",),
    "Member": ("__init__", "seconds", "act", "best", "queues", "send", "take"),
    **dict.fromkeys(("Customer", "Dmm", "FloorBroker", "InformedTaker", "Maker", "Venue"), ("__init__", "seconds")),
}


def is_public(kind: type, name: str) -> bool:
    if kind.__name__ in _ONLY:
        return name in _ONLY[kind.__name__]
    return name == "__init__" or not name.startswith("_")


def _call(name: str, function: Any) -> str:
    """Writes a call with its defaults. The types would double its length, and an editor shows them."""
    given = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in given if parameter.name != "self"]
    return name + re.sub(r"\(/, ", "(", str(inspect.Signature(bare)))


def _described(value: Any) -> str:
    return inspect.cleandoc(value.__doc__ or "")


def _class(name: str, kind: type) -> Iterator[str]:
    yield f"### {name}"
    if inspect.isfunction(kind.__init__) and is_public(kind, "__init__") and name != "ThrowawayExchange":  # type: ignore[misc]
        yield f"```python\n{_call(name, kind)}\n```"
    yield _described(kind)
    if fields := [field for field in inspect.get_annotations(kind) if is_public(kind, field)]:
        yield f"Its fields are {', '.join(f'`{field}`' for field in fields)}."
    # The asyncio client's calls are the blocking one's.
    for attribute in () if name == "AsyncClient" else vars(kind):
        if attribute.startswith("_") or not is_public(kind, attribute):
            continue
        value = getattr(kind, attribute)
        if isinstance(value, property) or inspect.isroutine(value):
            shown = attribute if isinstance(value, property) else _call(attribute, value)
            yield f"**`{shown}`**  \n{_described(value)}"


def reference() -> Iterator[str]:
    for module in (import_module(f"curbstone.{name}") for name in MODULES):
        yield from (f"## {module.__name__}", _described(module))
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value):
                yield from _class(name, value)
            else:
                call = f"```python\n{_call(name, value)}\n```" if callable(value) else ""
                yield from (f"### {name}", call, _described(value))
