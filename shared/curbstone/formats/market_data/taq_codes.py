"""TAQ's column names and conditions. The quote conditions are those of the Daily TAQ specification, version 4.3."""

import re
from typing import Final

# Each spelling maps to WRDS's name for the column.
COLUMNS: Final = {
    "time_m": "time",
    "exchange": "ex",
    "sym_root": "symbol",
    "bid_price": "bid",
    "bid_size": "bidsiz",
    "offer_price": "ask",
    "ask_price": "ask",
    "ofr": "ask",
    "offer_size": "asksiz",
    "ask_size": "asksiz",
    "ofrsiz": "asksiz",
    "quote_condition": "qu_cond",
    "quote_cancel_correction": "qu_cancel",
    "national_bbo_ind": "natbbo_ind",
    "national_bbo_indicator": "natbbo_ind",
    "trade_price": "price",
    "trade_volume": "size",
    "trade_correction_indicator": "tr_corr",
    "corr": "tr_corr",
    "sale_condition": "tr_scond",
    "cond": "tr_scond",
}

# Rule 611 protects only a quote that is firm and automated. R is regular, O opening and Y one-sided. A and F are slow
# on the offer, and B and E on the bid. Every other code is closed, not firm, or slow on both sides.
_PROTECTED: Final = (
    dict.fromkeys(("", "R", "O", "Y"), (True, True))
    | dict.fromkeys(("A", "F"), (True, False))
    | dict.fromkeys(("B", "E"), (False, True))
)
# Monthly TAQ numbers its conditions. These are its regular and its opening quote, and none at all.
_MODES: Final = {"12": "R", "10": "O", "0": ""}
# These mark a quote that cancels or corrects an earlier one.
_CANCELS: Final = ("B", "C", "b", "c")
# A trade that was later corrected is marked 1, or 2 if its symbol was, and has its first time with the right figures.
# Every higher code marks a trade that never stood, or the later record that says so.
_STANDING: Final = re.compile(r"0*[012]?(?:\.0*)?")
# These repeat a price as a market's official close or open, or as the corrected consolidated close.
_NOT_TRADES: Final = frozenset("MQ9")
# These were priced at another time or on other terms: an average price (B, W), special settlement (C, N, R), a price
# variation (H), a prior reference price (P), late or out of sequence (G, L, U, Z), derived (4) or contingent (V, 7).
_OFF_THE_MARKET: Final = frozenset("BWCNRHPGLUZ4V7")
# These are a market's opening, reopening and closing auctions.
_AUCTIONS: Final = frozenset("O56")


def condition_of_mode(mode: str) -> str:
    return _MODES.get(mode, mode)


def protected_sides(condition: str, cancel: str) -> tuple[bool, bool]:
    """Returns whether the bid is protected, and whether the offer is."""
    if cancel in _CANCELS:
        return False, False
    return _PROTECTED.get(condition) or _PROTECTED.get(condition.upper(), (False, False))


def why_no_trade(correction: str, conditions: str) -> str | None:
    """Returns why a row of a trades file is no trade at the market's price at that time, if it is not."""
    if not _STANDING.fullmatch(correction):
        return "corrected or cancelled trades"
    if not _NOT_TRADES.isdisjoint(conditions):
        return "official opening and closing prices, which are no trades"
    if not _OFF_THE_MARKET.isdisjoint(conditions):
        return "trades that were reported late, or priced on special terms"
    return None


def is_auction(conditions: str) -> bool:
    return not _AUCTIONS.isdisjoint(conditions)
