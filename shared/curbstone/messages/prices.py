"""Prices: decimal strings in messages, whole millionths of a dollar in the cores."""

from typing import Final

DOLLAR: Final = 1_000_000
DECIMALS: Final = 6
PRICE_MAX: Final = 1_000_000_000 * DOLLAR
TOO_FINE: Final = -1

# A day's flow uses few prices many times over, so both conversions are remembered.
_MEMO_SIZE_MAX: Final = 100_000
_parsed: Final[dict[str, int]] = {}
# This cache is a list of prime length, because compiled code indexes it without making an object for the key, as a
# dictionary would need.
_SLOTS: Final = 16_381
_formatted: Final = [(0, "0.00")] * _SLOTS


def parse_price(text: str) -> int:
    """Returns a decimal string's exact value in millionths, or TOO_FINE if it has parts of a millionth."""
    price = _parsed.get(text)
    if price is None:
        dollars, _, fraction = text.partition(".")
        fraction = fraction.rstrip("0")
        price = int(dollars + fraction.ljust(DECIMALS, "0")) if len(fraction) <= DECIMALS else TOO_FINE
        if len(_parsed) >= _MEMO_SIZE_MAX:
            _parsed.clear()
        _parsed[text] = price
    return price


def price_or_zero(text: str | None) -> int:
    return 0 if text is None else parse_price(text)


def text_or_none(price: int) -> str | None:
    return format_price(price) if price > 0 else None


def format_price(price: int) -> str:
    """Returns the price in dollars, with two decimals or as many more as it needs."""
    known, text = _formatted[price % _SLOTS]
    if known != price:
        fraction = str(price % DOLLAR).rjust(DECIMALS, "0").rstrip("0").ljust(2, "0")
        text = f"{price // DOLLAR}.{fraction}"
        _formatted[price % _SLOTS] = (price, text)
    return text


def parse_amount(text: str) -> int:
    """Returns a sum of money, which may be negative, in millionths."""
    return -parse_price(text[1:]) if text.startswith("-") else parse_price(text)


def format_amount(amount: int) -> str:
    return f"-{format_price(-amount)}" if amount < 0 else format_price(amount)
