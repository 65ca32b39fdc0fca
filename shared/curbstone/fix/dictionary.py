"""What a version of FIX allows in each message, read from a data dictionary in QuickFIX's XML format."""

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError, fromstring

SIZE_MAX = 8 * 2**20
DEPTH_MAX = 32


@dataclass(frozen=True)
class Field:
    """A tag's definition. With no `values`, it may have any value of its type."""

    name: str
    type: str
    values: frozenset[str]


@dataclass
class Layout:
    """The fields of a header, a body, a trailer or one entry of a repeating group, with components spelt out.

    `tags` is in the dictionary's order, and says whether each is required. `groups` is keyed by the counting tag.
    """

    tags: dict[int, bool] = field(default_factory=dict)
    groups: dict[int, "Layout"] = field(default_factory=dict)

    def has(self, tag: int) -> bool:
        return tag in self.tags or any(entry.has(tag) for entry in self.groups.values())


@dataclass(frozen=True)
class Dictionary:
    """The fields and the message types of one version of FIX."""

    fields: dict[int, Field]
    header: Layout
    trailer: Layout
    messages: dict[str, Layout]
    # A message may also have any tag up to this one. Where its type does not list the tag, it is not checked.
    tolerated_tag_max: int = 0

    @staticmethod
    def from_xml(data: bytes) -> "Dictionary":
        """Raises ValueError if the data is not a dictionary, or is larger than 8 MiB."""
        if len(data) > SIZE_MAX:
            raise ValueError(f"a FIX dictionary may have at most {SIZE_MAX} bytes")
        try:
            return _Reader(fromstring(data)).dictionary()
        except ParseError as error:
            raise ValueError(f"the FIX dictionary is not XML: {error}") from None
        except KeyError as error:
            raise ValueError(f"the FIX dictionary does not define {error}") from None


class _Reader:
    """Resolves the names in a dictionary's XML."""

    def __init__(self, root: Element) -> None:
        self._sections = {section.tag: section for section in root}
        self._tags = {each.attrib["name"]: int(each.attrib["number"]) for each in self._sections["fields"]}
        self._components = {each.attrib["name"]: each for each in root.iterfind("components/component")}

    def dictionary(self) -> Dictionary:
        fields = {
            int(each.attrib["number"]): Field(
                each.attrib["name"], each.attrib["type"], frozenset(value.attrib["enum"] for value in each)
            )
            for each in self._sections["fields"]
        }
        messages = {each.attrib["msgtype"]: self._layout(each) for each in self._sections["messages"]}
        header, trailer = self._layout(self._sections["header"]), self._layout(self._sections["trailer"])
        return Dictionary(fields, header, trailer, messages)

    def _layout(self, parent: Element, depth: int = 0) -> Layout:
        if depth > DEPTH_MAX:
            raise ValueError(f"the FIX dictionary nests components and groups more than {DEPTH_MAX} deep")
        layout = Layout()
        for child in parent:
            name, required = child.attrib["name"], child.get("required") == "Y"
            if child.tag == "component":
                component = self._layout(self._components[name], depth + 1)
                layout.tags |= {tag: required and needed for tag, needed in component.tags.items()}
                layout.groups |= component.groups
                continue
            layout.tags[self._tags[name]] = required
            if child.tag == "group":
                entry = layout.groups[self._tags[name]] = self._layout(child, depth + 1)
                if not entry.tags:
                    raise ValueError(f"the FIX dictionary's group {name} has no fields")
        return layout
