"""What a record shows that the scenario's clock or track cannot explain."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import combinations

import numpy as np

from .routes import Times, TrainPath, TrainPaths

_LEAST_OFFSET, _ALIKE, _NEARLY_ALL, _FEWEST_TRAINS = 40, 25, 0.8, 3
_VERY_LATE, _DOUBT = 6 * 60, 1.5
"""Minutes."""
Lateness = tuple[float, float, str, date]
"""The median and the worst of one run of a train, with its name and its day."""


def lateness_of_runs(routes: TrainPaths, times: Times, dates: Sequence[date]) -> list[Lateness]:
    late = times - routes.alone
    return [
        (float(np.median(known)), float(known.max()), route.train.name, day)
        for route in routes
        for day, row in zip(dates, late[:, route.start : route.end + 1], strict=True)
        if len(known := row[np.isfinite(row)])
    ]


def clock_offset(runs: Sequence[Lateness]) -> float:
    """The minutes by which nearly all trains are off, or 0 if the record seems to keep the timetable's clock."""
    usual = float(np.median([run[0] for run in runs]))
    is_common = np.mean([abs(run[0] - usual) <= _ALIKE for run in runs]) >= _NEARLY_ALL
    return usual if abs(usual) >= _LEAST_OFFSET and is_common and (len(runs) >= _FEWEST_TRAINS or usual < 0) else 0


def of_the_clock(runs: Sequence[Lateness], zone: str | None) -> Iterator[str]:
    if usual := clock_offset(runs):
        yield (
            f"nearly every train is about {abs(usual) / 60:.1f} h {'late' if usual > 0 else 'early'}, so the record's "
            "clock probably differs from the timetable's, and the figures cannot be trusted. "
            + (
                f"The timetable's is that of {zone}. If the record has another, end each time with its offset."
                if zone
                else "If the record is in UTC, end its times with Z and give the scenario a 'time_zone'."
            )
        )
    elif worst := [run for run in sorted(runs, key=lambda run: -run[1]) if run[1] > _VERY_LATE]:
        _, minutes, name, day = worst[0]
        more = f", and {len(worst) - 1} more runs are over {_VERY_LATE // 60} h late" if worst[1:] else ""
        yield f"has {name} {minutes / 60:.1f} h late on {day}{more}. That weighs heavily in the mean, so check it."


def _stays(route: TrainPath, times: Times) -> dict[str, tuple[float, float]]:
    """From when until when the train may have been at each place that has a time."""
    found = {}
    for point in range(route.start + 1, route.end + 1, 2):
        arrive, depart = times[point : point + 2]
        if np.isfinite(arrive) or np.isfinite(depart):
            found[route.step_at(point).section] = np.fmax(-np.inf, arrive), np.fmin(np.inf, depart)
    return found


def of_the_track(routes: TrainPaths, days: Times) -> Iterator[str]:
    """Two trains have met if one is first at one place, and the other is first at a later one."""
    meets: Counter[str] = Counter()
    for times in days:
        stays = [(route, _stays(route, times)) for route in routes]
        spans = [
            (np.fmin.reduce(recorded := times[route.start : route.end + 1]), np.fmax.reduce(recorded))
            for route in routes
        ]
        for one, other in combinations(range(len(routes)), 2):
            if spans[one][0] < spans[other][1] and spans[other][0] < spans[one][1]:
                meets.update(_meets_on_one_track(*stays[one], stays[other][1]))
    if meets:
        listed = ", ".join(f"{count} {place}" for place, count in meets.most_common(4))
        yield (
            f"has trains that meet or overtake where the scenario has only one track: {listed}. "
            "Either those times are wrong, or the scenario lacks a loop there and makes trains wait elsewhere."
        )


def _meets_on_one_track(
    route: TrainPath, ours: dict[str, tuple[float, float]], theirs: dict[str, tuple[float, float]]
) -> Iterator[str]:
    last, first_there = 0, 0
    for number, step in enumerate(route.steps):
        if step.section in ours and step.section in theirs:
            (arrive, depart), (comes, goes) = ours[step.section], theirs[step.section]
            if first := int(depart < comes - _DOUBT) - int(goes < arrive - _DOUBT):
                between = route.steps[last + 1 : number]
                if first == -first_there and all(len(step.tracks) == 1 for step in between):
                    both = [step.section for step in between if step.section in ours and step.section in theirs]
                    yield f"at {both[0]}" if both else f"between {route.steps[last].section} and {step.section}"
                last, first_there = number, first
