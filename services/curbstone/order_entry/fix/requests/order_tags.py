"""Reads an order's terms from its tags: by the standard's first, and by NYSE's where the standard has none."""

from decimal import Decimal
from typing import Any, Final

from curbstone.fix.codec import read_timestamp
from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.commands import Cancel, NewOrder, Replace
from curbstone.messages.symbols import usual_spelling
from curbstone.order_entry.fix import tags

Fields = dict[int, str]
Terms = dict[str, Any]

ACCOUNT_LENGTH_MAX: Final = 40
_NUMBER_LENGTH_MAX: Final = 40

_SIDES: Final[dict[str, Terms]] = {
    "1": {"side": "buy"},
    "2": {"side": "sell"},
    "3": {"side": "buy", "tick_sensitive": True},
    "4": {"side": "sell", "tick_sensitive": True},
    "5": {"side": "sell_short"},
    "6": {"side": "sell_short_exempt"},
}
# A pegged order (P) is a limit order whose ExecInst says what it follows.
_TYPES: Final = {"1": "market", "2": "limit", "3": "stop", "4": "stop_limit", "5": "moc", "B": "loc", "P": "limit"}
_TIMES: Final = {"0": "day", "1": "gtc", "2": "day", "3": "ioc", "4": "fok", "6": "gtt", "7": "day"}
_AUCTION_TYPES: Final = {
    ("2", "market"): "moo",
    ("2", "limit"): "loo",
    ("7", "market"): "moc",
    ("7", "limit"): "loc",
    ("7", "moc"): "moc",
    ("7", "loc"): "loc",
}
_EXEC_INSTS: Final[dict[str, Terms]] = {
    "f": {"iso": "iso"},
    "y": {"iso": "trade_at"},
    "M": {"peg": "midpoint"},
    "R": {"peg": "primary"},
    "P": {"peg": "market"},
    "N": {"display_quantity": 0},
    "6": {"add_liquidity_only": True},
    "E": {"do_not_increase": True},
    "F": {"do_not_reduce": True},
}


def _flag(term: str) -> dict[str, Terms]:
    return {"Y": {term: True}, "N": {}}


# Each of these tags has a few values, and each value stands for some terms.
_CHOICES: Final[dict[int, dict[str, Terms]]] = {
    tags.SELF_TRADE_TYPE: {"N": {"stp": "cancel_newest"}, "O": {"stp": "cancel_oldest"}, "T": {}, "0": {}},
    tags.ROUTING_INST: {"N": {"routable": False}, "R": {}},
    tags.EXTENDED_EXEC_INST: {"A": {"add_liquidity_only": True}, "4": {"retail": 1}, "7": {}, "8": {}},
    tags.YIELDING: _flag("yielding"),
    tags.CANCEL_INSTEAD_OF_REPRICE: {"3": {"cancel_if_repriced": True}, "0": {}},
    tags.RETAIL_TYPE: {"1": {"retail": 1}, "2": {"retail": 2}, "3": {"retail": 3}},
    tags.MINIMUM_HERE_ONLY: _flag("minimum_here_only"),
    tags.INVESTMENT_ACCOUNT: _flag("investment_account"),
    tags.CUSTOMER_DRIVEN: _flag("customer_driven"),
    tags.DISCRETION_INST: {"0": {}},
    # These add no term, but an order in euros or for an option must not trade as shares for dollars.
    tags.CURRENCY: {"USD": {}},
    tags.SECURITY_TYPE: {"CS": {}, "PS": {}, "ETF": {}, "MF": {}, "WAR": {}, "NONE": {}},
}
_QUANTITIES: Final = {tags.MAX_FLOOR: "display_quantity", tags.MIN_QTY: "minimum_quantity"}
_PRICES: Final = {tags.STOP_PX: "stop_price", tags.PEG_OFFSET: "peg_offset"}
_SPECIAL_TAGS: Final = frozenset(
    (*_CHOICES, *_QUANTITIES, *_PRICES, tags.EXEC_INST, tags.EX_DESTINATION, tags.EXPIRE_TIME, tags.DISCRETION_OFFSET)
)

