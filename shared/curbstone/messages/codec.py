"""Reads and writes messages as JSON. Any input that is wrong, in whatever way, raises InvalidMessage."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, Final, Generic, TypeVar, get_args

import msgspec

from curbstone.messages.commands import AnyCommand, Command
from curbstone.messages.events import AnyEvent, Event
from curbstone.messages.forms import check, form_of
from curbstone.messages.internal_events import AnyInternalEvent, InternalEvent
from curbstone.messages.kinds import ACCEPTED, CANCELLED, DEPTH, NBBO, QUOTE, TRADE

T = TypeVar("T")

_FIRST_YEAR: Final = 1970
_LAST_YEAR: Final = 2199
# These hold prices, as does any field whose name ends in `price`.
_PRICE_FIELDS: Final = (
    *("previous_close", "lower", "upper", "level", "peg_offset", "cash_dividend", "order_value_max"),
    *("added", "removed", "routed", "crossed"),
)
_NESTING_MAX: Final = 3
_EXPONENT_MAX: Final = 40

_convert: Final = msgspec.convert
_to_builtins: Final = msgspec.to_builtins
_encoder: Final = msgspec.json.Encoder()
_plain_json: Final = msgspec.json.Decoder(list[dict[str, Any]])
_FLAT_EVENTS: Final = frozenset((ACCEPTED, CANCELLED, TRADE, DEPTH, QUOTE, NBBO))
_exact: Final = msgspec.json.Decoder(float_hook=Decimal)
_described: Final = cache(msgspec.inspect.type_info)
_events: Final[msgspec.json.Decoder[Event]] = msgspec.json.Decoder(AnyEvent)
_internal_events: Final[msgspec.json.Decoder[InternalEvent]] = msgspec.json.Decoder(AnyInternalEvent)
_stored_commands: Final[msgspec.json.Decoder[Command]] = msgspec.json.Decoder(AnyCommand)


class InvalidMessage(ValueError):
    """The input is not a message of the kind asked for. The text says why."""


class MalformedJson(InvalidMessage):
    """The input is not even JSON."""


class Reader(Generic[T]):
    """A decoder that checks untrusted input and reads it as one type."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind
        self._form = form_of(kind)
        self._decoder: msgspec.json.Decoder[T] = msgspec.json.Decoder(kind)
        structs = [each for each in get_args(kind) if isinstance(kind, UnionType)]
        self._by_tag: dict[str, type[T]] = {each.__struct_config__.tag: each for each in structs}
        self._only_struct: Any = kind if isinstance(kind, type) and issubclass(kind, msgspec.Struct) else None

    def read(self, data: bytes | str | msgspec.Raw) -> T:
        try:
            try:
                return self._checked(self._decoder.decode(data))
            except msgspec.ValidationError:
                # The price may be a JSON number, which only this slower way reads exactly.
                fields = _exact.decode(data)
        except UnicodeError:
            raise MalformedJson("The text is not UTF-8") from None
        except RecursionError:
            raise MalformedJson("The JSON is nested too deeply") from None
        except (msgspec.DecodeError, ArithmeticError) as error:
            raise MalformedJson(f"Not valid JSON: {error}") from None
        return self.convert(fields)

    def convert(self, fields: object) -> T:
        """Reads a message that is already Python values."""
        tag = fields.get("type") if isinstance(fields, dict) else None
        # msgspec studies a union again at each call, which takes twenty times as long as converting to one class.
        kind = self._by_tag.get(tag) if isinstance(tag, str) else self._only_struct
        if kind is not None:
            try:
                return self._checked(_convert(fields, kind))
            except (msgspec.ValidationError, UnicodeError):
                pass
        try:
            message: T = self._checked(msgspec.convert(_plain("", fields, _NESTING_MAX), self._kind))
        except msgspec.ValidationError as error:
            raise InvalidMessage(_in_words(str(error)) + _choices(self._kind, str(error))) from None
        except UnicodeError:
            raise InvalidMessage("The text is not UTF-8") from None
        return message

    def read_plain(self, data: bytes | str) -> T | None:
        """Reads by the fast path alone. Returns None where `read` would take its slower path or raise an error."""
        try:
            return self._checked(self._decoder.decode(data))
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return None

    def _checked(self, message: T) -> T:
        check(message, self._form, "$")
        return message


