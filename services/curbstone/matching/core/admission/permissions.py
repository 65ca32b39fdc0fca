"""Who may enter what, and which terms go together. docs/order-types.md shows these tables."""

from typing import Final

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.journal import Refusal
from curbstone.matching.core.book.orders import Order

NAMES: Final = {
    "limit": "a limit order", "market": "a market order", "moo": "MOO", "loo": "LOO", "moc": "MOC", "loc": "LOC",
    "closing_offset": "a closing offset order", "mpl": "MPL", "rpi": "RPI", "stop": "a stop order",
    "stop_limit": "a stop-limit order", "ioc": "IOC", "gtc": "GTC", "gtt": "GTT", "reserve": "display_quantity",
    "do_not_ship": "routable false", "iso": "an ISO", "trade_at_iso": "a Trade-at ISO", "minimum": "minimum_quantity",
    "stp": "self-trade prevention", "peg": "a peg", "d_quote": "a d-Quote", "g_quote": "a g-Quote",
    "buy_minus": "buy minus", "sell_plus": "sell plus", "retail": "a retail order", "alo": "add liquidity only",
    "dnr": "do not reduce", "dni": "do not increase", "nybx": "an NYBX order",
    "investment": "an investment account order",
}  # fmt: skip

WHO: Final = {
    "customer": "a customer", "slp": "an SLP", "floor_broker": "a Floor broker", "dmm": "the DMM",
    "utp": "a UTP security", "group_3": "a Test Group Three security",
}  # fmt: skip

_OFF_FLOOR: Final = {"peg": "13(f)(1)", "d_quote": "70.25", "g_quote": "70(a)(i)", "investment": "104T.12"}

# For a role or a kind of security: what is refused, and the rule that refuses it.
REFUSED: Final[dict[str, dict[str, str]]] = {
    "customer": _OFF_FLOOR,
    "slp": _OFF_FLOOR,
    "floor_broker": dict.fromkeys(("market", "iso", "stop", "stop_limit", "gtc", "dnr", "dni"), "70(a)(i)")
    | {"trade_at_iso": "67(f)(1)(D)", "investment": "104T.12"},
    "dmm": dict.fromkeys(
        (
            "market",
            "moo",
            "moc",
            "loc",
            "closing_offset",
            "buy_minus",
            "sell_plus",
            "stop",
            "stop_limit",
            "gtc",
            "dnr",
            "dni",
        ),
        "104(b)(vi)",
    )
    | {"stp": "13(f)(3)(B)", "d_quote": "70.25", "g_quote": "70(a)(i)", "retail": "107C", "nybx": "1600(i)(1)"},
    "utp": dict.fromkeys(("market", "moo", "loo", "moc", "loc", "closing_offset", "stop", "stop_limit"), "501(d)(2)"),
    "group_3": {"g_quote": "67(f)(4)(G)", "buy_minus": "67(f)(4)(G)"},
}

# What the amendments deleted: the setting that brings it back, and the rule that had it.
DELETED: Final = {
    "stop": ("stop_orders", "13"), "stop_limit": ("stop_orders", "13"), "gtc": ("gtc_orders", "13(b)"),
    "dnr": ("ex_date_adjustment", "13(f)"), "dni": ("ex_date_adjustment", "13(f)"), "nybx": ("block_facility", "1600"),
    "investment": ("investment_accounts", "104T.12"),
}  # fmt: skip

_TICKS: Final = ("buy_minus", "sell_plus")
_STOP: Final = ("gtc", "dnr", "dni", "stp")

# The modifiers that a type may carry. A limit order may carry any.
MODIFIERS: Final[dict[str, tuple[str, ...]]] = {
    "market": ("ioc", "do_not_ship", "stp", "retail", *_TICKS),
    "moo": ("stp",),
    "loo": ("stp", "g_quote"),
    "moc": ("stp",),
    "loc": ("stp", "g_quote"),
    "closing_offset": ("stp",),
    "mpl": ("ioc", "minimum", "stp", "alo", "do_not_ship", "reserve"),
    "rpi": ("stp",),
    "stop": _STOP,
    "stop_limit": _STOP,
    "nybx": ("limit", "ioc", "gtt", "minimum", "peg"),
}
_TYPE_RULES: Final = {"mpl": "13(d)(1)(B)", "nybx": "1600(c)", "rpi": "107C"}

