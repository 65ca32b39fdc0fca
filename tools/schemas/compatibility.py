"""What we accept may only grow. What we send may gain types, fields and enum values, and nothing else."""

_LOWER_BOUNDS = ("minimum", "minLength", "minItems")
_UPPER_BOUNDS = ("maximum", "maxLength", "maxItems")


def breaks(old, new):
    """The ways in which a new version of a schemas/ document fails a program written against the old."""
    comparison = _Comparison(old, new)
    if "openapi" in old:
        return list(comparison.routes())
    if "asyncapi" in old:
        return list(comparison.channels())
    return list(comparison.schemas(old, new, "command" in old["title"], "$"))


def _forms(schema, document):
    """A schema's alternatives, by JSON type or by message type."""
    while "$ref" in schema:
        path, schema = schema["$ref"].split("/")[1:], document
        for step in path:
            schema = schema[step]
    if "anyOf" in schema:
        return {name: form for option in schema["anyOf"] for name, form in _forms(option, document).items()}
    if tag := schema.get("properties", {}).get("type", {}).get("enum"):
        return {f"message {tag[0]}": schema}
    kinds = schema.get("type", "enum" if "enum" in schema else "anything")
    return dict.fromkeys([kinds] if isinstance(kinds, str) else kinds, schema)


class _Comparison:
    def __init__(self, old, new):
        self._old, self._new = old, new

    def routes(self):
        for path, methods in self._old["paths"].items():
            for method, old in methods.items():
                new = self._new["paths"].get(path, {}).get(method)
                if new is None:
                    yield f"{method} {path} is gone"
                else:
                    yield from self._operation(old, new, f"{method} {path}")

    def channels(self):
        for name, old in self._old["channels"].items():
            new = self._new["channels"].get(name)
            if new is None or new["address"] != old["address"]:
                yield f"the topic {name} is gone"
            else:
                payloads = (channel["messages"][name]["payload"] for channel in (old, new))
                yield from self.schemas(*payloads, name == "commands", name)

    def _operation(self, old, new, where):
        parameters = [
            {
                "type": "object",
                "properties": {each["name"]: each["schema"] for each in operation.get("parameters", [])},
                "required": [each["name"] for each in operation.get("parameters", []) if each.get("required")],
            }
            for operation in (old, new)
        ]
        yield from self.schemas(*parameters, True, where)
        yield from self._bodies(old.get("requestBody", {}), new.get("requestBody", {}), True, where)
        for status, response in old["responses"].items():
            yield from self._bodies(response, new["responses"].get(status, {}), False, f"{where} {status}")

    def _bodies(self, old, new, accepted, where):
        for media, content in old.get("content", {}).items():
            if media not in new.get("content", {}):
                yield f"{where} no longer has {media}"
            else:
                yield from self.schemas(content["schema"], new["content"][media]["schema"], accepted, where)

    def schemas(self, old, new, accepted, where):
        before, after = _forms(old, self._old), _forms(new, self._new)
        for name in before.keys() - after.keys():
            if accepted or name.startswith("message"):
                yield f"{where} no longer has {name}"
        for name in after.keys() - before.keys():
            if not accepted and not name.startswith("message") and "anything" not in before:
                yield f"{where} may now be {name}"
        for name in before.keys() & after.keys():
            yield from self._form(before[name], after[name], accepted, f"{where} ({name})")

    def _form(self, old, new, accepted, where):
        required = [set(schema.get("required", ())) for schema in (old, new)]
        for name in required[1] - required[0] if accepted else required[0] - required[1]:
            yield f"{where}.{name} is {'now required' if accepted else 'no longer always sent'}"
        for name, schema in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{where}.{name} is gone"
            else:
                yield from self.schemas(schema, new["properties"][name], accepted, f"{where}.{name}")
        for place, pair in enumerate(zip(old.get("prefixItems", ()), new.get("prefixItems", ()), strict=False)):
            yield from self.schemas(*pair, accepted, f"{where}[{place}]")
        if old.get("items"):
            yield from self.schemas(old["items"], new.get("items", {}), accepted, f"{where}[]")
        if "enum" in new and (lost := set(old.get("enum", ["any value"])) - set(new["enum"])):
            yield f"{where} no longer has {sorted(lost)}"
        if accepted and _is_tighter(old, new):
            yield f"{where} has tighter bounds, or another pattern"


def _is_tighter(old, new):
    return (
        any(new[bound] > old.get(bound, float("-inf")) for bound in _LOWER_BOUNDS if bound in new)
        or any(new[bound] < old.get(bound, float("inf")) for bound in _UPPER_BOUNDS if bound in new)
        or new.get("pattern") not in (None, old.get("pattern"))
    )
