"""The errors for a command that matching refused, or did not answer in time."""

from typing import Final

from curbstone.messages.events import Rejected
from curbstone.runtime.web.problems import Problem

NOT_READY: Final = "The exchange is not taking commands, and nothing was sent; try again."


def not_ready() -> Problem:
    return Problem(503, "not_ready", NOT_READY)


def no_such_order() -> Problem:
    return Problem(404, "unknown_order", "You have no such order; check the symbol and client_order_id.")


def outcome_unknown(advice: str = "repeat the request") -> Problem:
    return Problem(503, "outcome_unknown", f"No answer came in time, and it may still take effect; {advice}.")


def refused(rejection: Rejected) -> Problem:
    return Problem(422, rejection.reason, rejection.message, rejection.rule)