def _plain(name: object, value: object, depth: int) -> object:
    if isinstance(value, dict) and depth:
        return {key: _plain(key, each, depth - 1) for key, each in value.items()}
    if isinstance(value, list) and depth:
        return [_plain(name, each, depth - 1) for each in value]
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return value
    exact = Decimal(repr(value)) if isinstance(value, float) else Decimal(value)
    # Spelling out 1e999999999 would take a gigabyte.
    sane = exact.is_finite() and abs(exact.adjusted()) <= _EXPONENT_MAX
    if name not in _PRICE_FIELDS and not str(name).endswith("price"):
        # Spreadsheets and data frames write 100 as 100.0.
        return int(exact) if sane and exact == exact.to_integral_value() else float(exact)
    return format(exact, "f") if sane else "out of range"


def _choices(kind: Any, error: str) -> str:
    """Returns a hint that lists the valid values, if the error is about a wrong value of a top-level field."""
    field = re.fullmatch(r"Invalid (?:enum )?value .* - at `\$\.(\w+)`", error, re.DOTALL)
    if field is None:
        return ""
    values: list[object] = []
    for each in _options(_described(kind)):
        if isinstance(each, msgspec.inspect.StructType):
            values += [each.tag] if each.tag_field == field[1] else []
            kinds = [option for own in each.fields if own.name == field[1] for option in _options(own.type)]
            values += [value for own in kinds if isinstance(own, msgspec.inspect.LiteralType) for value in own.values]
    return f"; use one of {', '.join(sorted(set(map(str, values))))}" if values else ""


def _options(kind: msgspec.inspect.Type) -> tuple[msgspec.inspect.Type, ...]:
    if isinstance(kind, msgspec.inspect.Metadata):
        return _options(kind.type)
    return kind.types if isinstance(kind, msgspec.inspect.UnionType) else (kind,)


def _in_words(error: str) -> str:
    error = error.replace(" - at `$.", " at `").replace("Object contains unknown", "Unknown")
    error = error.replace("Object missing required", "Missing").replace("Invalid enum value", "Invalid value")
    error = error.replace("Invalid RFC3339 encoded datetime", "Expected a time such as 2026-03-02T10:00:00-05:00")
    # The error may quote the input, which can be of any length.
    return error if len(error) <= 300 else f"{error[:200]}...{error[-80:]}"


_commands: Final[Reader[Command]] = Reader(AnyCommand)


def _timely(command: Command) -> Command:
    time = command.time
    if time is not None and not _FIRST_YEAR <= time.year <= _LAST_YEAR:
        raise InvalidMessage(f"Expected a year from {_FIRST_YEAR} to {_LAST_YEAR} at `time`")
    return command


def read_command(data: bytes | str) -> Command:
    return _timely(_commands.read(data))


def convert_command(fields: object) -> Command:
    return _timely(_commands.convert(fields))


def encode(message: object) -> bytes:
    return _encoder.encode(message)


def encode_lines(messages: Sequence[object]) -> bytes:
    return _encoder.encode_lines(messages)


def as_json_values(events: list[Event]) -> list[dict[str, Any]]:
    """Returns what `json.loads` would make of each event's line."""
    for event in events:
        if type(event) not in _FLAT_EVENTS or (type(event) is ACCEPTED and event.levels is not None):
            # `to_builtins` is quicker, but would leave a tuple where JSON has a list.
            return _plain_json.decode(encode(events))
    values: list[dict[str, Any]] = _to_builtins(events)
    return values


def decode_events(lines: bytes) -> list[Event]:
    return _events.decode_lines(lines)


def decode_internal_events(lines: bytes) -> list[InternalEvent]:
    return _internal_events.decode_lines(lines)


def decode_commands(lines: bytes) -> list[Command]:
    """Decodes lines that `encode_lines` wrote. They are trusted, so a `Reader`'s checks are skipped."""
    return _stored_commands.decode_lines(lines)
