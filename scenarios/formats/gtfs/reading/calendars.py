"""The days on which each service runs."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from itertools import islice

from .feed import Feed
from .values import day, exception, yes_or_no

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED = "1"
_DATES_OFFERED = 3


class Calendar:
    """calendar.txt and calendar_dates.txt, of which a feed needs one, for the given services."""

    def __init__(self, feed: Feed, services: Collection[str]) -> None:
        self._weeks: dict[str, list[tuple[date, date, list[bool]]]] = defaultdict(list)
        self._exceptions: dict[str, dict[date, bool]] = defaultdict(dict)
        for row in feed.rows("calendar.txt", where=("service_id", services)):
            first, last = row.get("start_date", day), row.get("end_date", day)
            days = [row.get(weekday, yes_or_no) == "1" for weekday in _WEEKDAYS]
            if first and last and first > last:
                row.mistake("end_date is before start_date. Swap them.")
            elif first and last:
                self._weeks[row["service_id"]].append((first, last, days))
        for row in feed.rows("calendar_dates.txt", where=("service_id", services)):
            when, runs = row.get("date", day), row.get("exception_type", exception) == _ADDED
            if when and self._exceptions[row["service_id"]].setdefault(when, runs) != runs:
                row.mistake(f"service '{row['service_id']}' is both added and removed on {when}. Keep one row.")
        self.services = {*self._weeks, *self._exceptions}

    def running(self, when: date) -> set[str]:
        weeks = ((service, *week) for service, pattern in self._weeks.items() for week in pattern)
        usual = {service for service, first, last, days in weeks if first <= when <= last and days[when.weekday()]}
        return {service for service in self.services if self._exceptions[service].get(when, service in usual)}

    def no_service(self, when: date) -> str:
        """Why a date is refused, with the nearest that have trains."""
        ends = [
            *(end for weeks in self._weeks.values() for week in weeks for end in week[:2]),
            *(service for exceptions in self._exceptions.values() for service, runs in exceptions.items() if runs),
        ]
        # A service's nearest day is an added one, or lies close to the date or to an end of its range.
        tried = {centre.toordinal() + step for centre in {when, *ends} for step in range(-31, 32)}
        days = (date.fromordinal(day) for day in tried if 1 <= day <= date.max.toordinal())
        by_distance = sorted(days, key=lambda day: (abs(day - when), day))
        nearest = list(islice((day for day in by_distance if self.running(day)), _DATES_OFFERED))
        if not nearest:
            return "the chosen routes run on no day at all. Check the calendar, or --routes."
        offered = ", ".join(f"{day} ({day:%a})" for day in sorted(nearest))
        return (
            f"the chosen routes have no trains on {when:%A} {when}. Their calendar goes from {min(ends)} to "
            f"{max(ends)}. The nearest dates with trains are {offered}."
        )
