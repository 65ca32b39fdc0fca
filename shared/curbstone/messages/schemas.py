"""Finishes the JSON Schemas of messages, wherever they are published."""

import json
from importlib.resources import files
from typing import Any

from curbstone.messages.events import UNSTATED


def examples() -> list[dict[str, Any]]:
    """Returns one example of every command and event."""
    return list(map(json.loads, (files("curbstone.messages") / "examples.jsonl").read_text("utf-8").splitlines()))


def finish(schemas: dict[str, Any]) -> None:
    """Adds each message's example, describes its `type`, and removes a default that stands for a missing field."""
    found = examples()
    for schema in schemas.values():
        fields = schema.get("properties", {})
        if "type" in fields:
            fields["type"]["description"] = "Which kind of message it is."
        for field in fields.values():
            if field.get("default") == UNSTATED:
                del field["default"]
        # A command and an event may have the same type, and only an event has a stream.
        for example in found:
            if [example["type"]] == fields.get("type", {}).get("enum") and ("stream" in example) == (
                "stream" in fields
            ):
                schema["examples"] = [example]
