"""The errors for a command that matching refused, or did not answer in time."""

from curbstone.messages.events import Rejected
from curbstone.runtime.web.problems import Problem


def outcome_unknown(advice: str = "repeat the request") -> Problem:
    return Problem(503, "outcome_unknown", f"No answer came in time, and it may still take effect; {advice}.")


def refused(rejection: Rejected) -> Problem:
    return Problem(422, rejection.reason, rejection.message, rejection.rule)
