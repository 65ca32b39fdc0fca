"""Lists the securities: in SecurityLists for FIX 4.4, and in SecurityDefinitions for 4.2, which has none."""

from typing import Final

from curbstone.fix.codec import Message, text
from curbstone.fix.sender import route_back
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.market_data.subscription import Messages
from curbstone.order_entry.fix.requests.order_tags import symbol_of
from curbstone.order_entry.views.market_data.view import Security

_SECURITIES_A_MESSAGE: Final = 200
# In each version, these are the types of request for one symbol and for all.
_SCOPES_IN_44: Final = ("0", "4")
_SCOPES_IN_42: Final = ("0", "3")


def security_list(request: Message, securities: list[Security]) -> Messages:
    fields, is_44 = request.fields, request.type == "x"
    scope = fields[tags.SECURITY_LIST_REQUEST_TYPE if is_44 else tags.SECURITY_REQUEST_TYPE]
    is_valid, wanted = scope in (_SCOPES_IN_44 if is_44 else _SCOPES_IN_42), symbol_of(fields)
    symbols = [each.symbol for each in securities if is_valid and (scope != "0" or wanted in ("", each.symbol))]
    messages = Messages()
    for start in range(0, len(symbols) or 1, _SECURITIES_A_MESSAGE):
        some = symbols[start : start + _SECURITIES_A_MESSAGE]
        head = f"{route_back(request)}320={text(fields[tags.SECURITY_REQ_ID])}\x01322={request.number}-{start}\x01"
        group = (
            f"146={len(some)}\x01" + "".join(f"{55 if is_44 else 311}={symbol}\x01" for symbol in some) if some else ""
        )
        if is_44:
            result = "0" if some else "2" if is_valid else "1"
            is_last = "Y" if start + len(some) == len(symbols) else "N"
            messages.append(("y", f"{head}560={result}\x01393={len(symbols)}\x01893={is_last}\x01{group}"))
        else:
            result = "4" if some else "6" if is_valid else "5"
            messages.append(("d", f"{head}323={result}\x01393={len(symbols)}\x01{group}"))
    return messages
