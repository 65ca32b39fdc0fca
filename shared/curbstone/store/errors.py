"""The store's errors, divided by what the caller should do about each."""


class StoreUnavailable(Exception):
    """The store failed in a way that is worth a retry. A commit that raised this may or may not have happened."""


class Fenced(StoreUnavailable):
    """Another writer has claimed the log. Nothing was written."""


class StoreUnusable(Exception):
    """The store cannot be used until an operator acts. The message says what to do."""
