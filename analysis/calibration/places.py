"""Cut the routes into legs between the points that the record usually has, and find what each leg lost each day."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from .routes import Times, TrainPath, TrainPaths
from .waits import Day

DEPARTURE, RUNNING, DWELL = KINDS = ("late_departure", "running_time", "dwell_time")
_USUALLY = 0.4


class Leg(NamedTuple):
    route: TrainPath
    first: int
    last: int
    may_stand: bool
    """It ends where the train has no stop. Any time that it stands there, and not to wait, counts as running."""


@dataclass
class Place:
    """The legs of one class that begin and end alike."""

    kind: str
    train_class: str
    start: str
    end: str
    sections: dict[str, float]
    """The planned minutes of running, or of dwell, in each."""
    legs: list[Leg] = field(default_factory=list)

    @property
    def planned(self) -> float:
        return sum(self.sections.values())

    @property
    def struck(self) -> list[str]:
        """The sections among which its delay is shared: all but the short ones."""
        return [name for name, minutes in self.sections.items() if 3 * minutes >= max(self.sections.values())]


def places_of(routes: TrainPaths, times: Times) -> list[Place]:
    seen, passed = Counter(), Counter()
    for route in routes:
        known = np.isfinite(times[:, route.start : route.end + 1])
        for point in route.events():
            seen[_spot(route, point)] += known[:, point - route.start].sum()
            passed[_spot(route, point)] += known.any(axis=1).sum()
    places: dict[tuple[object, ...], Place] = {}
    for route in routes:
        inner = [
            point
            for point in route.events()[1:-1]
            if seen[_spot(route, point)] > _USUALLY * passed[_spot(route, point)]
            # A stop with no dwell cannot be lengthened, so its time counts as running.
            and not (route.is_arrival(point) and route.step_at(point).is_stop and not routes.work[point + 1])
        ]
        points = [route.start, route.departure, *inner, route.end]
        stands = {first for first, last in pairwise(points[1:]) if not any(routes.work[first + 1 : last + 1])}
        for first, last in pairwise(points):
            if first not in stands:
                leg = Leg(route, first, last, last in stands and route.is_arrival(last))
                place = _place(routes, leg)
                key = place.kind, place.train_class, place.start, place.end, *place.sections
                places.setdefault(key, place).legs.append(leg)
    return list(places.values())


def _spot(route: TrainPath, point: int) -> tuple[object, ...]:
    step = route.step_at(point)
    return (
        step.section,
        step.operation.heading,
        step.is_stop,
        route.is_arrival(point),
        point in (route.departure, route.end),
    )


def _place(routes: TrainPaths, leg: Leg) -> Place:
    route, first, last, _ = leg
    running, dwell = defaultdict(float), defaultdict(float)
    for point in range(first + 1, last + 1):
        if routes.work[point]:
            (running if route.is_arrival(point) else dwell)[route.step_at(point).section] += routes.work[point]
    kind = DEPARTURE if first == route.start else RUNNING if running else DWELL
    names = route.step_at(first).section, route.step_at(last).section
    if kind == DWELL:
        # The next section tells the two directions apart.
        names = next(iter(dwell)), route.step_at(last + 1).section
    return Place(kind, route.train.train_class, *names, {} if kind == DEPARTURE else dict(running or dwell))


def losses(routes: TrainPaths, places: list[Place], days: Times, resolution: float) -> pd.DataFrame:
    """A row for each leg with both its times. It is `free` if nothing could have hidden any of its own lost time."""
    rows = []
    for number, times in enumerate(days.tolist()):
        day, known = Day(routes, times, resolution), np.isfinite(days[number])
        # A train that is seen once and never again may have been cancelled.
        ran = {route.number for route in routes if known[route.start : route.end + 1].sum() > 1}
        for at, place in enumerate(places):
            for route, first, last, may_stand in place.legs:
                if route.number in ran and known[last] and (first == route.start or known[first]):
                    minutes, waited, since = day.lost(route, first, last)
                    if may_stand and known[last + 1]:
                        stand = day.lost(route, last, last + 1)
                        minutes, waited = minutes + stand.minutes * (stand.since is None), waited + stand.waited
                    rows.append((place.kind, at, number, route.number, minutes, waited, since is None))
    return pd.DataFrame(rows, columns=["kind", "place", "day", "train", "lost", "waited", "free"])
