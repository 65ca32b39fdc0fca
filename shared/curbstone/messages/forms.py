"""Checks the format of the strings in a message, such as a symbol or a price.

msgspec could check these patterns itself, but that costs more than the rest of decoding, and it would do so for stored
messages too.
"""

import re
from collections.abc import Callable
from typing import Any, Final

import msgspec
from msgspec import inspect

_KNOWN_MAX: Final = 100_000
_RESPELT_MAX: Final = 64


class Form:
    """The pattern that one kind of string must match, with its meaning in words for error messages."""

    def __init__(
        self, pattern: str, meaning: str, free_length: int, respell: Callable[[str], str | None] | None
    ) -> None:
        """A `free_length` is for strings that seldom recur: any printable one up to that length is accepted.

        Without it, each distinct string is matched once and remembered, and the messages that have it share one copy.
        `respell` finds what a string that does not match may have meant.
        """
        self.meaning = meaning
        self._match = re.compile(pattern).fullmatch
        self._free_length = free_length
        self._known: dict[str, str] = {}
        self._respell = respell

    def advice(self, text: str) -> str:
        meant = None if self._respell is None else self._respell(text[:_RESPELT_MAX].strip())
        return "" if meant is None else f"; try {meant}"

    def accept(self, text: str) -> str | None:
        if self._free_length:
            plain = 0 < len(text) <= self._free_length and text.isprintable()
            return text if plain or self._match(text) is not None else None
        known = self._known.get(text)
        if known is None and self._match(text) is not None:
            if len(self._known) >= _KNOWN_MAX:
                self._known.clear()
            known = self._known[text] = text
        return known


class SizeLimit:
    """The most that a list or a mapping in a new command may hold. Stored commands are not held to it."""

    def __init__(self, items_max: int, bytes_max: int) -> None:
        self._items_max = items_max
        self._bytes_max = bytes_max

    def check(self, value: object, path: str) -> None:
        if not isinstance(value, (tuple, dict)):
            return
        if len(value) > self._items_max:
            raise msgspec.ValidationError(f"Expected at most {self._items_max:,} items - at `{path}`")
        if len(msgspec.json.encode(value)) > self._bytes_max:
            raise msgspec.ValidationError(f"Expected at most {self._bytes_max:,} bytes of JSON - at `{path}`")


class _Field:
    """A struct's field that needs checking, because it has a size limit, or holds structs or strings with a form."""

    def __init__(self, name: str, form: Form | None, limit: SizeLimit | None, frozen: bool) -> None:
        self.limit = limit
        self.name = name
        self.form = form
        self.frozen = frozen


_fields: Final[dict[type, list[_Field]]] = {}


def form_of(kind: Any) -> Form | None:
    """Returns the form of the strings that a value of this type holds, not counting those inside a struct."""
    return _form_among(_parts(inspect.type_info(kind)))


def check(value: object, form: Form | None, path: str) -> None:
    """Raises a ValidationError, worded as msgspec's are, if any string in the value does not have its form.

    `form` applies to the value's own strings, and `path` says where the value is in the message.
    """
    if isinstance(value, str):
        if form is not None and form.accept(value) is None:
            place = "" if path == "$" else f" - at `{path}`"
            raise msgspec.ValidationError(f"Expected {form.meaning}{place}{form.advice(value)}")
    elif isinstance(value, (list, tuple)):
        for index, each in enumerate(value):
            check(each, form, f"{path}[{index}]")
    elif isinstance(value, dict):
        for each in value.values():
            check(each, form, f"{path}[...]")
    else:
        check_struct(value, path)


def check_struct(struct: object, path: str) -> None:
    fields = _fields.get(type(struct))
    if fields is None:
        fields = _fields[type(struct)] = _fields_of(struct)
    for field in fields:
        value = getattr(struct, field.name)
        if value is None:
            continue
        form = field.form
        shared = form.accept(value) if form is not None and isinstance(value, str) else None
        if shared is None:
            if field.limit is not None:
                field.limit.check(value, f"{path}.{field.name}")
            check(value, form, f"{path}.{field.name}")
        elif shared is not value and not field.frozen:
            setattr(struct, field.name, shared)


def _fields_of(struct: object) -> list[_Field]:
    if not isinstance(struct, msgspec.Struct):
        return []
    found = []
    for field in msgspec.structs.fields(struct):
        parts = _parts(inspect.type_info(field.type))
        form = _form_among(parts)
        limits = [extra["limit"] for extra in _extras(parts) if "limit" in extra]
        if form is not None or limits or any(isinstance(part, inspect.StructType) for part in parts):
            found.append(_Field(field.name, form, limits[0] if limits else None, struct.__struct_config__.frozen))
    return found


def _parts(kind: inspect.Type) -> list[inspect.Type]:
    inner: tuple[inspect.Type, ...] = ()
    if isinstance(kind, inspect.Metadata):
        inner = (kind.type,)
    elif isinstance(kind, inspect.UnionType):
        inner = kind.types
    elif isinstance(kind, inspect.TupleType):
        inner = kind.item_types
    elif isinstance(kind, inspect.CollectionType):
        inner = (kind.item_type,)
    elif isinstance(kind, inspect.DictType):
        inner = (kind.value_type,)
    return [kind] + [part for each in inner for part in _parts(each)]


def _extras(parts: list[inspect.Type]) -> list[dict[str, Any]]:
    return [part.extra for part in parts if isinstance(part, inspect.Metadata) and part.extra]


def _form_among(parts: list[inspect.Type]) -> Form | None:
    forms = {extra["form"] for extra in _extras(parts) if "form" in extra}
    assert len(forms) <= 1, "a field's texts must all have one form"
    return forms.pop() if forms else None
