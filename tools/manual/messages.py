"""The reference for commands and events, from the JSON Schemas that `make generated` makes of the source."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

_SCHEMAS: Final = Path(__file__).parents[2] / "schemas"
# The page's introduction describes these once.
_IN_EVERY_MESSAGE: Final = ("type", "symbol", "time", "stream", "sequence", "command_id")

Schema = dict[str, Any]


def _kind(field: Schema) -> str:
    if "anyOf" in field:
        return " or ".join(_kind(option) for option in field["anyOf"] if option.get("type") != "null")
    if "enum" in field:
        return ", ".join(f"`{value}`" for value in field["enum"])
    if field.get("type") == "array":
        return f"list of {_kind(field['items'])}" if field.get("items") else "list"
    return str(field.get("format") or field.get("type") or field.get("$ref", "any").rpartition("/")[2])


def _message(name: str, schema: Schema) -> Iterator[str]:
    yield from (f"### {name}", schema.get("description", ""))
    yield from (f"```json\n{json.dumps(example)}\n```" for example in schema.get("examples", ()))
    rows = [
        f"| {f'**`{key}`**' if key in schema.get('required', ()) else f'`{key}`'} | {_kind(field)} "
        f"| {' '.join(field.get('description', '').split())} |"
        for key, field in schema["properties"].items()
        if key not in _IN_EVERY_MESSAGE or "type" not in schema["properties"]
    ]
    if rows:
        yield "\n".join(["| Field | Type | Is |", "| --- | --- | --- |", *rows])


def reference() -> Iterator[str]:
    parts: dict[str, Schema] = {}
    for family in ("commands", "events"):
        document = json.loads((_SCHEMAS / f"{family}.json").read_text(encoding="utf-8"))
        definitions = document["$defs"]
        yield f"## {family.capitalize()}"
        for name, path in document["discriminator"]["mapping"].items():
            yield from _message(name, definitions.pop(path.rpartition("/")[2]))
        parts |= definitions
    yield "## Parts of messages"
    for name, schema in parts.items():
        yield from _message(name, schema)
