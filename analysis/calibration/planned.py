"""Change the planned running times and dwells that the record plainly contradicts."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...scenarios.building.scenario import checked_scenario
from ...scenarios.errors import Mistakes
from ...scenarios.reading.salvage import copied
from ...scenarios.scenario import Scenario
from .places import DEPARTURE, DWELL, Place
from .routes import TrainPaths

_FEWEST = 8
_PLAINLY = 1
_QUICKER = 0.3
"""Minutes: by which the quickest trains must differ from the plan, or by which the mean must beat it."""
_LEAST_SHARE = 0.1


def changes(places: list[Place], lost: pd.DataFrame, calm: pd.DataFrame, resolution: float) -> dict[int, float]:
    """Minutes to add, by place. A planned time is the least that trains take, and the rest is primary delay.

    `calm` has what an undisturbed day seems to lose. Punctual trains are rounded the same way every day.
    """
    found, rounding = {}, calm.groupby("place")["lost"].min().clip(upper=0).reindex(range(len(places)), fill_value=0)
    lost = lost[lost["free"] & (lost["kind"] != DEPARTURE)]
    has_enough = lost["place"].map(lost["place"].value_counts()) >= _FEWEST
    # Places with too few times of their own change together, each in proportion to its planned time.
    for _, group in lost.groupby(["kind", lost["place"].where(has_enough, -1)]):
        planned = pd.Series([places[at].planned for at in group["place"]], group.index)
        sizes = planned / planned.mean()
        if len(group) >= _FEWEST and (
            change := _change(group["lost"] / sizes, group["place"].map(rounding).mean(), resolution)
        ):
            for at, size in dict(zip(group["place"], sizes, strict=True)).items():
                found[at] = round(max(change * size, (_LEAST_SHARE - 1) * places[at].planned), 1)
    return {at: minutes for at, minutes in found.items() if minutes}


def _change(lost: pd.Series, rounding: float, resolution: float) -> float:
    least, low, fifth, high = lost.quantile([0.02, 0.1, 0.2, 0.9])
    capped = lost.clip(upper=high + 2).to_numpy()
    mean, error = capped.mean(), capped.std(ddof=1) / len(capped) ** 0.5
    # A few trains seldom include the quickest, and a rounded time may be off by the whole resolution.
    if (slower := least - (fifth - least) - resolution / 2) >= _PLAINLY:
        return float(slower)
    if low + resolution / 2 <= -_PLAINLY or mean < rounding - _QUICKER - error:
        return float(min(low + resolution / 2, mean))
    return 0


def retimed(routes: TrainPaths, places: list[Place], added: Mapping[int, float]) -> Scenario:
    """With each change as the trains' own `run` or `dwell`. They stay due when they were."""
    scenario = routes.scenario
    tree: dict[str, Any] = copied(scenario.tree)
    entries = {str(entry["name"]): entry for entry in tree["trains"]}
    for at, minutes in added.items():
        place = places[at]
        for route, first, last, _ in place.legs:
            entry = entries[scenario.series[route.train.name]]
            if entry.get("due") is None:
                entry["due"] = round(route.train.costs[0].threshold / routes.minute, 4)
            if place.kind == DWELL:
                stop = entry["stops"][place.start]
                dwell = round(place.sections[place.start] + minutes, 2)
                entry["stops"][place.start] = stop | {"dwell": dwell} if isinstance(stop, dict) else dwell
                continue
            points = [point for point in range(first + 1, last + 1) if route.is_arrival(point)]
            struck = [point for point in points if route.step_at(point).section in place.struck]
            factor = max(_LEAST_SHARE, 1 + minutes / sum(routes.work[point] for point in struck))
            for section in place.struck:
                in_section = [point for point in struck if route.step_at(point).section == section]
                turns = route.step_at(in_section[-1]).operation.turns_back
                reversal = turns and scenario.classes[place.train_class].reversal if place.train_class else 0
                run = max(0, factor * sum(routes.work[point] for point in in_section) - reversal)
                entry["run"] = {**(entry.get("run") or {}), section: round(run, 2)}
    return checked_scenario(tree, scenario.name, Mistakes(f"{scenario.name}, with the fitted times"))
