"""The outcome of a check that fails."""


class Refusal:
    """Why a command is refused: a stable code, what to change, and the rule where one applies."""

    def __init__(self, reason: str, message: str, rule: str | None = None) -> None:
        self.reason = reason
        self.message = message
        self.rule = rule
