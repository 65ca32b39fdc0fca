"""Checks messages against a dictionary."""

import re
from typing import Final

from curbstone.fix import faults
from curbstone.fix.codec import Message, read_number
from curbstone.fix.dictionary import Dictionary, Field, Layout
from curbstone.fix.faults import Fault
from curbstone.fix.timestamps import read_microseconds

SHAPES_KEPT_MAX: Final = 256
KEPT_SHAPE_TAGS_MAX: Final = 128
# The framer and the session check BeginString, BodyLength, MsgType and CheckSum.
FRAME_TAGS: Final = (8, 9, 35, 10)
DATE: Final = "[0-9]{4}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
FORMATS: Final = {
    type_name: re.compile(pattern)
    for type_names, pattern in (
        ("INT", "-?[0-9]{1,18}"),
        ("LENGTH NUMINGROUP SEQNUM TAGNUM", "[0-9]{1,18}"),
        ("AMT FLOAT PERCENTAGE PRICE PRICEOFFSET QTY", r"-?(?:[0-9]{1,24}(?:\.[0-9]{0,24})?|\.[0-9]{1,24})"),
        ("CHAR", "[ -~]"),
        ("BOOLEAN", "[YN]"),
        ("DAYOFMONTH", "0?[1-9]|[12][0-9]|3[01]"),
        ("LOCALMKTDATE UTCDATE UTCDATEONLY", DATE),
        ("MONTHYEAR", DATE + "|[0-9]{4}(?:0[1-9]|1[0-2])(?:w[1-5])?"),
        ("UTCTIMEONLY", r"(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)(?:\.[0-9]{1,9})?"),
    )
    for type_name in type_names.split()
}


class ValueCheck:
    """What the value at one place in a message must be. `entries` is the size of the group that it counts, or -1."""

    def __init__(self, index: int, field: Field) -> None:
        self.index = index
        self.entries = -1
        self._allowed: set[str] = set(field.values)
        self._format: re.Pattern[str] | None = FORMATS.get(field.type)
        self._is_timestamp: bool = field.type == "UTCTIMESTAMP"
        self._is_list: bool = field.type.startswith("MULTIPLE")

    def reason_against(self, value: str) -> int | None:
        if not value:
            return faults.NO_VALUE
        if self._is_timestamp:
            return faults.FORMAT_INCORRECT if read_microseconds(value) is None else None
        restricted = len(self._allowed) > 0
        if not restricted or value not in self._allowed:
            if self._format is not None and self._format.fullmatch(value) is None:
                return faults.FORMAT_INCORRECT
            if restricted and not (self._is_list and self._allowed.issuperset(value.split(" "))):
                return faults.VALUE_INCORRECT
        if self.entries >= 0 and read_number(value) != self.entries:
            return faults.GROUP_COUNT_INCORRECT
        return None


class Shape:
    """All that a message's type and its sequence of tags decide: a fault, or else the checks on its values."""

    def __init__(self, dictionary: Dictionary, body: Layout, tags: list[int]) -> None:
        self._dictionary = dictionary
        sections = [dictionary.header, body, dictionary.trailer]
        self._places = [
            place
            for place, tag in enumerate(tags)
            if not 0 < tag <= dictionary.tolerated_tag_max or any(section.has(tag) for section in sections)
        ]
        self._tags = [tags[place] for place in self._places]
        self._index = 0
        self.checks: list[ValueCheck] = []
        self.fault = self._read_sections(sections)

    def _read_sections(self, sections: list[Layout]) -> Fault | None:
        seen: set[int] = set()
        reached = 0
        while self._index < len(self._tags):
            tag = self._tags[self._index]
            homes = [number for number, section in enumerate(sections) if tag in section.tags]
            if not homes:
                is_known = tag in self._dictionary.fields
                return _fault(self._dictionary, faults.TAG_NOT_IN_MESSAGE_TYPE if is_known else faults.INVALID_TAG, tag)
            if tag in seen:
                return _fault(self._dictionary, faults.TAG_REPEATED, tag)
            if homes[-1] < reached:
                return _fault(self._dictionary, faults.TAG_OUT_OF_ORDER, tag)
            reached = max(reached, homes[0])
            fault = self._read_field(sections[reached], seen)
            if fault is not None:
                return fault
        return self._missing(sections, seen)

    def _read_field(self, layout: Layout, seen: set[int]) -> Fault | None:
        tag = self._tags[self._index]
        check = ValueCheck(self._places[self._index], self._dictionary.fields[tag])
        if tag not in FRAME_TAGS:
            self.checks.append(check)
        seen.add(tag)
        self._index += 1
        entry = layout.groups.get(tag)
        return None if entry is None else self._read_group(entry, check)

    def _read_group(self, entry: Layout, count: ValueCheck) -> Fault | None:
        delimiter = next(iter(entry.tags))
        count.entries = 0
        while self._is_at(entry):
            if self._tags[self._index] != delimiter:
                return _fault(self._dictionary, faults.GROUP_OUT_OF_ORDER, self._tags[self._index])
            count.entries += 1
            seen: set[int] = set()
            fault = self._read_field(entry, seen)
            while fault is None and self._is_at(entry) and self._tags[self._index] not in seen:
                fault = self._read_field(entry, seen)
            fault = fault or self._missing([entry], seen)
            if fault is not None:
                return fault
        return None

    def _is_at(self, layout: Layout) -> bool:
        return self._index < len(self._tags) and self._tags[self._index] in layout.tags

    def _missing(self, layouts: list[Layout], seen: set[int]) -> Fault | None:
        for layout in layouts:
            for tag, required in layout.tags.items():
                if required and tag not in seen:
                    return _fault(self._dictionary, faults.REQUIRED_TAG_MISSING, tag)
        return None


class Validator:
    """Finds the first fault in each of one session's messages. A client uses few shapes, so it remembers them."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._shapes: dict[object, Shape] = {}

    def fault_in(self, message: Message) -> Fault | None:
        key: object = (message.type, tuple(message.tags))
        shape = self._shapes.get(key)
        if shape is None:
            body = self._dictionary.messages.get(message.type)
            if body is None:
                return Fault(faults.INVALID_MESSAGE_TYPE, None, "MsgType (35) is not in the dictionary")
            shape = Shape(self._dictionary, body, message.tags)
            if len(self._shapes) >= SHAPES_KEPT_MAX:
                self._shapes.clear()
            if len(message.tags) <= KEPT_SHAPE_TAGS_MAX:
                self._shapes[key] = shape
        if shape.fault is not None:
            return shape.fault
        for check in shape.checks:
            reason = check.reason_against(message.values[check.index])
            if reason is not None:
                return _fault(self._dictionary, reason, message.tags[check.index])
        return None


def _fault(dictionary: Dictionary, reason: int, tag: int) -> Fault:
    field = dictionary.fields.get(tag)
    name = f"Tag {tag}" if field is None else f"{field.name} ({tag})"
    return Fault(reason, tag, f"{name} {faults.WORDING[reason]}")
