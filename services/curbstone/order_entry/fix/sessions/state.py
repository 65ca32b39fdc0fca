"""What is kept of a FIX session, which is also its stored form."""

from msgspec import Struct


class SessionState(Struct):
    """A session at a checkpoint. `generation` changes whenever its numbers are reset."""

    begin_string: str
    generation: str
    # This has the last batch that was read of each of matching's partitions.
    positions: dict[int, int]
    next_in: int = 1
    next_out: int = 1
    # These inbound messages, from `next_in` on, have been acted on already.
    done: list[int] = []
    # The numbers from `next_out` on belong to the reports that follow in this partition, which may have been sent.
    numbered_from: int | None = None
    # A mass cancel that is under way is here by its number, with the ids of the orders that it has chosen.
    mass_cancels: dict[int, list[str]] = {}
