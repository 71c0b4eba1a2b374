"""SBB's names, weights, times of day and ISO 8601 durations. Times are whole nanoseconds, so they compare exactly."""

import re
from functools import lru_cache
from typing import Any

from ...reading.json_text import wrong

SECOND = 10**9
MILLISECOND = SECOND // 1000

Id = int | str
"""The files write the same id now as a number and now as text, so ids are compared as text."""

_SECONDS = r"(?:[.,](\d{1,9}))?"
_CLOCK = re.compile(rf"(\d{{1,4}}):([0-5]\d)(?::([0-5]\d){_SECONDS})?", re.ASCII)
_DURATION = re.compile(
    rf"P(?!$)(?:(\d{{1,3}})D)?(?:T(?!$)(?:(\d{{1,4}})H)?(?:(\d{{1,6}})M)?(?:(\d{{1,7}}){_SECONDS}S)?)?", re.ASCII
)
_HEAVIEST = 10**9


def identifier(entry: dict[str, Any], key: str) -> Id:
    value = entry.get(key)
    if type(value) is int or (type(value) is str and value and min(value) >= " "):
        return value
    raise wrong(entry, key, "a whole number or a name on one line")


def optional_name(entry: dict[str, Any], key: str) -> str | None:
    return None if entry.get(key) in (None, "") else str(identifier(entry, key))


def free_text(entry: dict[str, Any], key: str) -> str | None:
    value = entry.get(key)
    if value is not None and type(value) is not str:
        raise wrong(entry, key, "text in quotes")
    return value


def names(entry: dict[str, Any], key: str) -> tuple[str, ...]:
    """A list of labels. The challenge's files say "none" with null, [] and [""]."""
    value = entry.get(key)
    if value is None:
        return ()
    if type(value) is not list or not all(type(name) in (str, int) for name in value):
        raise wrong(entry, key, 'a list of names, such as ["A"]')
    return tuple([str(name) for name in value if name != ""])


def price(entry: dict[str, Any], key: str) -> float:
    value = entry.get(key)
    if value is None:
        return 0
    if type(value) not in (int, float) or not 0 <= value <= _HEAVIEST:
        raise wrong(entry, key, f"a number from 0 to {_HEAVIEST:,}")
    return value


def _nanoseconds(days: str, hours: str, minutes: str, seconds: str, fraction: str) -> int:
    return (((int(days) * 24 + int(hours)) * 60 + int(minutes)) * 60 + int(seconds)) * SECOND + int(f"{fraction:0<9}")


@lru_cache(maxsize=4096)
def _parse_duration(text: str) -> int | None:
    match = _DURATION.fullmatch(text.strip().upper())
    return match and _nanoseconds(*match.groups("0"))


def duration(entry: dict[str, Any], key: str, default: int | None = None) -> int:
    value = entry.get(key)
    found = _parse_duration(value) if type(value) is str else default if value is None else None
    if found is None or found % MILLISECOND:
        raise wrong(entry, key, 'a duration such as "PT2M30S", to the millisecond at most')
    return found


def time_of_day(entry: dict[str, Any], key: str) -> int:
    """Hours from 24 on are the next day, which the format itself has no way to write."""
    value = entry.get(key)
    match = _CLOCK.fullmatch(value.strip()) if type(value) is str else None
    if match is None:
        raise wrong(entry, key, 'a time of day such as "08:20:00"')
    return _nanoseconds("0", *match.groups("0"))


def time_limit(entry: dict[str, Any], key: str) -> int | None:
    time = None if entry.get(key) is None else time_of_day(entry, key)
    if time is not None and time % MILLISECOND:
        raise wrong(entry, key, "a time of day to the millisecond at most")
    return time


def clock(time: int) -> str:
    minutes, rest = divmod(time, 60 * SECOND)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest // SECOND:02}{_decimals(rest)}"


def seconds(length: int) -> str:
    return f"{'-' * (length < 0)}{abs(length) // SECOND}{_decimals(abs(length))} s"


def _decimals(time: int) -> str:
    return f".{time % SECOND:09}".rstrip("0").rstrip(".")
