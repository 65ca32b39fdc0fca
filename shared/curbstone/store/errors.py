"""What can go wrong with a store, by what the caller should do about it."""


class StoreUnavailable(Exception):
    """Worth trying again. If it was a commit, it may or may not have happened."""


class Fenced(StoreUnavailable):
    """Another writer has claimed the log. Nothing was written."""


class StoreUnusable(Exception):
    """Needs an operator. The text says what to do."""
