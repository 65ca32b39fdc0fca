"""The catalogue of order types and modifiers: one entry each, saying who may use it and what it goes with.

Admission, the auctions and the tables in docs/order-types.md all read these entries.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final

from curbstone.messages.commands import NewOrder

# These say which auctions an order type takes part in.
ANY: Final = 0
OPEN_ONLY: Final = 1
CLOSE_ONLY: Final = 2
OFFSET: Final = 3
NONE: Final = -1

# A feature can be refused to a role, or in a kind of security.
WHO: Final = {
    "customer": "a customer",
    "slp": "an SLP",
    "floor_broker": "a Floor broker",
    "dmm": "the DMM",
    "utp": "a UTP security",
    "group_3": "a Test Group Three security",
}


@dataclass(frozen=True)
class Feature:
    """An order type or a modifier."""

    # The label is the feature's name in refusals and in the docs.
    label: str
    # A refusal for `only_with` or `not_with` cites this rule.
    rule: str = "13"
    # This maps each key of WHO that may not use the feature to the rule that says so.
    refused: dict[str, str] = field(default_factory=dict)
    # If `only_with` is given, the order may have no other feature than those listed.
    only_with: tuple[str, ...] | None = None
    not_with: tuple[str, ...] = ()
    # An amendment deleted some features. Each names the setting that brings it back, and the rule that had it.
    deleted: tuple[str, str] | None = None

    # An order type says whether it takes a price, trades between auctions, and which auctions it joins.
    priced: bool = True
    continuous: bool = False
    auctions: int = NONE
    # A modifier says how to tell that an order has it.
    present: Callable[[NewOrder], bool] | None = None


_NOT_OFF_FLOOR: Final = ("customer", "slp")
_NOT_BROKERS: Final = {"floor_broker": "70(a)(i)"}
_NOT_DMM: Final = {"dmm": "104(b)(vi)"}
_NOT_UTP: Final = {"utp": "501(d)(2)"}
_NOT_GROUP_3: Final = {"group_3": "67(f)(4)(G)"}
_TICK_TESTS: Final = ("buy_minus", "sell_plus")
_STOP_MODIFIERS: Final = ("gtc", "dnr", "dni", "stp")

ORDER_TYPES: Final = {
    "limit": Feature("a limit order", continuous=True, auctions=ANY),
    "market": Feature(
        "a market order",
        priced=False,
        continuous=True,
        auctions=ANY,
        refused=_NOT_BROKERS | _NOT_DMM | _NOT_UTP,
        only_with=("ioc", "fok", "do_not_ship", "stp", "retail", *_TICK_TESTS),
    ),
    "moo": Feature("MOO", priced=False, auctions=OPEN_ONLY, refused=_NOT_DMM | _NOT_UTP, only_with=("stp",)),
    "loo": Feature("LOO", auctions=OPEN_ONLY, refused=_NOT_UTP, only_with=("stp", "g_quote")),
    "moc": Feature("MOC", priced=False, auctions=CLOSE_ONLY, refused=_NOT_DMM | _NOT_UTP, only_with=("stp",)),
    "loc": Feature("LOC", auctions=CLOSE_ONLY, refused=_NOT_DMM | _NOT_UTP, only_with=("stp", "g_quote")),
    "closing_offset": Feature(
        "a closing offset order", auctions=OFFSET, refused=_NOT_DMM | _NOT_UTP, only_with=("stp",)
    ),
    "mpl": Feature(
        "MPL",
        "13(d)(1)(B)",
        continuous=True,
        only_with=("ioc", "fok", "gtt", "minimum", "stp", "alo", "do_not_ship", "reserve"),
    ),
    "rpi": Feature("RPI", "107C", only_with=("stp",)),
    "stop": Feature(
        "a stop order",
        priced=False,
        auctions=ANY,
        refused=_NOT_BROKERS | _NOT_DMM | _NOT_UTP,
        only_with=_STOP_MODIFIERS,
        deleted=("stop_orders", "13"),
    ),
    "stop_limit": Feature(
        "a stop-limit order",
        auctions=ANY,
        refused=_NOT_BROKERS | _NOT_DMM | _NOT_UTP,
        only_with=_STOP_MODIFIERS,
        deleted=("stop_orders", "13"),
    ),
}

# When an order breaks several rules, its refusal names the first of these modifiers that is at fault.
MODIFIERS: Final = {
    "ioc": Feature("IOC", present=lambda order: order.time_in_force == "ioc"),
    # The filings have no fill-or-kill order, and a good-till-time order only in the block facility. Both are ours.
    "fok": Feature(
        "FOK", present=lambda order: order.time_in_force == "fok", only_with=("limit", "market", "mpl", "do_not_ship")
    ),
    "gtc": Feature(
        "GTC",
        present=lambda order: order.time_in_force == "gtc",
        refused=_NOT_BROKERS | _NOT_DMM,
        deleted=("gtc_orders", "13(b)"),
    ),
    "gtt": Feature("GTT", present=lambda order: order.time_in_force == "gtt"),
    "reserve": Feature("display_quantity", present=lambda order: order.display_quantity is not None),
    "do_not_ship": Feature("routable false", present=lambda order: not order.routable),
    "iso": Feature("an ISO", present=lambda order: order.iso == "iso", refused=_NOT_BROKERS),
    "trade_at_iso": Feature(
        "a Trade-at ISO", present=lambda order: order.iso == "trade_at", refused={"floor_broker": "67(f)(1)(D)"}
    ),
    "minimum": Feature("minimum_quantity", present=lambda order: order.minimum_quantity is not None),
    "stp": Feature(
        "self-trade prevention",
        "13(f)(3)(B)",
        present=lambda order: order.stp is not None,
        refused={"dmm": "13(f)(3)(B)"},
        not_with=("gtc", "d_quote"),
    ),
    "peg": Feature(
        "a peg",
        "13(f)(1)",
        present=lambda order: order.peg is not None,
        refused=dict.fromkeys(_NOT_OFF_FLOOR, "13(f)(1)"),
        not_with=("ioc", "iso", "trade_at_iso", "retail", *_TICK_TESTS),
    ),
    "d_quote": Feature(
        "a d-Quote",
        "70.25",
        present=lambda order: order.discretion_price is not None,
        refused=dict.fromkeys((*_NOT_OFF_FLOOR, "dmm"), "70.25"),
        not_with=("ioc", "g_quote", "retail", *_TICK_TESTS),
    ),
    "g_quote": Feature(
        "a g-Quote",
        present=lambda order: order.yielding,
        refused=dict.fromkeys((*_NOT_OFF_FLOOR, "dmm"), "70(a)(i)") | _NOT_GROUP_3,
    ),
    "buy_minus": Feature(
        "buy minus", present=lambda order: order.tick_sensitive and order.side == "buy", refused=_NOT_DMM | _NOT_GROUP_3
    ),
    "sell_plus": Feature(
        "sell plus", present=lambda order: order.tick_sensitive and order.side != "buy", refused=_NOT_DMM
    ),
    "retail": Feature(
        "a retail order",
        "107C",
        present=lambda order: order.retail is not None,
        refused={"dmm": "107C"},
        not_with=("gtc", "iso", "trade_at_iso", "minimum", *_TICK_TESTS),
    ),
    "alo": Feature(
        "add liquidity only",
        "13(e)",
        present=lambda order: order.add_liquidity_only,
        not_with=("ioc", "iso", "trade_at_iso", "retail", "d_quote"),
    ),
    "dnr": Feature(
        "do not reduce",
        present=lambda order: order.do_not_reduce,
        refused=_NOT_BROKERS | _NOT_DMM,
        deleted=("ex_date_adjustment", "13(f)"),
    ),
    "dni": Feature(
        "do not increase",
        present=lambda order: order.do_not_increase,
        refused=_NOT_BROKERS | _NOT_DMM,
        deleted=("ex_date_adjustment", "13(f)"),
    ),
    "nybx": Feature(
        "an NYBX order",
        "1600(c)",
        present=lambda order: order.facility is not None,
        refused={"dmm": "1600(i)(1)"},
        only_with=("limit", "ioc", "gtt", "minimum", "peg"),
        deleted=("block_facility", "1600"),
    ),
    "investment": Feature(
        "an investment account order",
        present=lambda order: order.investment_account,
        refused=dict.fromkeys((*_NOT_OFF_FLOOR, "floor_broker"), "104T.12"),
        deleted=("investment_accounts", "104T.12"),
    ),
}

FEATURES: Final = ORDER_TYPES | MODIFIERS
TRADE_CONTINUOUSLY: Final = frozenset([name for name, each in ORDER_TYPES.items() if each.continuous])


def features_of(order: NewOrder) -> list[str]:
    """Returns the order's type, and then its modifiers."""
    return [order.order_type, *[name for name, each in MODIFIERS.items() if each.present and each.present(order)]]


def takes_part(order_type: str, in_facility: bool) -> int:
    """Returns which auctions this interest joins. Crosses, schedules and block facility orders join none."""
    feature = ORDER_TYPES.get(order_type)
    return NONE if in_facility or feature is None else feature.auctions
