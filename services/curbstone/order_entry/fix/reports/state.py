"""What a session keeps of an order, which is also its stored form."""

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
    # A report begins with these header fields, and has `echo` in place of the plain Symbol (55).
    route: str = ""
    echo: str = ""
    filled: int = 0
    value: int = 0
    # The session tracks all of its member's orders, and reports on those that it has entered or changed.
    reported: bool = False
    # A cancel (F) or a replace (G) waits for routed shares. `pending_name` is its ClOrdID, if it has one.
    pending: str = ""
    pending_name: str = ""
