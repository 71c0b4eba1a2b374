"""The dates and times of a record, as people and programs write them."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..schema.times import DAY
from .text import tidy

_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y"),
)
_SHEETS_DAY_0 = date(1899, 12, 30)
_DATED = re.compile(r"(.*?\w[-/., ]+\w+[-/., ]+\d+),?[ T]+(\d+:.*)")
_OFFSET = re.compile(r"(.*:\d\d(?:\.\d+)?) ?(?:(Z|UTC|GMT)|(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?)", re.IGNORECASE)
_ELAPSED = re.compile(r"(\d+) days?,? (\d+:.*)")
_WITH_DOTS = re.compile(
    r"(?:^(?=\S+\.\d\d\.\d\d$|\S+\d ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)$)|(?<=\d[ T])|(?<=\d, ))"
    r"([0-4]?\d)\.([0-5]\d)(?:\.([0-5]\d))?(?= ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)?$)"
)
"""A time such as 09.45 that can be no number, as it has seconds, a date or an offset."""
_POSIX = (10**9, 2**31)
"""The seconds from 2001 to 2038. A count of milliseconds is a thousand times as much."""
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*-", re.IGNORECASE)


class Stamp(NamedTuple):
    day: str
    """As it is written, if it is."""
    time: object
    offset: timezone | None = None


def stamp_of(cell: object) -> Stamp:
    text, offset = str(cell).strip(), None
    if instant := _from_posix(getattr(cell, "exact", text)):
        return Stamp(f"{instant:%Y-%m-%d}", f"{instant:%H:%M:%S.%f}", UTC)
    if (with_colons := _WITH_DOTS.sub(lambda found: ":".join(filter(None, found.groups())), text)) != text:
        cell = text = with_colons
    if found := _OFFSET.fullmatch(text):
        minutes = (60 * int(found[4]) + int(found[5] or 0)) * (-1 if found[3] == "-" else 1) if found[3] else 0
        cell, offset = (text := found[1]), UTC if found[2] else timezone(timedelta(minutes=minutes), "offset")
    if found := _ELAPSED.fullmatch(text):
        return Stamp("", f"{found[1]}d {found[2]}")
    return Stamp(day_in(found[1]), found[2], offset) if (found := _DATED.fullmatch(text)) else Stamp("", cell, offset)


def _from_posix(text: str) -> datetime | None:
    try:
        number = float(text) if len(text) > 4 and ":" not in text else math.nan
    except ValueError:
        return None
    seconds = next((own for own in (number, number / 1000) if _POSIX[0] <= own < _POSIX[1]), None)
    return datetime.fromtimestamp(seconds, UTC) if seconds else None


@lru_cache(maxsize=4096)
def day_in(cell: object) -> str:
    """With hyphens between its parts, and without a weekday or a time of midnight."""
    text = re.sub(r"[ T]0?0:00(:00)?(\.0+)?(Z|[+-]\d\d:?\d\d)?$", "", tidy(str(cell)))
    text = re.sub(r"(?i)\bsept\b", "Sep", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    return _WEEKDAY.sub("", re.sub(r"[/., ]+", "-", text))


def dates(texts: Collection[str], near: Collection[date] = (), heading: str = "") -> dict[str, date]:
    """By the one format that reads the most of them. Day and month go the way that the heading says, as in
    `Date (mm/dd)`, or else the way that puts the dates closest together."""
    readings = [{text: _SHEETS_DAY_0 + timedelta(int(text)) for text in texts if re.fullmatch(r"[34567]\d{4}", text)}]
    said = re.search(r"\b(?:(d)d?\W+mm?|mm?\W+dd?)\W+y", heading.lower())
    barred = "!" if said is None else "%m-%d" if said[1] else "%d-%m"
    for pattern in (pattern for pattern in _DATE_FORMATS if not pattern.startswith(barred)):
        readings.append(read := {})
        for text in texts:
            with suppress(ValueError):
                read[text] = datetime.strptime(text, pattern).date()

    def span(read: dict[str, date]) -> int:
        every = [*read.values(), *near]
        return (max(every) - min(every)).days if every else 0

    return max(readings, key=lambda read: (len(read), -span(read)))


def in_zone(day: date, times: Sequence[tuple[float, timezone | None]], zone: ZoneInfo) -> list[float]:
    """One train's times, in minutes from that midnight: its first by the zone's clock, and the rest as they elapsed.

    They are in the order of the record, which decides between the two readings of the hour that comes twice.
    """
    midnight, instants = datetime.combine(day, datetime.min.time()), []
    for minutes, offset in times:
        written = (midnight + timedelta(minutes=minutes)).replace(tzinfo=offset or zone)
        first, second = (written.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
        instants.append(second if instants and first < instants[-1] <= second else first)
    start = min(instants)
    on_the_clock = start.astimezone(zone).replace(tzinfo=None) - midnight
    return [(on_the_clock + (instant - start)) / timedelta(minutes=1) for instant in instants]


def on_its_day(day: date, minutes: float, offset: timezone, zone: ZoneInfo, due: float | None) -> float:
    """A time of day with an offset, moved by whole days until it falls on that date by the zone's clock.

    A train that is `due` after midnight may have it on a later date, whose offset may be another.
    """
    midnight, found = datetime.combine(day, datetime.min.time()), []
    for days in {*range(-2, 3), *(int((due or 0) // DAY) + more for more in range(-1, 3))}:
        instant = (midnight + timedelta(days, minutes=minutes)).replace(tzinfo=offset)
        local = (instant.astimezone(zone).replace(tzinfo=None) - midnight) / timedelta(minutes=1)
        is_on_the_date, late = 0 <= local < DAY, 0 if due is None else local - due
        is_possible = is_on_the_date or (due is not None and local >= DAY and abs(late) < DAY / 2)
        off_its_time = round(abs((late + DAY / 2) % DAY - DAY / 2), 6)
        found.append((not is_possible, off_its_time, not is_on_the_date, abs(local - DAY / 2), days))
    return minutes + DAY * min(found)[-1]


def may_change_clocks(day: date) -> bool:
    """The Sundays on which Europe, North America, Australia and New Zealand do."""
    week, is_last = (day.day + 6) // 7, (day + timedelta(7)).month != day.month
    sundays = (day.month, week) in ((3, 2), (4, 1), (10, 1), (11, 1)) or (is_last and day.month in (3, 9, 10))
    return day.weekday() == 6 and sundays
