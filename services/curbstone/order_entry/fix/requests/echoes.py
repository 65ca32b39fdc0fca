"""The fields of a request that its reports say back."""

from typing import Final

from curbstone.fix.codec import Message, text
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.reports.execution_reports import Wording, symbol_field

# Both versions have these in an ExecutionReport: the security's other names, and terms that it would not give.
_IN_BOTH: Final = frozenset((15, 18, 21, 22, 48, 63, 110, 126, 207, 211, 388, 389))
_IN_42: Final = _IN_BOTH | {47, 76, 109}
# 453 and the three before it are the Parties group, which keeps its order.
_IN_44: Final = _IN_BOTH | {447, 448, 452, 453, 526, 528, 581}
# FIX 4.2 and 4.4 lack these values of ExecInst (18), and an engine would reject a report that had one.
_LATER_INSTRUCTIONS: Final = frozenset("fy")


def names_of(symbol: str, suffix: str | None) -> str:
    """Returns the fields that name a security as the request did."""
    return symbol_field(symbol) + ("" if suffix is None else f"65={text(suffix)}\x01")


def echo_of(message: Message, words: Wording) -> str:
    """Returns the fields that take the place of a report's Symbol (55), or nothing if that alone would do.

    Only a standard session gets more than the suffix, since the others may check reports by an earlier dictionary.
    """
    fields, wanted, more = message.fields, _IN_42 if words.is_42 else _IN_44, ""
    if words.is_standard and not wanted.isdisjoint(fields):
        pairs = zip(message.tags, message.values, strict=True)
        more = "".join(
            [f"{tag}={text(value)}\x01" for tag, value in pairs if tag in wanted and _is_standard(tag, value)]
        )
    suffix = fields.get(tags.SYMBOL_SFX)
    return names_of(fields.get(tags.SYMBOL, ""), suffix) + more if more or suffix is not None else ""


def _is_standard(tag: int, value: str) -> bool:
    return tag != tags.EXEC_INST or _LATER_INSTRUCTIONS.isdisjoint(value)
