"""What is kept of a FIX session, which is also its stored form."""

from msgspec import Struct


class TrackedOrder(Struct, gc=False, omit_defaults=True):
    """One of the member's orders, as of book `sequence`. `name` is its latest ClOrdID, and `value` its fills' cost."""

    order_id: str
    symbol: str
    client_order_id: str
    name: str
    side: str
    quantity: int
    open: int
    price: str | None
    order_type: str
    time_in_force: str
    sequence: int
    display_quantity: int | None = None
    stop_price: str | None = None
    account: str = ""
    filled: int = 0
    value: int = 0
    # The session tracks all of its member's orders, and reports on those that it has entered or changed.
    reported: bool = False
    # A cancel (F) or a replace (G) waits for routed shares. `pending_name` is its ClOrdID, if it has one.
    pending: str = ""
    pending_name: str = ""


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
