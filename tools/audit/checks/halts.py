"""An operator's halt and an emergency take effect at once, and last until the operator lifts them."""

from datetime import datetime

from tools.audit.findings import Breaches
from tools.audit.market import Market
from tools.audit.orders import Message


class Halts:
    """Whether a halt stands that only `resume` may lift. No event says who halted, so this reads the commands."""

    def __init__(self) -> None:
        self.stands = False
        self.block_reported_at: datetime | None = None
        # An auction that got no price leaves the security halted, and is called again.
        self.abandoned = False

    def take_command(self, command: Message, first_event: Message) -> Breaches:
        """Takes a command that was not refused."""
        kind, now = command["type"], datetime.fromisoformat(first_event["time"])
        if kind in ("halt", "emergency"):
            self.stands = True
            sent = datetime.fromisoformat(command.get("time") or first_event["time"])
            # Both may have waited behind an auction, and that part of the wait is not the report's doing.
            if self.block_reported_at and (waited := now - max(sent, self.block_reported_at)):
                yield "halt", f"the {kind} waited {waited.total_seconds()} s for a block report"
        elif kind == "resume":
            self.stands = False
        elif kind in ("report_block", "manual_trade"):
            self.block_reported_at = now if kind == "report_block" else None

    def check_call(self, market: Market, kind: str) -> Breaches:
        self.block_reported_at = None
        if self.stands:
            yield "halt", f"the {kind} was called while a halt stood that nobody had lifted"
        elif kind == "close" and market.phase == "halted" and not self.abandoned:
            yield "halt", "a halted security had a closing auction"
        self.stands = False

    def check_trading(self, market: Market) -> Breaches:
        if self.stands or market.phase != "continuous":
            yield "halt", "shares traded or routed while trading was stopped"
