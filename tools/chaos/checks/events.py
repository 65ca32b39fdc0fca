"""An event as the checks read it."""

import msgspec


class Place(msgspec.Struct, gc=False):
    """Where an event stands."""

    symbol: str
    stream: str
    sequence: int


class Event(Place, gc=False):
    """The fields that are checked, of every type of event."""

    type: str
    member: str | None = None
    client_order_id: str | None = None
    order_id: str | None = None
    price: str | None = None
    quantity: int | None = None
    trade_id: str = ""
    buy_member: str = ""
    buy_client_order_id: str = ""
    sell_member: str = ""
    sell_client_order_id: str = ""
    route_id: str = ""
    kind: str = ""
    reason: str | None = None
    evidence: tuple[int, ...] = ()


read_place = msgspec.json.Decoder(Place).decode
read_event = msgspec.json.Decoder(Event).decode
