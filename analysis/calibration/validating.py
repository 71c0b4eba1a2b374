"""Set a model beside a record of how the line really ran."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.errors import InputError
from ...scenarios.policies import DispatcherSpec
from ...scenarios.scenario import Scenario
from ..experiments.running.outcome import Outcome
from ..experiments.running.runner import Runner
from .chance import ON_TIME, Allowance, Compared, Fitted, allowance, compared
from .days import Days
from .observed import Actuals, Observed
from .replay import script_of
from .routes import Times, TrainPaths

_DAYS, _DAYS_FOR_EACH, _MOVES, _FEWEST_DAYS = 400, 4, 120_000, 40
_DAYS_DRAWN = 7
_LATEST = 60


@dataclass(frozen=True)
class Validation:
    scenario: Scenario
    policy: DispatcherSpec
    observed: Observed
    replications: int
    days_in_fit: int
    allowance: Allowance
    compared: dict[tuple[str, str], Compared]
    """By `overall`, `direction` or `station`, and its name."""
    lateness: pd.DataFrame
    times: pd.DataFrame
    trains: pd.DataFrame | None
    """Each in the record and in the replay, if there was one."""
    runs: Sequence[Outcome]

    @property
    def overall(self) -> Compared:
        return self.compared["overall", "all"]


def validated(runner: Runner, actuals: Actuals, policy: DispatcherSpec, replay: bool) -> Validation:
    scenario, settings, routes = runner.base, runner.settings, TrainPaths(runner.base)
    days, observed = Days(runner, policy), Observed(routes, actuals, settings.warm_up)
    ends = [route.end for route in routes]
    if np.isnan(observed.times[:, ends]).all():
        raise InputError(
            f"{observed.source}: has no train's 'arrive' at its destination, where lateness counts. Add it."
        )
    moves, recorded = sum(len(route.steps) for route in routes), len(observed.dates)
    count = settings.replications or max(_FEWEST_DAYS, min(_DAYS, _MOVES // moves), _DAYS_FOR_EACH * recorded)
    count = count if scenario.is_random or not policy.is_fixed_rule(scenario) else 1
    made = days.simulate(scenario, range(count)).times
    real, model = routes.late(observed.times), routes.late(observed.rounded(made))
    groups = {key: points for key, points in _groups(routes, observed).items() if np.isfinite(real[:, points]).any()}
    fitted = {date for disturbance in scenario.disturbances for date in disturbance.fitted_to}
    used = fitted & {str(day) for day in observed.dates}
    spread = max((disturbance.day_spread for disturbance in scenario.disturbances), default=())
    allowed = allowance(real[:, ends], model[:, ends], Fitted(len(fitted), spread, 1 - len(used) / recorded))
    found = {key: compared(real[:, points], model[:, points], allowed) for key, points in groups.items()}
    shown, trains = list(range(min(recorded, len(made), _DAYS_DRAWN))), None
    if replay:
        scripts = [script_of(routes, times, observed.resolution) for times in observed.times.tolist()]
        made, shown = days.simulate(scenario, scripts)[:2]
        trains = _trains(routes, observed, shown, observed.rounded(made))
    for warning in observed.warnings():
        runner.warn(warning)
    runner.met_chance = True
    lateness, times = _distributions(real[:, ends], model[:, ends]), _times(routes, observed, shown, made)
    return Validation(
        scenario, policy, observed, count, len(used), allowed, found, lateness, times, trains, days.outcomes
    )


def _groups(routes: TrainPaths, observed: Observed) -> dict[tuple[str, str], list[int]]:
    """The points to compare. At a station that is the arrival, unless the record has many more departures."""
    groups = {("overall", "all"): [route.end for route in routes]}
    ways: dict[int, list[Any]] = {}
    for route in routes:
        ways.setdefault(int(np.sign(sum(step.operation.heading for step in route.steps))), []).append(route)
    for _, one_way in sorted(ways.items(), reverse=True):
        destination = Counter(route.steps[-1].section for route in one_way).most_common(1)[0][0]
        groups.setdefault(("direction", f"towards {destination}"), []).extend(route.end for route in one_way)
    known = np.isfinite(observed.times).sum(axis=0)
    for route in sorted(routes, key=lambda route: -len(route.steps)):
        events = route.events()
        pairs = [events[:1], *zip(events[1:-1:2], events[2::2], strict=True), events[-1:]]
        for pair in pairs:
            point = pair[-1] if known[pair[-1]] > 2 * known[pair[0]] else pair[0]
            groups.setdefault(("station", route.step_at(point).section), []).append(point)
    return groups


def _distributions(real: Times, model: Times) -> pd.DataFrame:
    """The share of arrivals within each number of minutes. A train counts as often in the model as in the record."""
    weights, seen = np.isfinite(real).sum(axis=0), real[np.isfinite(real)]
    latest = max(2 * ON_TIME, math.ceil(np.quantile(seen, 0.99)), math.ceil(np.quantile(model, 0.99)))
    rows = [
        (limit, 100 * (seen <= limit).mean(), 100 * np.average((model <= limit).mean(axis=0), weights=weights))
        for limit in range(0, latest + 1, math.ceil(latest / _LATEST))
    ]
    return pd.DataFrame(rows, columns=["within", "observed", "simulated"]).round(2)


def _trains(routes: TrainPaths, observed: Observed, days: list[int], made: Times) -> pd.DataFrame:
    real, model = routes.late(observed.times), routes.late(made)
    rows = [
        (str(observed.dates[day]), route.train.name, real[day, route.end], model[row, route.end])
        for row, day in enumerate(days)
        for route in routes
        if np.isfinite(real[day, route.end])
    ]
    return pd.DataFrame(rows, columns=["date", "train", "observed_lateness", "simulated_lateness"]).round(2)


def _times(routes: TrainPaths, observed: Observed, days: list[int], made: Times) -> pd.DataFrame:
    rows = [
        (
            *(str(observed.dates[day]), route.train.name, route.step_at(point).section),
            *("arrive" if route.is_arrival(point) else "depart", routes.due[point]),
            *(observed.times[day, point], made[row, point]),
        )
        for row, day in enumerate(days)
        for route in routes
        for point in route.events()
        if np.isfinite(observed.times[day, point])
        or not route.is_arrival(point)
        or route.step_at(point).is_passing_place
        or point == route.end
    ]
    return pd.DataFrame(rows, columns=["date", "train", "section", "event", "due", "observed", "simulated"]).round(2)
