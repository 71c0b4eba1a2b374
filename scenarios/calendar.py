"""Which day of the week and of the year a time is, and so what a file's `when` means in ticks."""

from bisect import bisect_right
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..dispatch.when import Spell, When
from .schema.chain import WindowSpec
from .schema.times import DAY, TICKS_PER_MINUTE, clock
from .schema.when import DAYS_BEFORE_MONTH, MONTHS, WEEKDAYS, WhenSpec, hours_in, weekdays_in


class Calendar(NamedTuple):
    """Time 0 is the start of Monday 1 January, or of the day `start`. Every year has 365 days."""

    start: date | None = None
    ticks_per_minute: int = TICKS_PER_MINUTE

    @property
    def first_day(self) -> int:
        """The day of the year at time 0, from 0."""
        return DAYS_BEFORE_MONTH[self.start.month - 1] + self.start.day - 1 if self.start else 0

    @property
    def first_weekday(self) -> int:
        return self.start.weekday() if self.start else 0

    def date_of(self, day: int) -> date:
        """So many days after time 0. Without a `start` the year means nothing."""
        years, day = divmod(self.first_day + day, 365)
        month, year = bisect_right(DAYS_BEFORE_MONTH, day), (self.start.year if self.start else 2001) + years
        return date(min(9999, year), month, day - DAYS_BEFORE_MONTH[month - 1] + 1)

    def words(self, minutes: float) -> str:
        """Such as "Thu 5 Mar 10:00", or without a `start`, "3d 10:00"."""
        if self.start is None:
            return clock(minutes)
        days, rest = divmod(round(minutes), DAY)
        day = self.date_of(days)
        return f"{WEEKDAYS[(self.first_weekday + days) % 7][:3]} {day.day} {MONTHS[day.month - 1][:3]} {clock(rest)}"

    def later(self, days: int) -> "Calendar":
        """The calendar that begins so many days after this one, in whatever year has that date on that weekday."""
        day, weekday = self.date_of(days % 365), (self.first_weekday + days) % 7
        years = (day.replace(year=year) for year in range(2001, 2029))
        return self._replace(start=next(day for day in years if day.weekday() == weekday))

    def months_at(self, times: np.ndarray) -> np.ndarray:
        """January is 0."""
        days = (self.first_day + times.astype(np.int64) // self.ticks(DAY)) % 365
        return np.searchsorted(DAYS_BEFORE_MONTH, days, "right") - 1

    def ticks(self, minutes: float) -> int:
        return round(minutes * self.ticks_per_minute)

    def when(self, specs: tuple[WhenSpec, ...]) -> When:
        return _when(self, specs)

    def window(self, spec: WindowSpec) -> When:
        """The times of a closure or of maintenance, in whichever way they are written."""
        if spec.start is None:
            return self.when(spec.when)
        shifts = (repeat * (spec.every or 0) for repeat in range(spec.count or 1))
        return When.of((self.ticks(spec.start + shift), self.ticks(spec.end + shift)) for shift in shifts)


@lru_cache(maxsize=1000)
def _when(calendar: Calendar, specs: tuple[WhenSpec, ...]) -> When:
    """Those that come round together are made one part, which is quicker to search."""
    together: dict[tuple[int, int], list[Spell]] = {}
    for spec in specs:
        if spec.every is None:
            days, spells = _by_the_day(calendar, spec)
            together.setdefault((calendar.ticks(days * DAY), -1), []).extend(spells)
        elif (period := calendar.ticks(spec.every)) > 0:
            start = calendar.ticks(spec.start or 0)
            spell = start, start + calendar.ticks(spec.length or 0)
            together.setdefault((period, start // period), []).append(spell)
    return When.any_of(When.of(spells, period) for (period, _), spells in together.items())


def _by_the_day(calendar: Calendar, spec: WhenSpec) -> tuple[int, list[Spell]]:
    """The days after which it comes round, and its spells. Those of the day before time 0 may reach into the first."""
    weekdays, dates = weekdays_in(spec.weekdays) or range(7), spec.days_of_the_year
    days = (7 if len(weekdays) < 7 else 1) * (365 if len(dates) < 365 else 1)
    first_day, first_weekday = calendar.first_day, calendar.first_weekday
    return days, [
        (calendar.ticks(day * DAY + start), calendar.ticks(day * DAY + end))
        for day in range(-1, days - 1)
        if (first_day + day) % 365 in dates and (first_weekday + day) % 7 in weekdays
        for start, end in hours_in(spec.hours) or ((0, DAY),)
    ]
