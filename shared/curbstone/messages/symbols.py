"""The many ways to spell a security's suffix. Ours is that of Nasdaq Trader's directory: `BRK.B`, and `BC$C`."""

import re
from typing import Final

SYMBOL_PATTERN: Final = r"[A-Z0-9][A-Z0-9.$+=^-]{0,15}(?<!\.)"
_VALID: Final = re.compile(SYMBOL_PATTERN)
# The consolidated tape writes a preferred share, a right or a when-issued security with small letters, as in `BCpC`.
_TAPE: Final = re.compile(r"([A-Z]+)(?:(?:pr|p)([A-Z]?)|(rw|r|w))")
_SPACED: Final = re.compile(r"([A-Z0-9]+)[ /_]+([A-Z][A-Z /.]{0,8})")
_PUNCTUATED: Final = re.compile(r"([A-Z0-9]+)[.$^-]([A-Z.]*)")
_SUFFIXES: Final = {"WS": "W", "WT": "W", "RT": "R", "WI": "V", "RTWI": "V", "RWI": "V", "UN": "U"}
_TAPE_SUFFIXES: Final = {"r": "R", "w": "V", "rw": "V"}
_ODD: Final = re.compile(r"[A-Z]{1,8}[ -~]{1,8}")
# Nasdaq's own feeds write a suffix as a sign, which a series may follow: `BAC-L`, `XYZ+`, `NE+A`.
_ON_NASDAQ: Final = re.compile(r"([A-Z0-9]+)(?:-([A-Z]?)|\+([A-Z])|(\^#|[+=^]))")
_NASDAQ_SIGNS: Final = {"+": "W", "=": "U", "^": "R", "^#": "V"}


def usual_spelling(text: str, suffix: str = "") -> str | None:
    """Returns a file's symbol as we list it, or None if it is none. One that is valid already is kept as written."""
    if suffix:
        text = f"{text} {suffix}".upper()
    if _VALID.fullmatch(text):
        return text
    if tape := _TAPE.fullmatch(text):
        text = f"{tape[1]}.{_TAPE_SUFFIXES[tape[3]]}" if tape[3] else f"{tape[1]}${tape[2]}"
    elif spaced := _SPACED.fullmatch(text.upper()):
        text = spaced[1] + _usual_suffix(re.sub(r"[ /.]", "", spaced[2]))
    # Nasdaq's own feeds mark a security that has been called, and one that is when issued.
    elif text.endswith(("*", "#")):
        text = text[:-1] + (".CL" if text[-1] == "*" else ".V")
    # Any other mix of cases may be a suffix that we do not know, and in capitals it could name another company.
    elif text.isascii() and (text.islower() or text.istitle()):
        text = text.upper()
    return text if _VALID.fullmatch(text) else None


def _usual_suffix(suffix: str) -> str:
    if suffix.startswith("PR"):
        series, rest = ("", suffix[2:]) if suffix[2:] in ("CL", "WI") else (suffix[2:3], suffix[3:])
        return f"${series}" + (_usual_suffix(rest) if rest else "")
    # A warrant of a series, such as `NE WSA`, is listed under the series alone.
    return "." + (suffix[2] if len(suffix) == 3 and suffix.startswith("WS") else _SUFFIXES.get(suffix, suffix))


def has_odd_suffix(text: str) -> bool:
    """Says whether a text that is no symbol of ours still looks like one, as a few in any whole market do."""
    return _ODD.fullmatch(text) is not None


def from_nasdaq(stock: str) -> str:
    """Returns a symbol of Nasdaq's feeds with its suffix as we write it."""
    found = _ON_NASDAQ.fullmatch(stock)
    if found is None:
        return stock
    return f"{found[1]}${found[2]}" if found[2] is not None else f"{found[1]}.{found[3] or _NASDAQ_SIGNS[found[4]]}"


def for_nasdaq(symbol: str) -> str:
    """Returns the symbol as Nasdaq's feeds write it. A class of shares, such as `BRK.B`, is the same there."""
    root, _, suffix = symbol.rpartition(".")
    sign = {"W": "+", "U": "=", "R": "^", "V": "#"}.get(suffix)
    return (root + sign if root and sign else symbol).replace("$", "-")


def other_spellings(text: str) -> list[str]:
    """Returns the valid symbols that someone who wrote this may have meant, likeliest first."""
    usual = usual_spelling(text.strip())
    if usual is None:
        return []
    found = [usual]
    if parts := _PUNCTUATED.fullmatch(usual):
        root, suffix = parts[1], parts[2].replace(".", "")
        found += [root + _usual_suffix(suffix), *(f"{root}{mark}{suffix}" for mark in ".$-^")]
    elif len(usual) > 1:
        found.append(f"{usual[:-1]}.{usual[-1]}")
    return [each for each in dict.fromkeys(found) if each != text and _VALID.fullmatch(each)]
