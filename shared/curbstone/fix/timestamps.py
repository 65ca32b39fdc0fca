"""FIX's UTCTimestamp, such as `20260105-14:30:00.250`."""

import re
from datetime import UTC, datetime, timedelta
from typing import Final

EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
WHOLE_SECOND: Final = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})-([0-9]{2}):([0-9]{2}):([0-5][0-9]|60)")
SECOND_LENGTH: Final = 17
FRACTION_DIGITS_MAX: Final = 9
SECONDS_KEPT_MAX: Final = 256
THREE_DIGITS: Final = [f"{number:03d}" for number in range(1000)]

_known_seconds: Final[dict[str, int]] = {}


def utc_timestamp(moment: datetime) -> str:
    """Writes a moment to the millisecond."""
    utc = moment.astimezone(UTC)
    return f"{utc.year:04d}{utc:%m%d-%H:%M:%S}.{THREE_DIGITS[utc.microsecond // 1000]}"


def read_timestamp(text: str) -> datetime | None:
    """Reads a timestamp with up to nine decimals, to the microsecond. Returns None for any other text."""
    microseconds = read_microseconds(text)
    return None if microseconds is None else EPOCH + timedelta(microseconds=microseconds)


def read_microseconds(text: str) -> int | None:
    """Reads a timestamp as UNIX microseconds, which is much quicker than making a datetime."""
    whole = text[:SECOND_LENGTH]
    seconds = _known_seconds.get(whole)
    if seconds is None:
        seconds = _read_second(whole)
        if seconds is None:
            return None
    if len(text) == SECOND_LENGTH:
        return seconds * 1_000_000
    if text[SECOND_LENGTH] != "." or not 0 < len(text) - SECOND_LENGTH - 1 <= FRACTION_DIGITS_MAX:
        return None
    microseconds = 0
    weight = 100_000
    for index in range(SECOND_LENGTH + 1, len(text)):
        digit = ord(text[index]) - ord("0")
        if not 0 <= digit <= 9:
            return None
        microseconds += digit * weight
        weight //= 10
    return seconds * 1_000_000 + microseconds


def _read_second(text: str) -> int | None:
    match = WHOLE_SECOND.fullmatch(text)
    if match is None:
        return None
    year, month, day, hour, minute, second = [int(part) for part in match.groups()]
    try:
        # A datetime has no leap second, so one is read as the second before it.
        moment = datetime(year, month, day, hour, minute, min(second, 59), tzinfo=UTC)
    except ValueError:
        return None
    if len(_known_seconds) >= SECONDS_KEPT_MAX:
        _known_seconds.clear()
    seconds = int(moment.timestamp())
    _known_seconds[text] = seconds
    return seconds


class Stamper:
    """Writes UNIX times as timestamps, and remembers the last, since many messages share a millisecond."""

    def __init__(self) -> None:
        self._millisecond = -1
        self._whole_second = ""
        self._text = ""

    def stamp(self, now: float) -> str:
        millisecond = int(now * 1000.0)
        if millisecond != self._millisecond:
            if millisecond // 1000 != self._millisecond // 1000:
                self._whole_second = utc_timestamp(EPOCH + timedelta(seconds=millisecond // 1000))[:-3]
            self._millisecond = millisecond
            self._text = self._whole_second + THREE_DIGITS[millisecond % 1000]
        return self._text
