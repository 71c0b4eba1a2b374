"""The kinds of value in a feed. Each reader raises ValueError with what was expected."""

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import date
from functools import lru_cache, partial

from ....reading.tables.numerals import Numerals

_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:\.0*)?)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[ ,.']\d{3})+")
_WITH_POINT = re.compile(r"\d{1,15}(?:\.\d*)?(?:[eE]\+?0?\d)?")
_DAY = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)")


def _digits(text: str) -> str:
    """A whole number as spreadsheets and data frames spoil it: 3.0, 1.8E+03 or 1,800. Anything else stays."""
    if text.isascii() and text.isdecimal():
        return text
    text = unicodedata.normalize("NFKC", text)
    readings = {re.sub(r"\D", "", text)} if _GROUPED.fullmatch(text) else set()
    pointed = text.replace(",", ".")
    if _WITH_POINT.fullmatch(pointed) and float(pointed).is_integer():
        readings.add(f"{float(pointed):.0f}")
    # 2.000 can be 2 or 2000.
    return readings.pop() if len(readings) == 1 else text


@lru_cache(maxsize=4096)
def day(text: str) -> date:
    try:
        year, month, number = (
            int(part) for found in [_DAY.fullmatch(_digits(text))] if found for part in found.groups()
        )
        return date(year, month, number)
    except ValueError:
        raise ValueError("a date. Write the year first, as in 20260415") from None


def seconds(text: str) -> int:
    if not (found := _TIME.fullmatch(text)):
        raise ValueError("a time. Write it as 06:30:00, and past midnight as 25:10:00")
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def number(low: float, high: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            value = float(Numerals.of([text], ";").plain(text) if "," in text or not text.isascii() else text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ValueError(f"a number from {low:g} to {high:g}. Write it with a decimal point and no other marks")
        return value

    return read


def whole(text: str) -> int:
    digits = _digits(text)
    if not (digits.isascii() and digits.isdecimal() and len(digits) < 20):
        raise ValueError("a whole number. Write digits only")
    return int(digits)


def choice(allowed: str, text: str) -> str:
    if _digits(text) not in list(allowed):
        raise ValueError(f"allowed. Write {' or '.join(allowed)}")
    return _digits(text)


yes_or_no, exception = partial(choice, "01"), partial(choice, "12")
latitude, longitude, distance = number(-90, 90), number(-180, 180), number(0, 1e12)
