"""The messages of Nasdaq TotalView-ITCH 5.0 that we read or write, and how a day file frames them."""

from struct import Struct
from typing import Final

# Each message begins with its type, a stock locate, a tracking number, and nanoseconds since midnight in six bytes.
HEADER: Final = Struct(">cHHHI")
LENGTH: Final = Struct(">H")
# Prices are in ten-thousandths of a dollar, which is this many of our millionths.
PRICE_UNIT: Final = 100

BODIES: Final = {
    b"S": Struct(">c"),
    # The directory: stock, market, status, round lot, then lots only, class, sub-type, authenticity, short sale
    # threshold and IPO as one, then the LULD tier, ETP, leverage and inverse.
    b"R": Struct(">8sccI7sccIc"),
    # A trading action: stock, state, a spare byte and reason.
    b"H": Struct(">8scc4s"),
    b"Y": Struct(">8sc"),
    # An add: order, side, shares, stock and price. F also names the firm.
    b"A": Struct(">QcI8sI"),
    b"F": Struct(">QcI8sI4s"),
    # An execution: order, shares and match. C adds whether to print it, and its price.
    b"E": Struct(">QIQ"),
    b"C": Struct(">QIQcI"),
    b"X": Struct(">QI"),
    b"D": Struct(">Q"),
    # A replace: old order, new order, shares and price.
    b"U": Struct(">QQII"),
    # An undisplayed trade: order, side, shares, stock, price and match.
    b"P": Struct(">QcI8sIQ"),
    # An auction: shares, stock, price, match and kind.
    b"Q": Struct(">Q8sIQc"),
    # A broken trade: its match.
    b"B": Struct(">Q"),
}
# These are the lengths of the other types, which tell an ITCH 5.0 file from its older versions.
_OTHER_LENGTHS: Final = {b"V": 35, b"W": 12, b"J": 35, b"I": 50, b"N": 20, b"L": 26, b"K": 28, b"h": 21}
LENGTHS: Final = {kind: HEADER.size + body.size for kind, body in BODIES.items()} | _OTHER_LENGTHS


def pack(kind: bytes, locate: int, nanoseconds: int, *fields: object) -> bytes:
    message = HEADER.pack(kind, locate, 0, nanoseconds >> 32, nanoseconds & 0xFFFFFFFF) + BODIES[kind].pack(*fields)
    return LENGTH.pack(len(message)) + message
