"""The kinds of value in a feed. Each reader raises ValueError with what was expected."""

import math
import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache

from ..tables.numerals import Numerals

_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:\.0*)?)?")
_DAY = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)")


@lru_cache(maxsize=4096)
def day(text: str) -> date:
    try:
        year, month, number = (int(part) for found in [_DAY.fullmatch(text)] if found for part in found.groups())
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
            value = float(Numerals.of([text], ";").plain(text) if "," in text else text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ValueError(f"a number from {low:g} to {high:g}. Write it with a decimal point and no other marks")
        return value

    return read


def whole(text: str) -> int:
    """Also 3.0, as data frames write it."""
    digits = text.removesuffix(".0")
    if not (digits.isascii() and digits.isdecimal() and len(digits) < 20):
        raise ValueError("a whole number. Write digits only")
    return int(digits)


def choice(*allowed: str) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text.removesuffix(".0") not in allowed:
            raise ValueError(f"allowed. Write {' or '.join(allowed)}")
        return text.removesuffix(".0")

    return read


latitude, longitude, distance = number(-90, 90), number(-180, 180), number(0, 1e12)