# Each of these would change what the order means. It is here with its name, and the values that change nothing.
_NOT_HONOURED: Final[dict[int, tuple[str, ...]]] = {
    64: ("SettlDate",),
    120: ("SettlCurrency", "USD"),
    121: ("ForexReq", "N"),
    152: ("CashOrderQty",),
    168: ("EffectiveTime",),
    192: ("OrderQty2",),
    193: ("SettlDate2",),
    200: ("MaturityMonthYear",),
    201: ("PutOrCall",),
    202: ("StrikePrice",),
    205: ("MaturityDay",),
    210: ("MaxShow",),
    218: ("Spread",),
    231: ("ContractMultiplier", "1", "1.0"),
    232: ("NoStipulations", "0"),
    236: ("Yield",),
    423: ("PriceType", "2"),
    432: ("ExpireDate",),
    516: ("OrderPercent",),
    541: ("MaturityDate",),
    640: ("Price2",),
    711: ("NoUnderlyings", "0"),
    835: ("PegMoveType", "0"),
    836: ("PegOffsetType", "0"),
    837: ("PegLimitType", "0"),
    838: ("PegRoundDirection",),
    840: ("PegScope", "2"),
    841: ("DiscretionMoveType", "0"),
    842: ("DiscretionOffsetType", "0"),
    843: ("DiscretionLimitType", "0"),
    844: ("DiscretionRoundDirection",),
    846: ("DiscretionScope", "1"),
    847: ("TargetStrategy",),
    849: ("ParticipationRate",),
    854: ("QtyType", "0"),
}
_NOT_HONOURED_TAGS: Final = frozenset(_NOT_HONOURED)

_orders: Final[Reader[NewOrder]] = Reader(NewOrder)
_cancels: Final[Reader[Cancel]] = Reader(Cancel)
_replaces: Final[Reader[Replace]] = Reader(Replace)


def symbol_of(fields: Fields) -> str:
    return with_suffix(fields.get(tags.SYMBOL, ""), fields.get(tags.SYMBOL_SFX))


def with_suffix(symbol: str, suffix: str | None) -> str:
    return symbol if suffix is None else usual_spelling(symbol, suffix) or f"{symbol} {suffix}"


def read_order(fields: Fields, member: str, role: str) -> NewOrder:
    """Returns the order of a NewOrderSingle, or raises InvalidMessage."""
    account = fields.get(tags.ACCOUNT, "")
    if len(account) > ACCOUNT_LENGTH_MAX or not account.isprintable():
        raise InvalidMessage(f"Give an Account (1) of at most {ACCOUNT_LENGTH_MAX} printable characters")
    terms = order_terms(fields)
    terms["member"], terms["role"], terms["client_order_id"] = member, role, fields[tags.CL_ORD_ID]
    return _orders.convert(terms)


def order_terms(fields: Fields) -> Terms:
    if not _NOT_HONOURED_TAGS.isdisjoint(fields):
        _check_honoured(fields)
    time_code, order_type = fields.get(tags.TIME_IN_FORCE, "0"), _choice(_TYPES, tags.ORD_TYPE, fields[tags.ORD_TYPE])
    terms: Terms = {
        "symbol": symbol_of(fields),
        "quantity": shares_of(fields, tags.ORDER_QTY),
        "time_in_force": _choice(_TIMES, tags.TIME_IN_FORCE, time_code),
        "order_type": order_type,
    }
    terms.update(_choice(_SIDES, tags.SIDE, fields[tags.SIDE]))
    if time_code == "2" or time_code == "7":
        if (time_code, order_type) not in _AUCTION_TYPES:
            raise InvalidMessage("Only a market or a limit order can be for the opening or the close")
        terms["order_type"] = _AUCTION_TYPES[time_code, order_type]
    if tags.PRICE in fields:
        terms["price"] = decimal_of(fields, tags.PRICE)
    if not _SPECIAL_TAGS.isdisjoint(fields):
        _add_special_terms(fields, terms)
    if fields[tags.ORD_TYPE] == "P" and "peg" not in terms and terms["order_type"] != "mpl":
        raise InvalidMessage("Give a pegged order an ExecInst (18) of M, R or P")
    return terms


