"""Numbers as people and spreadsheets write them. Anything that could mean two things raises ValueError."""

import re
from decimal import Decimal
from typing import Final

from curbstone.files.errors import quoted

_GROUPED: Final = re.compile(r"[0-9]{1,3}([, \xa0\u202f'][0-9]{3})+")
_EXPONENT: Final = re.compile(r"(-?)([0-9])(?:[.,]([0-9]{1,20}))?[eE]([+-]?[0-9]{1,2})")
_DIGITS_MAX: Final = 20
# A spreadsheet shows a long number with an exponent and six digits, and saves only those.
_ROUNDED_TO: Final = 6
_ROUNDED_FROM: Final = 12


def is_plain(text: str) -> bool:
    """Says whether the text is only a number's digits, as nearly every cell of market data is."""
    return len(text) <= _DIGITS_MAX and text.isdigit() and text.isascii()


def whole_number(text: str) -> int:
    """Reads 1200, 1,200, 1200.0 or 1.2E+03."""
    if is_plain(text):
        return int(text)
    digits = _without_exponent(text.removeprefix("+").replace("\u2212", "-"))
    digits = re.sub(r"[.,]0{1,2}$|\.0{4,}$", "", digits)
    if _GROUPED.fullmatch(digits):
        digits = re.sub(r"[^0-9]", "", digits)
    if not re.fullmatch(rf"-?[0-9]{{1,{_DIGITS_MAX}}}", digits):
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(digits)


def decimal_text(text: str) -> str:
    """Reads 20.05, 20,05, .85, $1,250.50 or 2.005E+01, and returns it with a plain decimal point."""
    amount = _without_exponent(text.removeprefix("+").removeprefix("$").strip())
    if re.fullmatch(r"[0-9]{1,3}([, \xa0\u202f'][0-9]{3})+\.[0-9]+", amount):
        return re.sub(r"[^0-9.]", "", amount)
    if re.fullmatch(r"[0-9]{1,3}([. \xa0\u202f][0-9]{3})+,[0-9]+", amount):
        return re.sub(r"[^0-9,]", "", amount).replace(",", ".")
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", amount):
        raise ValueError(f"{quoted(text)} could be thousands or decimals; write it with a decimal point")
    if not re.fullmatch(rf"[0-9]{{0,{_DIGITS_MAX}}}[.,]?[0-9]{{1,{_DIGITS_MAX}}}", amount):
        raise ValueError(f"{quoted(text)} is not a number such as 20.05")
    return ("0" if amount[0] in ".," else "") + amount.replace(",", ".")


def _without_exponent(text: str) -> str:
    found = _EXPONENT.fullmatch(text)
    if found is None:
        return text
    sign, first, fraction, exponent = found[1], found[2], found[3] or "", int(found[4])
    if exponent + 1 >= _ROUNDED_FROM and _ROUNDED_TO <= len(fraction) + 1 <= exponent:
        raise ValueError(f"{quoted(text)} has lost its last digits in a spreadsheet; use the original file")
    return format(Decimal(f"{sign}{first}.{fraction}e{exponent}").normalize(), "f")
