"""The values of SessionRejectReason (373), and their wording."""

import re
from typing import Final

INVALID_TAG: Final = 0
REQUIRED_TAG_MISSING: Final = 1
TAG_NOT_IN_MESSAGE_TYPE: Final = 2
NO_VALUE: Final = 4
VALUE_INCORRECT: Final = 5
FORMAT_INCORRECT: Final = 6
COMP_ID_PROBLEM: Final = 9
SENDING_TIME_PROBLEM: Final = 10
INVALID_MESSAGE_TYPE: Final = 11
TAG_REPEATED: Final = 13
TAG_OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
GROUP_COUNT_INCORRECT: Final = 16

WORDING: Final = {
    INVALID_TAG: "is not in the dictionary",
    REQUIRED_TAG_MISSING: "is required",
    TAG_NOT_IN_MESSAGE_TYPE: "does not belong in this type of message",
    NO_VALUE: "has no value",
    VALUE_INCORRECT: "has a value that is not allowed",
    FORMAT_INCORRECT: "has a value in the wrong format",
    TAG_REPEATED: "appears more than once",
    TAG_OUT_OF_ORDER: "is out of order: the header comes first, then the body, then the trailer",
    GROUP_OUT_OF_ORDER: "comes before the first field of its repeating group",
    GROUP_COUNT_INCORRECT: "is not the number of entries in its repeating group",
}
# These are the values of MsgType (35) that each version defines.
_STANDARD_TYPES: Final = {
    "FIX.4.2": re.compile("[0-9A-HJ-NP-TV-Za-m]"),
    "FIX.4.4": re.compile("[0-9A-HJ-NP-TV-Za-z]|A[A-Z]|B[A-H]"),
}


def is_standard_type(begin_string: str, msg_type: str) -> bool:
    """Says whether FIX defines a type. One that we do not take then earns a BusinessMessageReject, not a Reject."""
    types = _STANDARD_TYPES.get(begin_string)
    return types is not None and types.fullmatch(msg_type) is not None


class Fault:
    """Why a message earns a session Reject. `why` never quotes a value, which could be a password."""

    def __init__(self, reason: int, tag: int | None, why: str) -> None:
        self.reason = reason
        self.tag = tag
        self.why = why
