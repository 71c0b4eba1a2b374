"""The key `when`: hours, weekdays, months and dates as people type them. docs/reference/calendar.md explains it."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache
from itertools import accumulate
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, TypeAdapter

from .fields import Interval, Minutes, Names, Spec, key
from .times import DAY, clock

MOST_REPEATS = 10_000
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
DAYS_BEFORE_MONTH = tuple(accumulate((31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31), initial=0))

_TO_IN_WORDS = r"\s+(?:to|until|till|through|thru)\s+|\s*(?:[\u2013\u2014]|\.\.)\s*"
_TO = re.compile(rf"{_TO_IN_WORDS}|\s*-\s*")
_TO_BETWEEN_DATES = re.compile(rf"{_TO_IN_WORDS}|\s+-\s+")
_AND = re.compile(r"\s*(?:[,;&]|\band\b)\s*")
_HOUR = re.compile(r"(\d{1,2}?)(?:[:.h]?([0-5]\d)(?::00)?)?\s*(?:h|([ap])\.?m\.?)?")
_ORDINAL = r"(\d{1,2})(?:st|nd|rd|th|\.)?"
_WEEKDAY_WORDS = {"weekday": "mon-fri", "workday": "mon-fri", "weekend": "sat-sun", "daily": "mon-sun"}


def _items(written: Sequence[str]) -> Iterator[str]:
    return (item.removeprefix("from ") for text in written for item in _AND.split(text.strip().lower()) if item)


def _from_to(first: int, last: int, count: int) -> list[int]:
    """Both included. December to February goes round the end of the year."""
    return [(first + step) % count for step in range((last - first) % count + 1)]


def _named(word: str, names: Sequence[str], shortest: int) -> int | None:
    word = word.rstrip(".")
    stems = (word, word.removesuffix("s"))
    found = (
        n for n, name in enumerate(names) for stem in stems if name.lower().startswith(stem) and stem[shortest - 1 :]
    )
    return next(found, None)


def _ranges(written: Sequence[str], number: Callable[[str], int], count: int) -> frozenset[int]:
    found: set[int] = set()
    for item in _items(written):
        for words in re.sub(_TO, "-", item).replace("/", " ").split():
            first, _, last = words.partition("-")
            found.update(_from_to(number(first), number(last if "-" in words else first), count))
    return frozenset(found)


def _month(word: str) -> int:
    found = int(word) - 1 if word.isdecimal() and 1 <= int(word[:9]) <= 12 else _named(word, MONTHS, 3)
    if found is None:
        raise ValueError(f"'{word}' is not a month. Write the likes of Jan, [Jun, Jul], Dec-Feb or a number up to 12")
    return found


def _weekday(word: str) -> int:
    if (found := _named(word, WEEKDAYS, 2)) is None:
        raise ValueError(f"'{word}' is not a day of the week. Write the likes of Mon, [Tue, Thu], Mon-Fri or weekends")
    return found


@cache
def months_in(written: tuple[str, ...]) -> frozenset[int]:
    """January is 0."""
    return _ranges(written, _month, 12)


@cache
def weekdays_in(written: tuple[str, ...]) -> frozenset[int]:
    """Monday is 0."""
    return _ranges([_WEEKDAY_WORDS.get(item.removesuffix("s"), item) for item in _items(written)], _weekday, 7)


def _time_of_day(text: str) -> int | None:
    if not (found := _HOUR.fullmatch({"noon": "12", "midday": "12", "midnight": "0"}.get(text, text))):
        return None
    hour, half = int(found[1]), found[3]
    if half and not 1 <= hour <= 12:
        return None
    minutes = 60 * (hour % 12 + (12 if half == "p" else 0) if half else hour) + int(found[2] or 0)
    return minutes if minutes <= DAY else None


@cache
def hours_in(written: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
    """The start and the end of each span, in minutes from the midnight before its start."""
    spans = []
    for item in _items(written):
        first, _, last = re.sub(_TO, "-", item).partition("-")
        start, end = _time_of_day(first), _time_of_day(last)
        if start is None or end is None:
            raise ValueError(f"'{item}' is not a span of hours. Write its start and its end, as in 22:00-06:00")
        if last.rstrip(".").endswith("m") and not first.rstrip(".").endswith("m") and 60 <= start < 13 * 60:
            raise ValueError(f"'{item}' could begin in the morning or the evening. Write the likes of 14:00-18:00")
        spans.append((start % DAY, start % DAY + ((end - start) % DAY or DAY)))
    return tuple(spans)


def _month_and_day(text: str) -> tuple[int, int]:
    if found := re.fullmatch(r"(\d\d?)-(\d\d?)", text):
        month, day = int(found[1]) - 1, int(found[2])
    elif found := re.fullmatch(rf"{_ORDINAL}[\s-]*(?:of )?([a-z]+\.?)", text):
        month, day = _month(found[2]), int(found[1])
    elif found := re.fullmatch(rf"([a-z]+\.?)[\s-]*{_ORDINAL}", text):
        month, day = _month(found[1]), int(found[2])
    elif re.search(r"\d{4}", text):
        raise ValueError(f"'{text}' has a year, but dates come again each year. Write the likes of 09-26 or 26 Sep")
    else:
        raise ValueError(f"'{text}' is not a date. Write the likes of 12-25, 09-26 to 10-02, or 26 Sep to 2 Oct")
    try:
        date(2024, month + 1, day)
    except ValueError:
        raise ValueError(f"there is no date '{text}'. The month comes first, as in 09-26, or write 26 Sep") from None
    return month, day


def _ends_of_dates(item: str) -> list[str]:
    if found := re.fullmatch(rf"{_ORDINAL}(?:{_TO.pattern}){_ORDINAL}\s*([a-z]{{3,}}\.?)", item):
        return [f"{day} {found[3]}" for day in found.group(1, 2)]
    if found := re.fullmatch(rf"([a-z]+\.?)\s*{_ORDINAL}(?:{_TO.pattern}){_ORDINAL}", item):
        return [f"{day} {found[1]}" for day in found.group(2, 3)]
    ends = _TO_BETWEEN_DATES.split(item, maxsplit=1)
    return item.split("-") if len(ends) == 1 and item.count("-") == 1 and " " in item else ends


@cache
def dates_in(written: tuple[str, ...]) -> frozenset[int]:
    """Days of the year, from 0."""
    found: set[int] = set()
    for item in _items(written):
        ends = [_month_and_day(end) for end in _ends_of_dates(item)]
        if set(ends) == {(1, 29)}:
            raise ValueError("29 February never comes, since every year has 365 days. Choose another day")
        first = DAYS_BEFORE_MONTH[ends[0][0]] + ends[0][1] - 1
        last = min(DAYS_BEFORE_MONTH[ends[-1][0]] + ends[-1][1], DAYS_BEFORE_MONTH[ends[-1][0] + 1]) - 1
        found.update(_from_to(first, last, 365))
    return frozenset(found)


def _readable_by(read: Callable[[tuple[str, ...]], Any]) -> AfterValidator:
    """The words are kept as they were written."""

    def checked(written: tuple[str, ...]) -> tuple[str, ...]:
        if not read(written):
            raise ValueError("is empty, so it would never hold. Fill it in, or remove the key")
        return written

    return AfterValidator(checked)


class WhenSpec(Spec):
    hours: Annotated[Names, _readable_by(hours_in)] = key("Such as 22:00-06:00, on the day on which they begin.", ())
    weekdays: Annotated[Names, _readable_by(weekdays_in)] = key("Such as Mon-Fri, [Tue, Thu] or weekends.", ())
    months: Annotated[Names, _readable_by(months_in)] = key("Such as Dec-Feb or [Jun, Jul].", ())
    dates: Annotated[Names, _readable_by(dates_in)] = key("Such as 09-26 to 10-02, with both days included.", ())
    start: Minutes | None = key("When it first holds. Needs 'for' and 'every'.", None, alias="from")
    length: Interval | None = key("How long it holds each time.", None, alias="for")
    every: Interval | None = key("The time from one start to the next.", None)

    @property
    def days_of_the_year(self) -> frozenset[int]:
        months = months_in(self.months) or range(12)
        days = frozenset(day for month in months for day in range(*DAYS_BEFORE_MONTH[month : month + 2]))
        return days & dates_in(self.dates) if self.dates else days

    def check_across_keys(self) -> None:
        by_the_calendar = self.hours or self.weekdays or self.months or self.dates
        by_interval = (self.start, self.length, self.every) != (None, None, None)
        if bool(by_the_calendar) == by_interval:
            raise ValueError(
                "give some of 'hours', 'weekdays', 'months' and 'dates', or else 'from', 'for' and 'every'"
            )
        if by_interval and (self.length is None or self.every is None):
            raise ValueError("give both 'for', how long it holds, and 'every', the time from one start to the next")
        if self.every is not None and self.every < 1:
            raise ValueError("'every' is under a minute. A bare number is minutes; write 12h or 7d")
        if not self.days_of_the_year:
            raise ValueError("none of its 'dates' lies in its 'months', so it never holds. Remove one of the two keys")


_Several = Annotated[tuple[WhenSpec, ...], Field(min_length=1, max_length=MOST_REPEATS)]


@cache
def _several() -> TypeAdapter[tuple[WhenSpec, ...]]:
    return TypeAdapter(_Several)


def read_whens(value: Any) -> tuple[WhenSpec, ...]:
    if isinstance(value, list | tuple):
        return _several().validate_python(value)
    if not isinstance(value, dict | WhenSpec):
        raise ValueError('write it as a mapping, such as {hours: "22:00-06:00"} or {months: Dec-Feb}')
    return (WhenSpec.model_validate(value),)


Whens = Annotated[tuple[WhenSpec, ...], PlainValidator(read_whens, WhenSpec | _Several)]
"""It holds whenever any of them does. It is empty where the key is not given."""


def written_out(whens: Sequence[WhenSpec]) -> list[dict[str, Any]]:
    return [when.model_dump(by_alias=True, exclude_defaults=True, mode="json") for when in whens]


def halved(when: WhenSpec) -> WhenSpec:
    """With each spell half as long. A run of whole days keeps its first half, and an odd day too."""
    if when.length is not None:
        return when.model_copy(update={"length": when.length / 2})
    days = when.days_of_the_year
    firsts = [day for day in sorted(days) if (day - 1) % 365 not in days]
    lengths = [next(step for step in range(366) if (first + step) % 365 not in days) for first in firsts]
    if when.hours or max(lengths, default=0) < 2:
        spans = hours_in(when.hours) or ((0, DAY),)
        ends = ((start, (start + end + 1) // 2) for start, end in spans)
        return when.model_copy(update={"hours": tuple("-".join(clock(time % DAY) for time in span) for span in ends)})
    runs = ((first, (first + (length - 1) // 2) % 365) for first, length in zip(firsts, lengths, strict=True))
    dates = tuple(" to ".join(f"{date(2001, 1, 1) + timedelta(day):%m-%d}" for day in run) for run in runs)
    return when.model_copy(update={"months": (), "dates": dates})


def read_date(value: Any) -> date:
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(str(value))).time() == datetime.min.time():
            return moment.date()
    raise ValueError(f"'{value}' is not a date. Write it as 2026-03-02")


Date = Annotated[date, BeforeValidator(read_date)]
