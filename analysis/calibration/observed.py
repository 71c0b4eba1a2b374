"""A record's rows laid on the routes: which day and which point each time belongs to, and what is passed over."""

import math
import os
from bisect import bisect_right
from collections import Counter
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.errors import InputError, any_case, closest
from ...scenarios.formats.wording import counted
from ...scenarios.reading.actuals import Actual, Due, read_actuals
from ...scenarios.schema.times import parse_minutes
from .contradictions import clock_offset, lateness_of_runs, of_the_clock, of_the_track
from .routes import Times, TrainPath, TrainPaths

Actuals = str | os.PathLike[str] | pd.DataFrame

_DAY = 1440
_MOST_EARLY = 6 * 60
"""A time of day is put on the day that makes the train up to this early, or else late."""
_DOUBTFUL_SHARE = 0.1
_FEWEST_PASSES = 20
_STRAY, _STRAY_EARLY = "hours from the train's other times", 3 * 60


class Observed:
    """`times` has a row for each of the `dates`."""

    def __init__(self, routes: TrainPaths, actuals: Actuals, warm_up: float | str) -> None:
        zone = routes.scenario.spec.time_zone
        self.source, rows, other_readings, self._doubts = read_actuals(actuals, zone, _timetable(routes))
        self._routes, self._rows = routes, len(rows)
        self._passed_over: dict[tuple[str, str], list[int]] = {}
        try:
            self.warm_up = parse_minutes(warm_up)
        except ValueError as error:
            raise InputError(f"the warm-up: {error}.") from None
        if other_readings:
            words, best = min(other_readings, key=lambda reading: self._usual_gap(reading[1]))
            if 2 * self._usual_gap(best) < self._usual_gap(rows):
                rows = best
                self._doubts.append(
                    f"{self.source}: its times are plain numbers, and fit the timetable only as {words}. Write them "
                    "with a colon, or add (min) to the headings if they are minutes."
                )
        self._passed_over.clear()
        days = self._by_day(self._matched(rows))
        if not days:
            why = self._reasons() or "It has no rows"
            raise InputError(f"{self.source}: has no time of a train of {routes.scenario.name}. {why}.")
        self.dates = sorted(days)
        self.times: Times = np.array([days[day] for day in self.dates])
        self.runs = sum(
            int(np.isfinite(self.times[:, route.start : route.end + 1]).any(axis=1).sum()) for route in routes
        )
        """How many runs of a train have any time."""
        known = self.times[np.isfinite(self.times)]
        self._used = len(known)
        self._in_whole_minutes = bool((abs(known - known.round()) < 1e-6).mean() > 0.9)
        steps = np.concatenate([np.diff(day[np.isfinite(day)]) for day in self.times])
        # A feed that is polled each minute has seconds, but its times still lie whole minutes apart.
        self.resolution = float(self._in_whole_minutes or (abs(steps - steps.round()) < 0.2).sum() > 0.75 * len(steps))
        self._on_entering = self._arrives_on_entering()
        if self._on_entering:
            self._run_in(self.times)
        else:
            self._keep_passing_times_as_departures()
        self._lateness = lateness_of_runs(routes, self.times, self.dates)

    def _usual_gap(self, rows: list[Actual]) -> float:
        """Between the record's times and the timetable's."""
        alone = self._routes.alone
        gaps = [
            np.fmin(*abs(row[4:6] - alone[point : point + 2] + np.multiply(_DAY, later)))
            for row, _, point, later in self._matched(rows)
        ]
        return float(np.median(gaps or [0]))

    def _keep_passing_times_as_departures(self) -> None:
        """Where a record has one time in both columns, any wait there would seem to lie before the arrival."""
        arrivals: dict[str, list[int]] = {}
        for route in self._routes:
            for point in route.events()[1:-1:2]:
                arrivals.setdefault(route.step_at(point).section, []).append(point)
        for points in map(np.array, arrivals.values()):
            stays = self.times[:, points + 1] - self.times[:, points]
            if (stays == 0).sum() >= _FEWEST_PASSES and not (stays > 0).any():
                self.times[:, points + 1] = np.fmax(self.times[:, points], self.times[:, points + 1])
                self.times[:, points] = np.nan

    def _run_in(self, times: Times) -> None:
        """Turn times of entering into arrivals."""
        for _, point, crossing in (crossing for route in self._routes for crossing in self._crossings(route)):
            later, left = times[:, point] + crossing, times[:, point + 1]
            times[:, point] = np.where(later > left, left, later)

    def _crossings(self, route: TrainPath) -> list[tuple[int, int, float]]:
        """For each arrival that the record has: the point of entering the section, its own, and the minutes between."""
        return [
            (before, point, sum(self._routes.work[before + 1 : point + 1]))
            for before, point in pairwise(route.events())
            if route.is_arrival(point) and np.isfinite(self.times[:, point]).any()
        ]

    def _arrives_on_entering(self) -> bool:
        """In the model a train arrives once it has run the section's length. Track circuits time it as it comes in."""
        work, approaches, stays = self._routes.work, [np.array([])], [np.array([])]
        for route in self._routes:
            left = route.departure
            for _, point, crossing in self._crossings(route):
                if crossing >= 1 and point < route.end:
                    took = self.times[:, point] - self.times[:, left]
                    approaches.append((took - sum(work[left + 1 : point + 1])) / crossing)
                    stays.append((self.times[:, point + 1] - self.times[:, point] - work[point + 1]) / crossing)
                left = point + 1
        approach, stay = (pd.Series(np.concatenate(gaps)) for gaps in (approaches, stays))
        return bool(approach.quantile(0.1) < -0.5 and stay.quantile(0.1) > 0.5)

    def _pass_over(self, row: Actual, reason: str, name: str = "") -> None:
        self._passed_over.setdefault((reason, name), []).append(row.line)

    def _matched(self, rows: list[Actual]) -> list[tuple[Actual, TrainPath, int, list[int]]]:
        """Each row with its point of arrival, and the days that each of its two times lies after time 0's."""
        routes, kept = self._routes, []
        trains = {name: route for route in routes for name in (any_case(route.train.name), route.train.name)}
        sections = routes.scenario.network.sections if routes.scenario.network else {}
        names = {name: section for section in sections for name in (any_case(section), section)}
        arrivals: dict[tuple[int, str], list[int]] = {}
        for route in routes:
            for point in range(route.start + 1, route.end + 1, 2):
                if route.step_at(point).is_last_block:
                    arrivals.setdefault((route.number, route.step_at(point).section), []).append(point)
        alone = routes.alone.tolist()
        trips = {train.name for train in routes.scenario.problem.trains if train.fleet is not None}
        for row in rows:
            route = trains.get(row.train) or trains.get(any_case(row.train))
            section = names.get(row.section) or names.get(any_case(row.section))
            times = [time for time in (row.arrive, row.depart) if not math.isnan(time)]
            if not (row.train and row.section):
                self._pass_over(row, "no train or no section")
            elif row.train in trips:
                self._pass_over(row, "a fleet's trip")
            elif route is None:
                self._pass_over(row, "unknown train", row.train)
            elif section is None:
                self._pass_over(row, "unknown section", row.section)
            elif (route.number, section) not in arrivals:
                self._pass_over(row, "off the train's route", section)
            elif not times:
                self._pass_over(row, "no time")
            elif alone[route.start] < self.warm_up:
                self._pass_over(row, "in the warm-up")
            else:
                kept.append((row, route, arrivals[route.number, section], times[0]))
        calls: dict[tuple[date, int], set[float]] = {}
        for row, _, points, time in kept:
            if points[1:]:
                calls.setdefault((row.date, points[0]), set()).add(time)
        found = []
        for row, route, points, time in kept:
            point = _visit(time, calls[row.date, points[0]], points, alone) if points[1:] else points[0]
            both = ((row.arrive, alone[point]), (row.depart, alone[point + 1]))
            later = [math.ceil((due - _MOST_EARLY - actual) / _DAY) if actual < _DAY else 0 for actual, due in both]
            found.append((row, route, point, [max(0, days) for days in later] if row.is_dated else later))
        return found

    def _by_day(self, matched: list[tuple[Actual, TrainPath, int, list[int]]]) -> dict[date, Times]:
        """Past midnight, a record may keep the date on which the day began or go by the calendar.

        The right reading is the one that leaves the fewest broken runs and days.
        """
        as_written = [row.date for row, *_ in matched]
        by_calendar = [row.date - timedelta(later[math.isnan(row.arrive)]) for row, _, _, later in matched]
        dates = min(
            (as_written, by_calendar),
            key=lambda reading: (
                len({(day, entry[1].number) for day, entry in zip(reading, matched, strict=True)}) + len(set(reading))
            ),
        )
        runs: dict[tuple[date, int], dict[int, tuple[float, Actual]]] = {}
        for day, (row, route, arrival, later) in zip(dates, matched, strict=True):
            run = runs.setdefault((day, route.number), {})
            later = [(row.date - day).days] * 2 if row.is_dated else later
            times = {arrival: row.arrive + _DAY * later[0], arrival + 1: row.depart + _DAY * later[1]}
            # What a train did before its origin and after its destination is no part of the model.
            new = {n: (time, row) for n, time in times.items() if time == time and route.departure <= n <= route.end}
            if new.keys() & run.keys():
                self._pass_over(row, "given twice", row.train)
            run |= {point: reading for point, reading in new.items() if point not in run}
        days: dict[date, Times] = {}
        for (day, _), run in runs.items():
            points = self._without_strays(run)
            kept = _in_order([run[point][0] for point in points])
            for place, point in enumerate(points):
                if place not in kept:
                    self._pass_over(run[point][1], "out of order", run[point][1].train)
                    continue
                if day not in days:
                    days[day] = np.full(len(self._routes.work), np.nan)
                days[day][point] = run[point][0]
        return days

    def _without_strays(self, run: dict[int, tuple[float, Actual]]) -> list[int]:
        """Another train may have run under the same name. Its times are hours early, or are taken for the next day."""
        late = {point: time - self._routes.alone[point] for point, (time, _) in run.items()}
        kept = [
            point
            for point in sorted(run)
            if -_STRAY_EARLY < late[point] < (np.inf if run[point][1].is_dated else _DAY / 2)
        ]
        if not kept or min(abs(late[point]) for point in kept) > _STRAY_EARLY / 2:
            return sorted(run)
        for point in run.keys() - kept:
            self._pass_over(run[point][1], _STRAY, run[point][1].train)
        return kept

    def rounded(self, simulated: Times) -> Times:
        """Simulated days, timed as coarsely as the record, and at the same moments."""
        phases = 0 if self._in_whole_minutes else np.random.default_rng(0).random((len(simulated), 1))
        times = np.floor(simulated + phases + 0.5) - phases if self.resolution else simulated.copy()
        if self._on_entering:
            for before, point, crossing in (crossing for route in self._routes for crossing in self._crossings(route)):
                # A train that came by a detour has no time at the point before.
                times[:, point] = np.where(np.isnan(times[:, before]), times[:, point] - crossing, times[:, before])
            self._run_in(times)
        return times

    def alike(self, simulated: Times) -> Times:
        """Simulated days with the rounding and the gaps of the record's."""
        gaps = np.isnan(self.times[np.random.default_rng(0).permutation(len(self.times))])
        return np.where(gaps[np.arange(len(simulated)) % len(gaps)], np.nan, self.rounded(simulated))

    def passed_over(self) -> pd.DataFrame:
        rows = [(*key, len(set(lines)), min(lines)) for key, lines in sorted(self._passed_over.items())]
        return pd.DataFrame(rows, columns=["reason", "name", "rows", "first_line"])

    def _counts(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for (reason, _), lines in self._passed_over.items():
            counts[reason] += len(set(lines))
        return counts

    def _reasons(self) -> str:
        parts = []
        for reason, count in self._counts().most_common():
            names = [f"'{name}'" for why, name in self._passed_over if why == reason and name]
            listed = f" ({', '.join(names[:3])}{', ...' * (len(names) > 3)})" if names else ""
            parts.append(f"{count:,} {reason}{listed}")
        return f"Rows passed over: {'; '.join(parts)}" if parts else ""

    def facts(self) -> dict[str, Any]:
        return {
            "days": len(self.dates),
            "dates": [day.isoformat() for day in self.dates],
            "rows": self._rows,
            "rows_passed_over": self._counts().total(),
            "times_used": self._used,
            "trains_recorded": self.runs,
            "trains_missing": self._scheduled() - self.runs,
        }

    def _scheduled(self) -> int:
        return len(self.dates) * sum(bool(self._routes.alone[route.start] >= self.warm_up) for route in self._routes)

    def caution(self) -> str:
        """What has to be said before any finding about this record."""
        is_off = clock_offset(self._lateness)
        return "The record seems to keep another clock than the timetable, so do not rely on this." if is_off else ""

    def in_words(self) -> str:
        days = f"{len(self.dates)} days from {self.dates[0]} to {self.dates[-1]}" if self.dates[1:] else self.dates[0]
        missing = (
            f". It lacks {count:,} more, and Meetpass assumes that they ran"
            if (count := self._scheduled() - self.runs)
            else ""
        )
        used = f"The record of {days} gave {counted(self._used, 'time')} of {counted(self.runs, 'train')}{missing}."
        used += " Its arrivals are read as the times of entering each station." * self._on_entering
        return f"{used} {self._reasons() or 'No row was passed over'}."

    def warnings(self) -> list[str]:
        scenario, found = self._routes.scenario, list(self._doubts)
        doubts = (*of_the_clock(self._lateness, scenario.spec.time_zone), *of_the_track(self._routes, self.times))
        found += [f"{self.source}: {doubt}" for doubt in doubts]
        if strays := self._counts()[_STRAY]:
            found.append(f"{self.source}: {strays:,} rows are {_STRAY}, and were passed over; see passed_over.csv.")
        known = {
            "unknown train": [route.train.name for route in self._routes],
            "unknown section": list(scenario.network.sections) if scenario.network else [],
        }
        for reason, names in known.items():
            unknown = [(len(lines), name) for (why, name), lines in self._passed_over.items() if why == reason]
            if self._counts()[reason] > _DOUBTFUL_SHARE * self._rows:
                name = max(unknown)[1]
                mend = f"is that '{close}'?" if (close := closest(name, names)) else "add or rename them."
                found.append(
                    f"{self.source}: {self._counts()[reason]:,} rows have an {reason}, such as '{name}'; {mend}"
                )
        if self.runs < self._scheduled() * 0.7:
            found.append(
                f"{self.source}: lacks {self._scheduled() - self.runs:,} of {self._scheduled():,} trains, which the "
                "model still runs; leave out of the record any days with another timetable."
            )
        return found


def _timetable(routes: TrainPaths) -> Due:
    alone = routes.alone.tolist()
    times = {
        (any_case(route.train.name), any_case(route.step_at(point).section)): alone[point]
        for route in routes
        for point in route.events()
    }
    return cache(lambda train, section: times.get((any_case(train), any_case(section))))


def _visit(time: float, times: set[float], points: list[int], alone: list[float]) -> int:
    """Of a train's visits to one section: the next in order if the day has them all, or else the nearest in time."""
    if len(times) == len(points) and alone[points[-1]] - alone[points[0]] < _DAY / 2:
        return points[sorted(times, key=lambda time: (time - alone[points[0]] + _MOST_EARLY) % _DAY).index(time)]
    return min(points, key=lambda point: abs((time - alone[point] + _DAY / 2) % _DAY - _DAY / 2))


def _in_order(times: list[float]) -> set[int]:
    """The places of the most times that never go back."""
    ends: list[float] = []
    lengths = []
    for time in times:
        lengths.append(length := bisect_right(ends, time))
        ends[length : length + 1] = [time]
    kept, wanted = set(), len(ends) - 1
    for place in range(len(times) - 1, -1, -1):
        if lengths[place] == wanted:
            kept.add(place)
            wanted -= 1
    return kept