# Modifiers that contradict each other.
CONFLICTS: Final[dict[str, tuple[str, tuple[str, ...]]]] = {
    "stp": ("13(f)(3)(B)", ("gtc", "d_quote")),
    "alo": ("13(e)", ("ioc", "iso", "trade_at_iso", "retail", "d_quote")),
    "peg": ("13(f)(1)", ("ioc", "iso", "trade_at_iso", "retail", *_TICKS)),
    "d_quote": ("70.25", ("ioc", "g_quote", "retail", *_TICKS)),
    "retail": ("107C", ("gtc", "iso", "trade_at_iso", "minimum", *_TICKS)),
}


def features(order: Order) -> list[str]:
    terms = order.terms
    present = {
        terms.time_in_force: terms.time_in_force != "day",
        "reserve": terms.display_quantity is not None,
        "do_not_ship": not terms.routable,
        "trade_at_iso" if terms.iso == "trade_at" else "iso": terms.iso is not None,
        "minimum": terms.minimum_quantity is not None,
        "stp": terms.stp is not None,
        "peg": terms.peg is not None,
        "d_quote": terms.discretion_price is not None,
        "g_quote": terms.yielding,
        "buy_minus" if order.buys else "sell_plus": terms.tick_sensitive,
        "retail": terms.retail is not None,
        "alo": terms.add_liquidity_only,
        "dnr": terms.do_not_reduce,
        "dni": terms.do_not_increase,
        "nybx": terms.facility is not None,
        "investment": terms.investment_account,
    }
    return [terms.order_type, *[name for name, has in present.items() if has]]


def check(book: Book, order: Order) -> Refusal | None:
    has = features(order)
    return _check_edition(book, has) or _check_who(book, order, has) or _check_together(has)


def _check_edition(book: Book, has: list[str]) -> Refusal | None:
    settings = book.rules.settings
    for feature in has:
        if feature in DELETED and not getattr(settings, DELETED[feature][0]):
            return Refusal(
                "not_in_this_edition",
                f"The {settings.edition} rulebook does not take {NAMES[feature]}; "
                f"the operator can turn on {DELETED[feature][0]}, as the legacy rulebook does.",
                DELETED[feature][1],
            )
    return None


def _check_who(book: Book, order: Order, has: list[str]) -> Refusal | None:
    contexts = [order.role, *(["utp"] if book.listing.utp else []), *(["group_3"] if book.pilot_group == 3 else [])]
    for context in contexts:
        for feature in has:
            # Anyone who may use the block facility may peg there.
            if feature in REFUSED[context] and not (feature == "peg" and "nybx" in has):
                return Refusal(
                    "order_type_not_allowed",
                    f"Send another kind of order: {NAMES[feature]} is not allowed for {WHO[context]}.",
                    REFUSED[context][feature],
                )
    return None


def _check_together(has: list[str]) -> Refusal | None:
    for one in has:
        for other in has:
            if one in MODIFIERS and other != one and other not in MODIFIERS[one]:
                return _conflict(one, other, _TYPE_RULES.get(one, "13"))
            if one in CONFLICTS and other in CONFLICTS[one][1]:
                return _conflict(one, other, CONFLICTS[one][0])
    if "minimum" in has and "ioc" in has and ("stp" in has or "nybx" in has):
        return _conflict(
            "minimum", "stp" if "stp" in has else "ioc", "13(f)(3)(B)" if "stp" in has else "1600(c)(2)(D)"
        )
    return None


def _conflict(one: str, other: str, rule: str) -> Refusal:
    return Refusal("conflicting_terms", f"Leave one out: {NAMES[one]} does not go with {NAMES[other]}.", rule)
