"""The sending half of a session: numbering, rejects and resends."""

from typing import Final

from curbstone.fix.codec import Message, frame, text
from curbstone.fix.faults import INVALID_MESSAGE_TYPE
from curbstone.fix.timestamps import Stamper

HEARTBEAT: Final = "0"
TEST_REQUEST: Final = "1"
RESEND_REQUEST: Final = "2"
REJECT: Final = "3"
SEQUENCE_RESET: Final = "4"
LOGOUT: Final = "5"
LOGON: Final = "A"
BUSINESS_REJECT: Final = "j"
SESSION_TYPES: Final = {HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON}

# These are values of BusinessRejectReason (380).
OTHER_REASON: Final = 0
UNSUPPORTED_TYPE: Final = 3

RESEND_RANGES_MAX: Final = 16
ECHO_LENGTH_MAX: Final = 128
# An answer goes back the way that its message came, so OnBehalfOf and DeliverTo change places, as do the ids of
# the sender's and the target's trader and location.
_ONE_WAY: Final = {115: 128, 116: 129, 144: 145, 50: 57, 142: 143}
REVERSE_ROUTE: Final = _ONE_WAY | {back: tag for tag, back in _ONE_WAY.items()}
_ROUTE_TAGS: Final = frozenset(REVERSE_ROUTE)


class Outgoing:
    """A frame to write. Its number is 0 if it is a resent message or a gap fill, which take no new number."""

    def __init__(self, number: int, is_application: bool, data: bytes, is_logon: bool = False) -> None:
        self.number = number
        self.is_application = is_application
        self.data = data
        self.is_logon = is_logon


class Sender:
    """Numbers and frames messages, and leaves them in `outbox`.

    `resends` has the inclusive ranges that the other side is owed. The caller pops each and passes it to `resend`.
    """

    def __init__(self, begin_string: str, our_id: str, their_id: str, next_out: int) -> None:
        self.begin_string = begin_string
        self.our_id = our_id
        self.their_id = their_id
        self.next_out = next_out
        self.outbox: list[Outgoing] = []
        self.resends: list[tuple[int, int]] = []
        self._last_sent = 0.0
        self._owed_through = 0
        self._stamper = Stamper()
        self._before_time = f"\x0149={text(our_id)}\x0152="
        self._after_time = f"\x0156={text(their_id)}\x01"

    def send(self, msg_type: str, body: str, now: float, possible_resend: bool = False) -> None:
        """Gives a message the next number, in any state. Each of the body's fields ends with SOH."""
        data = self._frame(msg_type, self.next_out, "97=Y\x01" + body if possible_resend else body, now)
        self.outbox.append(Outgoing(self.next_out, msg_type not in SESSION_TYPES, data, msg_type == LOGON))
        self.next_out += 1

    def reject(self, message: Message, reason: int, tag: int | None, why: str, now: float) -> None:
        body = _reference_to(message)
        if tag is not None:
            body += f"371={tag}\x01"
        # FIX 4.2 defines no later reason.
        if reason <= INVALID_MESSAGE_TYPE or self.begin_string != "FIX.4.2":
            body += f"373={reason}\x01"
        self.send(REJECT, f"{body}58={text(why)}\x01", now)

    def business_reject(self, message: Message, reason: int, why: str, now: float) -> None:
        body = _reference_to(message)
        if message.fields.get(11):
            body += f"379={_echo(message.fields[11])}\x01"
        self.send(BUSINESS_REJECT, f"{body}380={reason}\x0158={text(why)}\x01", now)

    def reject_type(self, message: Message, now: float) -> None:
        self.business_reject(message, UNSUPPORTED_TYPE, "This type of message is not taken.", now)

    def resend(self, first: int, last: int, stored: list[tuple[int, bytes]], now: float) -> None:
        """Covers a range once, with copies of its application messages, as `send` framed them, and gap fills."""
        copies: list[Outgoing] = []
        uncovered = first
        for number, original in stored:
            if uncovered <= number <= last:
                if uncovered < number:
                    copies.append(Outgoing(0, False, self._gap_fill(uncovered, number, now)))
                copies.append(Outgoing(0, True, self._copy(number, original, now)))
                uncovered = number + 1
        if uncovered <= last:
            copies.append(Outgoing(0, False, self._gap_fill(uncovered, last + 1, now)))
        # The resend overtakes newer messages, but not a Logon. Nor does it overtake a message that it covers, which
        # would then arrive with too low a number.
        covered = max(last, self._owed_through)
        place = len(self.outbox)
        while place and self.outbox[place - 1].number > covered and not self.outbox[place - 1].is_logon:
            place -= 1
        self.outbox[place:place] = copies

    def _owe(self, first: int, last: int) -> None:
        """Notes a ResendRequest's range, in which a `last` of 0 means all that was sent."""
        first = max(first, 1)
        last = min(last or self.next_out, self.next_out - 1)
        if first > last:
            return
        self._owed_through = max(self._owed_through, last)
        merged: list[tuple[int, int]] = []
        for low, high in sorted([*self.resends, (first, last)]):
            if merged and (low <= merged[-1][1] + 1 or len(merged) == RESEND_RANGES_MAX):
                merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
            else:
                merged.append((low, high))
        self.resends[:] = merged

    def _gap_fill(self, number: int, next_number: int, now: float) -> bytes:
        body = f"43=Y\x01122={self._stamper.stamp(now)}\x0136={next_number}\x01123=Y\x01"
        return self._frame(SEQUENCE_RESET, number, body, now)

    def _copy(self, number: int, original: bytes, now: float) -> bytes:
        _, _, msg_type, _, _, sent, _, rest = original.decode("utf-8", "surrogateescape").split("\x01", 7)
        body = rest[: rest.rindex("10=")]
        return self._frame(msg_type.removeprefix("35="), number, f"43=Y\x01122={sent[3:]}\x01{body}", now)

    def _frame(self, msg_type: str, number: int, body: str, now: float) -> bytes:
        self._last_sent = now
        fields = f"35={msg_type}\x0134={number}{self._before_time}{self._stamper.stamp(now)}{self._after_time}{body}"
        return frame(self.begin_string, fields.encode("utf-8", "surrogateescape"))


def refusal(logon: Message, why: str, now: float) -> bytes:
    """Returns a Logout numbered 1, for a Logon that is refused before there is a session."""
    fields = logon.fields
    sender = Sender(fields[8], _echo(fields.get(56, "")), _echo(fields.get(49, "")), 1)
    sender.send(LOGOUT, f"58={text(why)}\x01", now)
    return sender.outbox[0].data


def route_back(message: Message) -> str:
    """Returns the header fields with which an answer's body must begin."""
    fields = message.fields
    if _ROUTE_TAGS.isdisjoint(fields):
        return ""
    return "".join([f"{back}={_echo(fields[tag])}\x01" for tag, back in REVERSE_ROUTE.items() if fields.get(tag)])


def _reference_to(message: Message) -> str:
    return f"{route_back(message)}45={message.number}\x01372={_echo(message.type)}\x01"


def _echo(value: str) -> str:
    return text(value[:ECHO_LENGTH_MAX])
