"""The store's errors, divided by what the caller should do about each."""


class StoreUnavailable(Exception):
    """The store failed in a way that is worth a retry. A commit that raised this may or may not have happened."""


class Fenced(StoreUnavailable):
    """Another writer has claimed the log. Nothing was written."""


class StoreUnusable(Exception):
    """The store cannot be used until an operator acts. The message says what to do."""


class StoreWentBack(StoreUnusable):
    """The database lacks a batch that was committed, as after a restore or a failover to a replica that lagged."""

    def __init__(self, log: object, stored: int, seen: int) -> None:
        lacks = f"ends at batch {stored}, but batch {seen} was committed"
        if stored >= seen:
            lacks = f"does not match Kafka at batch {seen}"
        super().__init__(
            f"the database has gone back, as after a restore: its {log} {lacks}. Going on would give sequence numbers "
            "to other events. Use the newer database, or stop every service and run: curbstone rebuild --accept-restore"
        )


class StoreDamaged(StoreUnusable):
    """Part of what was stored is missing or altered."""