def _check_honoured(fields: Fields) -> None:
    for tag, value in fields.items():
        known = _NOT_HONOURED.get(tag)
        if known is not None and value not in known[1:]:
            raise InvalidMessage(f"The exchange cannot honour {known[0]} ({tag}); leave it out")


def _add_special_terms(fields: Fields, terms: Terms) -> None:
    for code in fields.get(tags.EXEC_INST, "").split():
        terms.update(_choice(_EXEC_INSTS, tags.EXEC_INST, code))
    for tag, text in fields.items():
        if tag in _CHOICES:
            terms.update(_choice(_CHOICES[tag], tag, text))
        elif tag in _QUANTITIES:
            terms[_QUANTITIES[tag]] = shares_of(fields, tag)
        elif tag in _PRICES:
            terms[_PRICES[tag]] = decimal_of(fields, tag)
    if tags.EXPIRE_TIME in fields:
        terms["expires"] = read_timestamp(fields[tags.EXPIRE_TIME])
    if tags.DISCRETION_OFFSET in fields:
        price = Decimal(decimal_of(fields, tags.PRICE)) + Decimal(decimal_of(fields, tags.DISCRETION_OFFSET))
        terms["discretion_price"] = format(price, "f")
    if fields.get(tags.EX_DESTINATION) == "NYBX":
        terms["facility"] = "nybx"
    _settle_type(fields.get(tags.EXTENDED_EXEC_INST), terms)


def _settle_type(extended: str | None, terms: Terms) -> None:
    """NYSE writes three of its order types as a limit order with an instruction."""
    if extended == "8":
        _retype(terms, "loc", "closing_offset", "Give a closing offset order OrdType 2 and TimeInForce 7")
    elif extended == "7":
        _retype(terms, "limit", "rpi", "Give a retail price improvement order OrdType 2")
        if terms.get("display_quantity") == 0:
            del terms["display_quantity"]
    elif terms.get("peg") == "midpoint" and "facility" not in terms:
        _retype(terms, "limit", "mpl", "Give an MPL order OrdType 2 or P")
        del terms["peg"]


def _retype(terms: Terms, written: str, meant: str, advice: str) -> None:
    if terms["order_type"] != written:
        raise InvalidMessage(advice)
    terms["order_type"] = meant


def read_cancel(fields: Fields, member: str, client_order_id: str) -> Cancel:
    return _cancels.convert(_about(fields, member, client_order_id))


def read_replace(fields: Fields, member: str, client_order_id: str) -> Replace:
    terms = _about(fields, member, client_order_id)
    if tags.ORDER_QTY in fields:
        terms["quantity"] = shares_of(fields, tags.ORDER_QTY)
    if tags.PRICE in fields:
        terms["price"] = decimal_of(fields, tags.PRICE)
    return _replaces.convert(terms)


def check_name(fields: Fields, member: str) -> None:
    """Holds a cancel's or a replace's own ClOrdID to the form of any other."""
    read_cancel(fields, member, fields[tags.CL_ORD_ID])


def _about(fields: Fields, member: str, client_order_id: str) -> Terms:
    return {
        "symbol": symbol_of(fields),
        "member": member,
        "client_order_id": client_order_id,
        "legitimate_error": fields.get(tags.LEGITIMATE_ERROR) == "Y",
    }


def _choice(table: dict[str, Any], tag: int, value: str) -> Any:
    if value not in table:
        raise InvalidMessage(f"Tag {tag} cannot be {value[:20]} here; use one of {', '.join(table)}")
    return table[value]


def shares_of(fields: Fields, tag: int) -> int:
    whole, _, fraction = decimal_of(fields, tag).partition(".")
    if fraction.strip("0"):
        raise InvalidMessage(f"Give whole shares in tag {tag}")
    return int(whole)


def decimal_of(fields: Fields, tag: int) -> str:
    """Returns a number that the dictionary has passed, in our form. FIX also allows `.5` and `5.`."""
    text = fields.get(tag)
    if text is None or len(text) > _NUMBER_LENGTH_MAX:
        raise InvalidMessage(f"Give tag {tag} a number of at most {_NUMBER_LENGTH_MAX} characters")
    if text.endswith(".") or text.startswith((".", "-.")):
        return format(Decimal(text), "f")
    return text
