"""Compresses the JSON that the views store. A dictionary of its usual text makes even one order or one sale shrink."""

from collections.abc import Callable, Iterable
from typing import Final

import zstandard

# Stored rows can be read only with the text that wrote them, so a change to it needs a migration that clears the views.
_USUAL_TEXT: Final = (
    b'{"type":"sale","symbol":"","time":"2026-01-01T00:00:00.000000Z","stream":"market_data","sequence":1,'
    b'"price":"1.00","quantity":100,"conditions":["odd_lot"]},"conditions":[]}]'
    b'"side":"sell_short","order_type":"market","time_in_force":"gtc","role":"floor_broker","display_quantity":100,'
    b'"routable":false,"working_price":"","entered_price":"","entered_quantity":100,'
    b'"fills":[{"trade_id":"-T1","time":"-04:00","price":"","quantity":100,"liquidity":"removed","rule":"72(c)(iv)"},'
    b'"liquidity":"added","rule":"72(c)(iii)"}],"accepted_at":"","side":"sell","quantity":200,"price":"'
    b'{"type":"order","symbol":"","time":"2026-01-01T00:00:00.000000-05:00","stream":"book","sequence":1,'
    b'"member":"","client_order_id":"","order_id":"","side":"buy","quantity":100,"price":"1.00",'
    b'"order_type":"limit","time_in_force":"day","role":"customer","status":"open","filled_quantity":0,'
    b'"open_quantity":100,"cancelled_quantity":0,"fills":[],"accepted_at":"2026-'
)
_dictionary: Final = zstandard.ZstdCompressionDict(_USUAL_TEXT, dict_type=zstandard.DICT_TYPE_RAWCONTENT)


def packer() -> Callable[[bytes], bytes]:
    """Returns a function that compresses. Only one thread at a time may use it."""
    return zstandard.ZstdCompressor(level=1, dict_data=_dictionary).compress


def unpacker() -> Callable[[bytes], bytes]:
    """Returns a function that decompresses. Only one thread at a time may use it."""
    return zstandard.ZstdDecompressor(dict_data=_dictionary).decompress


def rows_needed(counts: Iterable[int], limit: int) -> int:
    """Returns how many packed rows are sure to hold `limit` sales or fills, if only one of the first row's counts."""
    rows = total = 0
    for count in counts:
        if total >= limit:
            break
        total += count if rows else 1
        rows += 1
    return rows
