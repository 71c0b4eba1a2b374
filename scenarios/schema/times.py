"""Times as users write them."""

import math
import re

TICKS_PER_MINUTE = 6000
"""Seconds and hundredths of a minute are both whole numbers of ticks."""

DAY = 1440
YEAR = 365 * DAY
LONGEST_MINUTES = 100 * 366 * DAY

CLOCK_KEYS = ("depart", "arrive", "due", "from", "to", "at", "until")
"""The keys whose time is a moment, and no duration."""

_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_CLOCK = re.compile(r"(?:(\d+)\s*d\s*)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?")
_WITHOUT_COLON = re.compile(r"(0\d)[.,]?([0-5]\d)|(0\d)([0-5]\d)([0-5]\d)")
_AMOUNT = re.compile(rf"({_NUMBER})\s*(s|min|h|d)\s*")
_UNIT_MINUTES = {"s": 1 / 60, "min": 1, "h": 60, "d": 1440}


def parse_minutes(value: object) -> float:
    """Read 12.5, 90s, 45min, 4.3h, 2d, 1h 30min, 06:30, 06:30:15, 25:10 or 1d 01:10 as minutes."""
    text = str(value).strip().lower()
    if text.startswith("-"):
        raise ValueError(f"the time {value} is negative. Times count from 0")
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        total = days * 1440 + hours * 60 + minutes + seconds / 60
    elif text and not _AMOUNT.sub("", text):
        total = sum(float(amount) * _UNIT_MINUTES[unit] for amount, unit in _AMOUNT.findall(text))
    else:
        try:
            total = float(text)
        except ValueError:
            total = math.nan
    if math.isnan(total):
        raise ValueError(f"'{value}' is not a time. Write minutes (12.5), a unit (90s, 45min, 4.3h, 2d) or 06:30")
    if total > LONGEST_MINUTES:
        raise ValueError(f"the time {value} is more than 100 years. A bare number is minutes")
    return total


def is_time_of_day(written: object) -> bool:
    """Whether it is the likes of 06:30, which names no day."""
    return bool(_TIME_OF_DAY.fullmatch(str(written).strip()))


def refuse_clock_without_colon(text: str) -> None:
    if parts := _WITHOUT_COLON.fullmatch(text.strip()):
        mend = ":".join(filter(None, parts.groups()))
        raise ValueError(f"'{text}' would be minutes. Write {mend} for the time of day, or drop the 0")


def ticks(minutes: float) -> int:
    return round(minutes * TICKS_PER_MINUTE)


def clock(minutes: float) -> str:
    """Minutes from time 0 as 06:30, or 1d 01:10 after the first day."""
    days, rest = divmod(round(minutes), 1440)
    return f"{f'{days}d ' if days else ''}{rest // 60:02}:{rest % 60:02}"
