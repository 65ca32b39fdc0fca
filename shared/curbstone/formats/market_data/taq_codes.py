"""TAQ's column names and quote conditions. The conditions are those of the Daily TAQ specification, version 4.3."""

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
}

_BID: Final = ("bid", "bid")
_OFFER: Final = ("offer", "ask")
# Rule 611 protects only a quote that is firm and automated. R is regular, O opening and Y one-sided. A and F are slow
# on the offer, and B and E on the bid. Every other code is closed, not firm, or slow on both sides.
_PROTECTED: Final = (
    dict.fromkeys(("", "R", "O", "Y"), (_BID, _OFFER))
    | dict.fromkeys(("A", "F"), (_BID,))
    | dict.fromkeys(("B", "E"), (_OFFER,))
)
# Monthly TAQ numbers its conditions. These are its regular and its opening quote, and none at all.
_MODES: Final = {"12": "R", "10": "O", "0": ""}
# These mark a quote that cancels or corrects an earlier one.
_CANCELS: Final = ("B", "C")


def condition_of_mode(mode: str) -> str:
    return _MODES.get(mode, mode)


def protected_sides(condition: str, cancel: str) -> tuple[tuple[str, str], ...]:
    """Returns each protected side, by our name for it and by its column."""
    return () if cancel in _CANCELS else _PROTECTED.get(condition, ())
