"""A FIX session's numbers mean one thing each, its requests happen once, and its fills are the store's."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from tools.chaos.checks.events import Event
from tools.chaos.fix_engine import Message
from tools.chaos.fix_load import CANCEL, LAST, ORDER, REPLACE, Request
from tools.chaos.report import Report

_SESSION_TYPES = ("0", "1", "2", "4", "5", "A")
# The length, the checksum, the two flags for a repeat and the two sending times may differ in a repeat.
_ENVELOPE = (9, 10, 43, 97, 52, 122)
_APPLIED = {"accepted": ORDER, "replaced": REPLACE, "cancelled": CANCEL}


class FixCheck:
    """One session's transcript, beside what it asked for and what is stored."""

    def __init__(
        self, member: str, requests: Mapping[str, Request], transcript: Iterable[Message], report: Report
    ) -> None:
        self._member, self._requests, self._transcript, self._report = member, requests, transcript, report
        self._applied: Counter[Request] = Counter()
        self._stored_fills: Counter[tuple[str, Decimal, int]] = Counter()

    def take_change(self, event: Event) -> None:
        kind, order = _APPLIED[event.type], event.client_order_id or ""
        if kind != CANCEL:
            self._applied[Request(kind, order, event.quantity or 0)] += 1
        elif event.reason == "requested":
            # Routed shares are cancelled as they come back, so one cancel may give several events.
            self._applied[Request(kind, order, 0)] = 1

    def take_fill(self, client_order_id: str, event: Event) -> None:
        self._stored_fills[client_order_id, Decimal(event.price or 0), event.quantity or 0] += 1

    def finish(self) -> None:
        answers: defaultdict[str, list[Message]] = defaultdict(list)
        fills: Counter[tuple[str, Decimal, int]] = Counter()
        exec_ids: set[str] = set()
        for message in self._reports():
            if (request := self._requests.get(message.get(11, ""))) is None:
                if message.get(11) != LAST:
                    self._fail("FIX rejects, or reports of nothing that was sent", message)
                continue
            if request.is_answered_by(message):
                answers[message[11]].append(message)
            if 17 in message:
                if message[17] in exec_ids:
                    self._fail("ExecIDs that came twice", message)
                exec_ids.add(message[17])
            if 32 in message:
                fills[request.order, Decimal(message[31]), int(message[32])] += 1
        for name, request in self._requests.items():
            self._check_request(name, request, answers[name])
        for fill in (fills - self._stored_fills) + (self._stored_fills - fills):
            self._fail("FIX fills that differ from the store", fill)
        if not fills:
            self._fail("FIX sessions with no fill", "")
        self._report.counts["FIX requests"] += len(self._requests)
        self._report.counts["FIX fills"] += fills.total()

    def _reports(self) -> list[Message]:
        """Checks the numbers, and returns each application message once."""
        # A session message has no content here, since a gap fill stands for it when it is sent again.
        contents: dict[int, Message] = {}
        for message in self._transcript:
            first, kind = int(message[34]), message[35]
            content = {} if kind in _SESSION_TYPES else {tag: message[tag] for tag in message if tag not in _ENVELOPE}
            for number in range(first, int(message[36]) if kind == "4" else first + 1):
                if number not in contents:
                    contents[number] = content
                elif contents[number] != content or message.get(43) != "Y":
                    self._fail("FIX numbers used again", (contents[number], message))
        for number in range(1, max(contents, default=0)):
            if number not in contents:
                self._fail("FIX numbers skipped", number)
        return [content for content in contents.values() if content]

    def _check_request(self, name: str, request: Request, answers: list[Message]) -> None:
        applied = self._applied[request._replace(quantity=0) if request.kind == CANCEL else request]
        example = name, request, answers
        if applied > 1:
            self._fail("FIX requests applied twice", example)
        if len(answers) != 1:
            self._fail("FIX requests answered twice" if answers else "FIX requests never answered", example)
            return
        (answer,) = answers
        if answer[35] != "9" and answer[150] != "8":
            if not applied:
                self._fail("FIX requests confirmed and not stored", example)
        elif answer.get(58, "").startswith("not_ready"):
            self._report.counts["FIX requests refused as not ready"] += 1
            if applied:
                self._fail("FIX requests refused as unsent, and applied", example)
        elif request.kind == ORDER:
            self._fail("sound FIX orders refused", example)
        if request.kind != ORDER:
            self._report.counts["FIX replaces and cancels applied"] += applied

    def _fail(self, kind: str, example: object) -> None:
        self._report.fail(kind, (self._member, example))
