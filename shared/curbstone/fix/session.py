"""The acceptor's side of a FIX 4.2 or 4.4 session on one connection. Times are UNIX seconds."""

from typing import Final

from curbstone.fix import faults, sender
from curbstone.fix.codec import Garbled, Message, read_number
from curbstone.fix.dictionary import Dictionary
from curbstone.fix.faults import Fault
from curbstone.fix.link import Link
from curbstone.fix.sender import Outgoing, refusal
from curbstone.fix.timestamps import read_microseconds
from curbstone.fix.validation import Validator

__all__ = ["Outgoing", "Session", "refusal"]

HEARTBEAT_INTERVAL_MAX: Final = 3600
CLOCK_SKEW_MAX: Final = 120
BAD_MESSAGES_MAX: Final = 100


class Session(Link):
    """Puts the other side's messages in order, answers those of the session, and hands over the rest, each once."""

    def __init__(
        self,
        begin_string: str,
        our_id: str,
        their_id: str,
        dictionary: Dictionary,
        next_in: int,
        next_out: int,
        *,
        resets_in_session: bool = False,
    ) -> None:
        super().__init__(begin_string, our_id, their_id, next_in, next_out)
        self._validator = Validator(dictionary)
        self._resets_in_session = resets_in_session
        self._bad_messages = 0
        # These are the other side's Rejects. The caller takes them away.
        self.rejects: list[Message] = []

    def receive(self, item: Message | Garbled, now: float) -> list[Message]:
        """Returns the application messages that are now in order and valid. `next_in` has moved past them."""
        delivered: list[Message] = []
        if self.closed is not None:
            return delivered
        if isinstance(item, Garbled):
            self._receive_garbled(item, now)
            return delivered
        self._last_heard = now
        self._testing = False
        expected = self.next_in
        if not self.logged_on:
            self._receive_first(item, now)
        elif self._leaving is not None:
            self._receive_while_leaving(item, now)
        elif self._admits(item, now):
            self._sequence(item, delivered, now)
        if self._gap.through >= expected:
            self._work_on_gap(expected, delivered, now)
        return delivered

    def _receive_garbled(self, garbled: Garbled, now: float) -> None:
        if not self.logged_on:
            self._close(garbled.cause)
        elif garbled.fatal:
            self._end(garbled.cause, now)
        else:
            self._count_bad_message(garbled.cause, now)

    def _receive_first(self, message: Message, now: float) -> None:
        fault = self._header_fault(message, now)
        if message.type != sender.LOGON or message.fields[8] != self.begin_string:
            self._close(f"the first message must be a {self.begin_string} Logon")
        elif fault is not None:
            self._close(fault.why)
        else:
            self._receive_logon(message, now)

    def _receive_logon(self, logon: Message, now: float) -> None:
        fault = self._validator.fault_in(logon)
        interval = read_number(logon.fields.get(108, ""))
        reset = logon.fields.get(141) == "Y"
        if fault is not None:
            self._end(fault.why, now)
        elif read_number(logon.fields.get(98, "0")) != 0:
            self._end("EncryptMethod (98) must be 0", now)
        elif not 0 <= interval <= HEARTBEAT_INTERVAL_MAX:
            self._end(f"HeartBtInt (108) must be from 0 to {HEARTBEAT_INTERVAL_MAX}", now)
        elif reset and logon.number != 1:
            self._end("a Logon with ResetSeqNumFlag (141) must have MsgSeqNum 1", now)
        else:
            if self.logged_on:
                self._start_over()
            if logon.number < self.next_in:
                self._end_too_low(logon, now, "; to start both sequences again, log on with ResetSeqNumFlag (141) Y")
            elif read_number(logon.fields.get(789, "")) > self.next_out:
                self._end(f"NextExpectedMsgSeqNum (789) is too high: the next message is {self.next_out}", now)
            else:
                self._answer_logon(logon, interval, reset, now)

    def _answer_logon(self, logon: Message, interval: int, reset: bool, now: float) -> None:
        self._count(logon)
        expected, own_number = read_number(logon.fields.get(789, "")), self.next_out
        more = ("141=Y\x01" if reset else "") + (f"789={self.next_in}\x01" if expected >= 0 else "")
        self._open(interval, sender.route_back(logon), more, now)
        # NextExpectedMsgSeqNum stands for a ResendRequest, whose range ends with a gap fill over this Logon.
        if 0 < expected < own_number:
            self._owe(expected, own_number)
        if logon.number > self.next_in:
            self._gap.hold(logon.number, None)

    def _receive_while_leaving(self, message: Message, now: float) -> None:
        """Leaves other messages uncounted, so that they are asked for after the next Logon."""
        if message.type == sender.LOGOUT:
            self._receive_logout(message, now)
        elif message.type == sender.RESEND_REQUEST and self._validator.fault_in(message) is None:
            self._receive_resend_request(message, now)
            self._count(message)

    def _admits(self, message: Message, now: float) -> bool:
        if message.fields[8] != self.begin_string:
            self.logout(f"BeginString (8) must be {self.begin_string}", now)
            return False
        fault = self._header_fault(message, now)
        if fault is not None:
            self._count(message)
            self._reject_for(message, fault, now)
        return fault is None

    def _header_fault(self, message: Message, now: float) -> Fault | None:
        """Finds what ends a session. A field that is missing or malformed is left to the validator."""
        fields = message.fields
        theirs, ours = fields.get(49, ""), fields.get(56, "")
        if (theirs and theirs != self.their_id) or (ours and ours != self.our_id):
            return Fault(faults.COMP_ID_PROBLEM, None, "SenderCompID (49) or TargetCompID (56) is not this session's")
        sent = read_microseconds(fields.get(52, ""))
        if sent is not None and abs(sent / 1e6 - now) > CLOCK_SKEW_MAX:
            return Fault(faults.SENDING_TIME_PROBLEM, 52, f"SendingTime (52) is more than {CLOCK_SKEW_MAX} s out")
        return None

    def _sequence(self, message: Message, delivered: list[Message], now: float) -> None:
        kind = message.type
        if kind == sender.LOGOUT:
            self._receive_logout(message, now)
        elif kind == sender.LOGON and message.fields.get(43) != "Y":
            if self._resets_in_session and message.fields.get(141) == "Y":
                self._receive_logon(message, now)
            else:
                self._count(message)
                self.logout("the session is already logged on", now)
        elif kind == sender.SEQUENCE_RESET and message.fields.get(123) != "Y":
            if self._is_valid(message, now):
                self._skip_ahead(message, now)
        elif message.number == self.next_in:
            self._take(message, delivered, now)
        elif message.number > self.next_in:
            self._receive_early(message, now)
        else:
            self._receive_late(message, now)

    def _receive_early(self, message: Message, now: float) -> None:
        # If both sides waited for their own gap to be filled, neither would be.
        urgent = message.type == sender.RESEND_REQUEST and self._validator.fault_in(message) is None
        if urgent:
            self._receive_resend_request(message, now)
        self._gap.hold(message.number, None if urgent else message)

    def _receive_late(self, message: Message, now: float) -> None:
        if not message.number:
            self._end("MsgSeqNum (34) must be a number from 1, of at most 18 digits", now)
        elif message.fields.get(43) == "Y":
            fault = _duplicate_fault(message)
            if fault is not None:
                self._reject_for(message, fault, now)
        elif message.type != sender.RESEND_REQUEST:
            self._end_too_low(message, now)
        elif self._is_valid(message, now):
            self._receive_resend_request(message, now)

    def _take(self, message: Message, delivered: list[Message], now: float) -> None:
        self.next_in += 1
        if not self._is_valid(message, now):
            return
        bad_before = self._bad_messages
        if message.type not in sender.SESSION_TYPES:
            delivered.append(message)
        elif message.type == sender.TEST_REQUEST:
            self.send(sender.HEARTBEAT, f"112={message.fields.get(112, '-')}\x01", now)
        elif message.type == sender.RESEND_REQUEST:
            self._receive_resend_request(message, now)
        elif message.type == sender.SEQUENCE_RESET:
            self._skip_ahead(message, now)
        elif message.type == sender.REJECT:
            self.rejects.append(message)
        if self._bad_messages == bad_before:
            self._bad_messages = 0

    def _work_on_gap(self, expected: int, delivered: list[Message], now: float) -> None:
        gap = self._gap
        while self.logged_on and self._leaving is None and gap.holds(self.next_in):
            message = gap.take(self.next_in)
            if message is None:
                self.next_in += 1
            else:
                self._take(message, delivered, now)
        if self.next_in > expected:
            gap.note_progress(self.next_in, now)
        if self.logged_on and self._leaving is None and gap.needs_request(self.next_in):
            self._request_resend(now)

    def _receive_resend_request(self, message: Message, now: float) -> None:
        first, last = read_number(message.fields.get(7, "")), read_number(message.fields.get(16, ""))
        if first < 0 or last < 0 or 0 < last < first:
            why = "BeginSeqNo (7) and EndSeqNo (16) are not a range"
            self._reject_for(message, Fault(faults.VALUE_INCORRECT, 7 if first < 0 else 16, why), now)
        else:
            self._owe(first, last)

    def _skip_ahead(self, message: Message, now: float) -> None:
        number = read_number(message.fields.get(36, ""))
        if number < self.next_in:
            why = f"NewSeqNo (36) must be at least {self.next_in}"
            self._reject_for(message, Fault(faults.VALUE_INCORRECT, 36, why), now)
        else:
            self.next_in = number
            self._gap.drop_before(number)

    def _receive_logout(self, message: Message, now: float) -> None:
        self._count(message)
        self._end("logged out at the client's request", now)

    def _count(self, message: Message) -> None:
        if message.number == self.next_in:
            self.next_in += 1

    def _end_too_low(self, message: Message, now: float, advice: str = "") -> None:
        self._end(f"MsgSeqNum too low, expecting {self.next_in} but received {message.number}{advice}", now)

    def _is_valid(self, message: Message, now: float) -> bool:
        fault = self._validator.fault_in(message)
        if fault is None and message.fields.get(43) == "Y":
            fault = _duplicate_fault(message)
        if fault is not None:
            self._reject_for(message, fault, now)
        return fault is None

    def _reject_for(self, message: Message, fault: Fault, now: float) -> None:
        if fault.reason == faults.INVALID_MESSAGE_TYPE and faults.is_standard_type(self.begin_string, message.type):
            self.reject_type(message, now)
        else:
            self.reject(message, fault.reason, fault.tag, fault.why, now)
        if fault.reason in (faults.COMP_ID_PROBLEM, faults.SENDING_TIME_PROBLEM):
            self.logout(fault.why, now)
        else:
            self._count_bad_message(fault.why, now)

    def _count_bad_message(self, why: str, now: float) -> None:
        self._bad_messages += 1
        if self._bad_messages >= BAD_MESSAGES_MAX:
            self.logout(f"{BAD_MESSAGES_MAX} messages in a row were garbled or rejected; the last: {why}", now)


def _duplicate_fault(message: Message) -> Fault | None:
    # A gap fill has no original, and engines differ on what they put in its OrigSendingTime.
    if message.type == sender.SEQUENCE_RESET:
        return None
    first_sent = read_microseconds(message.fields.get(122, ""))
    sent = read_microseconds(message.fields.get(52, ""))
    if first_sent is None:
        return Fault(faults.REQUIRED_TAG_MISSING, 122, "OrigSendingTime (122) is required with PossDupFlag (43)")
    if sent is not None and first_sent > sent:
        return Fault(faults.SENDING_TIME_PROBLEM, 122, "OrigSendingTime (122) is after SendingTime (52)")
    return None
