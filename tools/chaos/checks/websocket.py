"""What a WebSocket reader got, over all its resumes, is what the store holds for it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import msgspec

from tools.chaos.checks.events import Event
from tools.chaos.report import Report
from tools.chaos.streams import message_digest

_PRIVATE_TO_A_SIDE = ("member", "client_order_id", "order_id", "fee", "open_quantity", "filled_quantity")


class WebSocketCheck:
    """Walks the store's events beside the digests of the messages that one member received."""

    def __init__(
        self, member: str, received: Mapping[tuple[str, str], Sequence[int]], until: datetime, report: Report
    ) -> None:
        """A timer may add an event after `until`, when the reader was told to finish, and it may have missed that."""
        self._member, self._received, self._until, self._report = member, received, until, report
        self._expected: Counter[tuple[str, str]] = Counter()

    def take(self, event: Event, line: bytes) -> None:
        key = event.symbol, event.stream
        if key not in self._received or (message := self._message(event, line)) is None:
            return
        place, received = self._expected[key], self._received[key]
        self._expected[key] += 1
        if place < len(received):
            if received[place] != message_digest(message):
                self._report.fail("WebSocket messages that differ from the store", message)
        elif datetime.fromisoformat(message["time"]) < self._until:
            self._report.fail("events never sent on the WebSocket", message)

    def finish(self) -> None:
        for key, received in self._received.items():
            self._report.counts["WebSocket messages"] += len(received)
            if len(received) > self._expected[key]:
                self._report.fail("streams with more than the store holds", key)

    def _message(self, event: Event, line: bytes) -> dict[str, Any] | None:
        """Returns what the member may see of an event, if anything."""
        if event.stream == "book" and self._member not in (event.member, event.buy_member, event.sell_member):
            return None
        message: dict[str, Any] = msgspec.json.decode(line)
        if message.get("reason") == "duplicate_client_order_id":
            return None
        hidden = {"command_id", "last", "final_before", "busted_earlier"}
        if refills := [refill for refill in message.pop("refills", ()) if refill["member"] == self._member]:
            message["refills"] = refills
        for side in ("buy", "sell"):
            if message.get(f"{side}_member") != self._member:
                hidden |= {f"{side}_{name}" for name in _PRIVATE_TO_A_SIDE}
        return {name: value for name, value in message.items() if name not in hidden}
