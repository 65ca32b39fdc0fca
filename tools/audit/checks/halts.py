"""An operator's halt and an emergency take effect at once, and last until the operator lifts them."""

from datetime import datetime

from tools.audit.findings import Breaches
from tools.audit.market import Market
from tools.audit.orders import Message


class Halts:
    """Whether a halt stands that only `resume` may lift. No event says who halted, so this reads the commands."""

    def __init__(self) -> None:
        self.stands = False
        self.block_reported = False
        # An auction that got no price leaves the security halted, and is called again.
        self.abandoned = False

    def take_command(self, command: Message, first_event: Message) -> Breaches:
        """Takes a command that was not refused."""
        kind = command["type"]
        if kind in ("halt", "emergency"):
            self.stands = True
            sent = command.get("time") or first_event["time"]
            waited = datetime.fromisoformat(first_event["time"]) - datetime.fromisoformat(sent)
            if self.block_reported and waited:
                yield "halt", f"the {kind} waited {waited.total_seconds()} s for a block report"
        elif kind == "resume":
            self.stands = False
        elif kind in ("report_block", "manual_trade"):
            self.block_reported = kind == "report_block"

    def check_call(self, market: Market, kind: str) -> Breaches:
        self.block_reported = False
        if self.stands:
            yield "halt", f"the {kind} was called while a halt stood that nobody had lifted"
        elif kind == "close" and market.phase == "halted" and not self.abandoned:
            yield "halt", "a halted security had a closing auction"
        self.stands = False

    def check_trading(self, market: Market) -> Breaches:
        if self.stands or market.phase != "continuous":
            yield "halt", "shares traded or routed while trading was stopped"
