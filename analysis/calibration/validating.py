"""Set a model beside a record of how the line really ran."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.errors import InputError
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, DispatcherSpec
from ...scenarios.scenario import Scenario
from ..experiments.running.settings import Settings, with_settings
from ..results.rounding import figure
from ..studies.shared.amounts import listed
from ..studies.shared.results import Results, plain
from ..studies.study import Study, conclude
from .chance import COLUMNS, ON_TIME, VERDICTS, Compared, compared
from .days import Days
from .observed import Actuals, Observed
from .replay import script_of
from .routes import Times, TrainPaths

_DAYS, _DAYS_FOR_EACH, _MOVES, _FEWEST_DAYS = 400, 4, 120_000, 40
_MOST_NAMED, _DAYS_DRAWN = 4, 7
_CLOSE = 2
_LATEST = 60


@with_settings
def validate(
    source: Source | Scenario,
    actuals: Actuals,
    dispatcher: AnyDispatcher | None = None,
    *,
    replay: bool = False,
    settings: Settings,
) -> Study:
    """Compare lateness and punctuality with those of a table of `date,train,section,arrive,depart`.

    `replay` also runs each day with its own primary delays, and compares train by train.
    """
    scenario = load(source)
    routes, policy = TrainPaths(scenario), DispatcherSpec.of(dispatcher, scenario)
    days, observed = Days(scenario, policy, settings), Observed(routes, actuals, settings.warm_up)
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
    chance = (1 - len(used) / recorded) / len(fitted) if fitted else 0
    found = {key: compared(real[:, points], model[:, points], chance) for key, points in groups.items()}
    overall = found["overall", "all"]
    finding = observed.caution() + _verdict(overall, recorded)
    finding += f" {_where(found)} {_independence(scenario, len(used), recorded)}"
    facts: dict[str, Any] = {"study": "validate", "name": scenario.name, "dispatcher": policy.label}
    facts |= {"replications": count, "warm_up": observed.warm_up, **observed.facts(), "days_in_fit": len(used)}
    facts |= {"accepted": overall.holds and not observed.caution(), "arrivals": overall.times, **overall.figures}
    rows = [
        {"by": by, "name": name, "times": comparison.times, **comparison.figures, "verdict": comparison.verdict}
        for (by, name), comparison in found.items()
    ]
    tables = {"punctuality": pd.DataFrame(rows), "lateness": _distributions(real[:, ends], model[:, ends])}
    shown = list(range(min(recorded, len(made), _DAYS_DRAWN)))
    if replay:
        scripts = [script_of(routes, times, observed.resolution) for times in observed.times.tolist()]
        made, shown = days.simulate(scenario, scripts)[:2]
        tables["trains"] = _trains(routes, observed, shown, observed.rounded(made))
        words, figures = _tracking(tables["trains"])
        finding, facts = f"{finding} {words}", facts | figures
    tables |= {"times": _times(routes, observed, shown, made), "passed_over": observed.passed_over()}
    for warning in observed.warnings():
        days.warn(warning)
    days.met_chance = True
    return conclude(
        days, f"{finding} {observed.in_words()}", Results(tables, facts | {"replay": replay}, days.outcomes)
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


def _verdict(overall: Compared, days: int) -> str:
    figures = overall.figures

    def beside(measure: str, unit: str) -> str:
        seen, mean, low, high = (figure(figures[name.format(measure)]) for name in COLUMNS)
        return f"{seen}{unit} in the record and {mean}{unit} in the model ({low} to {high})"

    head = "The model agrees with the record" if overall.holds else f"The model {VERDICTS[overall.verdict]}"
    head += ", though only just" if overall.holds and overall.verdict else ""
    return (
        f"{head}. Mean lateness at the destination is {beside('lateness', ' min')}, and the share within {ON_TIME} min "
        f"is {beside('on_time_5', '%')}. If the model is right, a record of {days} day{'s' * (days != 1)} falls in "
        "those ranges 95 times in 100."
    )


def _where(found: dict[tuple[str, str], Compared]) -> str:
    places = {key: comparison for key, comparison in found.items() if key[0] != "overall"}
    parts = []
    for verdict in dict.fromkeys(place.verdict for place in places.values() if not place.holds):
        names = [
            f"at {name}" if by == "station" else name
            for (by, name), comparison in places.items()
            if comparison.verdict == verdict and not comparison.holds
        ]
        parts.append(f"{VERDICTS[verdict]} {listed(names, _MOST_NAMED + 1)}")
    if not parts:
        return "No direction or station differs by more than chance."
    return (
        f"The model {'. It '.join(parts)}. In all, {len(places)} directions and stations were compared, and about one "
        "in 20 would differ by chance alone."
    )


def _independence(scenario: Scenario, used: int, days: int) -> str:
    if used:
        which = "All these days" if used == days else f"{used} of these {days} days"
        return (
            f"{which} were used in the fit, which makes the model look better than it is. "
            "Validate it on other days too."
        )
    if any(disturbance.fitted_to for disturbance in scenario.disturbances):
        return "None of these days was used in the fit, and the ranges allow for the uncertainty of the fit."
    return "This scenario was not written by calibrate, so Meetpass cannot tell whether it was fitted to these days."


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


def _tracking(trains: pd.DataFrame) -> tuple[str, dict[str, Any]]:
    real, model = trains["observed_lateness"], trains["simulated_lateness"]
    found = {
        "correlation": real.corr(model) if real.nunique() > 1 and model.nunique() > 1 else math.nan,
        "error": (real - model).abs().mean(),
        "within_2": 100 * ((real - model).abs() <= _CLOSE).mean(),
        "lateness": model.mean(),
        "on_time_5": 100 * (model <= ON_TIME).mean(),
    }
    words = (
        f"When each day is replayed with its own primary delays, {found['within_2']:.0f}% of trains arrive within "
        f"{_CLOSE} min of their real time (correlation {figure(found['correlation'])}). Their mean lateness is "
        f"{figure(found['lateness'])} min, and {found['on_time_5']:.0f}% are within {ON_TIME} min of the timetable. "
        "The replay tests the track and the dispatching, but not the disturbances. A record cannot show a delay that "
        "happened while a train was waiting anyway, so on a busy line even a correct model moves some meets."
    )
    return words, plain({f"replay_{name}": round(float(number), 3) for name, number in found.items()})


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
